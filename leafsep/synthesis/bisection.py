"""A walk that turns N given one-qubit states onto one axis with at most N - 1 CX.

Patterns are integers. Two that agree above some bit form a pair at that bit. For the lowest bit
with pairs, a smaller walk turns each pair's mirror axis onto X, where one CX from that bit swaps
the pair's states. The two then act as one, and the rest of the walk sees one pattern fewer for
each CX spent. Bergholm et al. (2005) is the case where every pattern occurs.

Each CX counts as a controlled iX here, so that every matrix stays in SU(2).
"""

import math
from collections.abc import Iterator

from leafsep.synthesis.spinors import (
    TOLERANCE,
    Spinor,
    apply,
    between,
    distance,
    mirror_axis,
    rotation_onto,
)

X_AXIS = math.pi / 2
Z_AXIS = 0.0


class Bisection:
    """The solved walk for sorted distinct `patterns`, whose `states` have these `weights`.

    With a `price`, a CX is spent only where it saves more probability than that.
    """

    __slots__ = ("_known", "_last", "_mask", "_rounds", "_ry", "_rz", "cost")

    def __init__(
        self,
        patterns: list[int],
        states: list[Spinor],
        weights: list[float],
        axis: float,
        price: float = 0.0,
    ) -> None:
        self._rounds: list[tuple[Bisection, int]] = []
        self._known: dict[int, Spinor] = {}
        self._mask = self.cost = 0
        while len(patterns) > 1:
            bit, pairs = lowest_pairs(patterns)
            swapped = _worth_swapping(pairs, states, weights, price)
            if swapped:
                inner = Bisection(
                    [patterns[i] for i in swapped],
                    [mirror_axis(states[i], states[i + 1]) for i in swapped],
                    [4 * _stake(weights[i], weights[i + 1]) for i in swapped] if price else weights,
                    X_AXIS,
                    price,
                )
                self._rounds.append((inner, bit))
                self._mask |= inner._mask | bit
                self.cost += inner.cost + 1
                states = [
                    _after(inner, bit, pattern, state)
                    for pattern, state in zip(patterns, states, strict=True)
                ]
            patterns, states, weights = _merge(pairs, patterns, states, weights, price)
        self._ry, self._rz, self._last = rotation_onto(states[0], axis)

    def matrix(self, pattern: int) -> Spinor:
        """What the walk does under any pattern, listed or not."""
        if not self._mask:
            return self._last
        key = pattern & self._mask
        matrix = self._known.get(key)
        if matrix is None:
            matrix = (1 + 0j, 0j)
            for inner, bit in self._rounds:
                matrix = _after(inner, bit, key, matrix)
            matrix = self._known[key] = apply(self._last, matrix)
        return matrix

    def undoing(self) -> Iterator[tuple[float, float, int]]:
        """The inverse walk, as (ry, rz, the bit of the CX before them, or 0 for the first)."""
        stack = [(self, 0)]
        while stack:
            walk, bit = stack.pop()
            yield walk._ry, walk._rz, bit
            stack += walk._rounds


def lowest_pairs(patterns: list[int]) -> tuple[int, list[int]]:
    """The lowest bit that alone parts two sorted patterns, and where each such pair starts."""
    gaps = [(a ^ b).bit_length() for a, b in zip(patterns, patterns[1:], strict=False)]
    lowest = min(gaps)
    return 1 << (lowest - 1), [i for i, gap in enumerate(gaps) if gap == lowest]


def _after(inner: Bisection, bit: int, pattern: int, state: Spinor) -> Spinor:
    """`state` after one round. This is the hot spot, so `apply` is written out."""
    (c, d), (a, b) = inner.matrix(pattern), state
    a, b = c * a - d.conjugate() * b, d * a + c.conjugate() * b
    return (1j * b, 1j * a) if pattern & bit else (a, b)


def _stake(first: float, second: float) -> float:
    """The probability lost by merging two states, per unit of their infidelity."""
    return first * second / (first + second)


def _worth_swapping(
    pairs: list[int], states: list[Spinor], weights: list[float], price: float
) -> list[int]:
    if not price:
        differ = any(distance(states[i], states[i + 1]) > TOLERANCE for i in pairs)
        return pairs if differ else []
    stakes = {i: _stake(weights[i], weights[i + 1]) for i in pairs}
    gains = {i: stakes[i] * distance(states[i], states[i + 1]) ** 2 for i in pairs}
    # A pair that is left out gets turned at random, which costs about half of its stake.
    heavy = [i for i in pairs if stakes[i] / 2 > price]
    harm = sum(stakes[i] / 2 - gains[i] for i in pairs if stakes[i] / 2 <= price)
    return heavy if sum(gains[i] for i in heavy) > price * len(heavy) + harm else []


def _merge(
    pairs: list[int], patterns: list[int], states: list[Spinor], weights: list[float], price: float
) -> tuple[list[int], list[Spinor], list[float]]:
    seconds = {i + 1 for i in pairs}
    kept = [i for i in range(len(patterns)) if i not in seconds]
    if price:
        states, weights = states.copy(), weights.copy()
        for i in pairs:
            weights[i] += weights[i + 1]
            states[i] = between(states[i], states[i + 1], weights[i + 1] / weights[i])
        weights = [weights[i] for i in kept]
    return [patterns[i] for i in kept], [states[i] for i in kept], weights
