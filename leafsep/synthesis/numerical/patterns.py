"""Patterns of CZ gates for the solver to fill in, in the order that takes a state apart."""

import math
from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np

Pair: TypeAlias = tuple[int, int]
Pattern: TypeAlias = tuple[Pair, ...]


def fewest_cz(zeros: int, watched: int) -> int:
    """The parameter bound, for this many amplitudes that must vanish on `watched` wires.

    A CZ brings two rotations, and each watched wire ends with one. Each rotation can zero one
    amplitude: a complex one by two angles, or a real one by one.
    """
    return max(math.ceil((zeros - watched) / 2), 0)


def even_pattern(
    count: int, edges: Sequence[Pair], watched: Collection[int], rng: np.random.Generator
) -> Pattern:
    """Draw a pattern of `count` CZ gates in few layers, with the edges taking turns.

    It is laid from its end, since a gate that cannot reach a watched wire does nothing.
    """
    reached = set(watched)
    last_used = dict(zip(edges, rng.uniform(-2, -1, len(edges)).tolist(), strict=True))
    last_on_wire: dict[int, Pair] = {}
    gates: list[Pair] = []
    while len(gates) < count:
        useful = sorted((edge for edge in edges if reached & {*edge}), key=last_used.__getitem__)
        fresh = [
            (p, q) for p, q in useful if not last_on_wire.get(p) == last_on_wire.get(q) == (p, q)
        ]
        busy: set[int] = set()
        for edge in fresh or useful:
            if not busy & {*edge}:
                busy.update(edge)
                gates.append(edge)
                last_used[edge] = len(gates)
                last_on_wire |= dict.fromkeys(edge, edge)
        reached |= busy
    return tuple(reversed(gates[:count]))


def drawn_pattern(
    count: int, edges: Sequence[Pair], watched: Collection[int], rng: np.random.Generator
) -> Pattern:
    """Draw a pattern of `count` CZ gates at random, each of which can reach a watched wire."""
    reached, gates = set(watched), []
    for _ in range(count):
        useful = [edge for edge in edges if reached & {*edge}]
        gates.append(useful[rng.integers(len(useful))])
        reached.update(gates[-1])
    return tuple(reversed(gates))
