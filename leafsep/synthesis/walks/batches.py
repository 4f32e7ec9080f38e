"""Bisection for every member of a family: a walk's shape, and then its angles for a batch.

A single state's walk saves a CX wherever two states happen to be equal. A shape may do so only
where both are the same for every member. The others are NaN while the shape is found.
"""

from collections.abc import Iterator

import numpy as np
from attrs import define, field

from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.numerics.spinors import apply_all, are_apart, mirror_axes, rotations_onto
from leafsep.synthesis.walks.bisection import X_AXIS, lowest_pairs_in_bulk
from leafsep.synthesis.walks.solved import apply_cx


@define
class WalkShape:
    """The CX gates of a walk, without its angles."""

    is_real: bool
    rounds: dict[int, "WalkShape"] = field(factory=dict)
    """The inner walk before each CX, by that gate's bit."""
    mask: int = 0
    """The bits of a pattern that the walk reads."""

    def steps(self) -> Iterator[int]:
        """The bit of each CX in the inverse walk."""
        for bit, inner in reversed(self.rounds.items()):
            yield bit
            yield from inner.steps()


def shape_for(patterns: Indices, known: Amplitudes, axis: float, is_real: bool) -> WalkShape:
    """Find the shape for sorted distinct `patterns`, whose `known` states are NaN if they vary."""
    shape = WalkShape(is_real)
    with np.errstate(invalid="ignore"):
        _bisect(shape, patterns, known[None], axis, patterns, None)
    return shape


def angles_for(
    shape: WalkShape, patterns: Indices, states: Amplitudes, axis: float, asked: Indices
) -> tuple[Reals, Reals, Amplitudes]:
    """RY and RZ of the inverse walk, and the matrices under `asked`, which has all `patterns`."""
    turns: list[tuple[Reals, Reals]] = []
    matrices = _bisect(shape, patterns, states, axis, asked, turns)
    ry, rz = np.array(turns[::-1]).transpose(1, 2, 0)
    return ry, rz, np.broadcast_to(matrices, (len(states), len(asked), 2))


def _bisect(
    shape: WalkShape,
    patterns: Indices,
    states: Amplitudes,
    axis: float,
    asked: Indices,
    turns: list[tuple[Reals, Reals]] | None,
) -> Amplitudes:
    """Return the walk's matrices under `asked`. Add its angles to `turns`, or else grow `shape`."""
    matrices = None
    while len(patterns) > 1:
        bit, pairs, kept = lowest_pairs_in_bulk(patterns)
        paired, firsts, seconds = patterns[pairs], states[:, pairs], states[:, pairs + 1]
        patterns, states = patterns[kept], states[:, kept]
        if turns is None and are_apart(firsts, seconds):
            shape.rounds[bit] = WalkShape(shape.is_real)
        if not (inner := shape.rounds.get(bit)):
            continue
        read = -2 * bit if turns is None else inner.mask
        keys, places = np.unique(asked & read, return_inverse=True)
        table = _bisect(inner, paired, mirror_axes(firsts, seconds, True), X_AXIS, keys, turns)
        table = np.broadcast_to(table, (len(states), len(keys), 2))
        own, table = table[:, keys.searchsorted(patterns & read)], table[:, places]
        states = apply_cx(apply_all(own, states), patterns, bit)
        matrices = apply_cx(table if matrices is None else apply_all(table, matrices), asked, bit)
        if turns is None:
            shape.mask |= inner.mask | bit
    ry, rz, last = rotations_onto(states, axis, shape.is_real)
    if turns is not None:
        turns.append((ry[:, 0], rz[:, 0]))
    return last if matrices is None else apply_all(last, matrices)
