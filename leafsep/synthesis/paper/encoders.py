"""The paper's leaf encoders. They start from a weight in unary: its 1s on the last wires."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from leafsep.ir import RBS, Leaf, Op, Patterns, Turn
from leafsep.numerics.spinors import apply, rotation_onto
from leafsep.synthesis.paper.ehrlich import ehrlich_order

Phases: TypeAlias = dict[int, complex]
_String: TypeAlias = tuple[int, ...]


def hyperspherical_angles(values: Sequence[complex]) -> tuple[list[tuple[float, float]], complex]:
    """The (theta, phi) of each RBS in a chain that leaves `values` behind, and its input."""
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
    """A leaf's encoders, lightest first, and the phase that it must be handed for each weight.

    Each RBS is controlled by the whole rest of the leaf.
    """
    wanted = _by_string(leaf)
    walks = {weight: _walk(leaf, weight, wanted) for weight in leaf.weights.tolist()}
    visited = [walk[0] for walk in walks.values()] + [s for w in walks.values() for s in w[1:]]
    strings = np.array(visited, np.uint8)
    ops: list[Op] = []
    phases: Phases = {}
    for weight, walk in walks.items():
        angles, phases[weight] = hyperspherical_angles([wanted.get(string, 0) for string in walk])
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


def _by_string(leaf: Leaf) -> dict[_String, complex]:
    pairs = zip(map(tuple, leaf.bits.tolist()), leaf.amplitudes.tolist(), strict=True)
    return {string: amplitude for string, amplitude in pairs if amplitude}


def _walk(leaf: Leaf, weight: int, wanted: dict[_String, complex]) -> list[_String]:
    """Ehrlich's order up to the last string that has an amplitude."""
    walk = list(ehrlich_order(leaf.size, weight))
    while walk[-1] not in wanted:
        walk.pop()
    return walk
