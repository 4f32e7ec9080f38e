"""Leaf encoders that start from a weight in unary: its 1s on the leaf's last wires.

Each returns its RBS ops, and by weight the phase that the leaf must be handed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from leafsep.ir import RBS, Leaf, Op, Patterns, Turn
from leafsep.synthesis.ehrlich import ehrlich_order
from leafsep.synthesis.spinors import apply, rotation_onto

Phases: TypeAlias = dict[int, complex]
_String: TypeAlias = tuple[int, ...]


def hyperspherical(values: Sequence[complex]) -> tuple[list[tuple[float, float]], complex]:
    """(theta, phi) for a chain of RBS steps that leaves `values` behind, and its input."""
    angles, rest = [], complex(values[-1])
    for value in values[-2::-1]:
        norm = math.hypot(abs(value), abs(rest))
        theta, rz, undo = rotation_onto((value / norm, rest / norm) if norm else (1, 0), 0)
        rest = apply(undo, (value, rest))[0]
        angles.append((theta, -rz))
    return angles[::-1], rest


def unary(size: int, weight: int) -> _String:
    return (0,) * (size - weight) + (1,) * weight


def ehrlich_leaf(leaf: Leaf) -> tuple[list[Op], Phases]:
    """The paper's encoders, lightest first, each RBS controlled by the whole rest of the leaf."""
    wanted = _by_string(leaf)
    walks = {weight: _walk(leaf, weight, wanted) for weight in leaf.weights.tolist()}
    visited = [walk[0] for walk in walks.values()] + [s for w in walks.values() for s in w[1:]]
    strings = np.array(visited, np.uint8)
    ops: list[Op] = []
    phases: Phases = {}
    for weight, walk in walks.items():
        angles, phases[weight] = hyperspherical([wanted.get(string, 0) for string in walk])
        for (old, new), angle in zip(pairwise(walk), angles, strict=True):
            change = [after - before for before, after in zip(old, new, strict=True)]
            kept = [place for place in range(leaf.size) if not change[place]]
            ops.append(
                RBS(
                    source=leaf.wires[change.index(-1)],
                    sink=leaf.wires[change.index(1)],
                    controls=tuple(leaf.wires[place] for place in kept),
                    turns=(Turn(tuple(old[place] for place in kept), *angle),),
                    reachable=Patterns(leaf.wires, strings[: len(walks) + len(ops)]),
                )
            )
    return ops, phases


def settling_leaf(leaf: Leaf) -> tuple[list[Op], Phases]:
    """Settle the wires from the last: its 1 stays, or moves to the first hole above the stack."""
    after = _by_string(leaf)
    ops: list[Op] = []
    for place in range(1, leaf.size):
        # For each pattern before this wire is settled: the amplitudes if its 1 stays or moves.
        options: defaultdict[_String, list[complex]] = defaultdict(lambda: [0, 0])
        for string, amplitude in after.items():
            before = unary(place + 1, sum(string[: place + 1])) + string[place + 1 :]
            options[before][before != string] = amplitude
        steps = {before: hyperspherical(pair) for before, pair in options.items()}
        angles = {before: angle for before, ([angle], _) in steps.items()}
        ops[:0] = _settle(leaf.wires, place, angles)
        after = {before: amplitude for before, (_, amplitude) in steps.items()}
    return ops, {sum(string): amplitude for string, amplitude in after.items()}


def _settle(
    wires: tuple[int, ...], place: int, angles: dict[_String, tuple[float, float]]
) -> list[Op]:
    reachable = list(angles)
    ops: list[Op] = []
    for before in sorted(angles):  # lightest stack first, so that moved 1s are never met again
        if not angles[before][0]:
            continue
        hole = place - sum(before[: place + 1])
        kept = [other for other in range(hole + 1, len(wires)) if other != place]
        ops.append(
            RBS(
                source=wires[place],
                sink=wires[hole],
                controls=tuple(wires[other] for other in kept),
                turns=(Turn(tuple(before[other] for other in kept), *angles[before]),),
                reachable=Patterns(wires, np.array(reachable, np.uint8)),
            )
        )
        reachable.append((*before[:hole], 1, *before[hole + 1 : place], 0, *before[place + 1 :]))
    return ops


def _by_string(leaf: Leaf) -> dict[_String, complex]:
    pairs = zip(map(tuple, leaf.bits.tolist()), leaf.amplitudes.tolist(), strict=True)
    return {string: amplitude for string, amplitude in pairs if amplitude}


def _walk(leaf: Leaf, weight: int, wanted: dict[_String, complex]) -> list[_String]:
    """Ehrlich's order up to the last string that has an amplitude."""
    walk = list(ehrlich_order(leaf.size, weight))
    while walk[-1] not in wanted:
        walk.pop()
    return walk
