"""A walk that turns N given one-qubit states onto one axis with at most N - 1 CX.

Patterns are integers. Two that agree above some bit form a pair at that bit. For the lowest bit
with pairs, a smaller walk turns each pair's mirror axis onto X, where one CX from that bit swaps
the pair's states. The two then act as one, and the rest of the walk sees one pattern fewer for
each CX spent. Bergholm et al. (2005) is the case where every pattern occurs.
"""

import math
from itertools import compress
from operator import xor
from typing import TypeAlias, TypeVar

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Indices, Mask
from leafsep.numerics.spinors import (
    Spinor,
    apply,
    apply_all,
    are_apart,
    as_array,
    as_spinors,
    between,
    distance,
    mirror_axes,
    mirror_axis,
)
from leafsep.synthesis.walks.solved import (
    FEWEST_IN_BULK,
    LoneRotation,
    Round,
    SolvedWalk,
    apply_cx,
    join_rounds,
    pattern_array,
)
from leafsep.tolerances import DRIFT

T = TypeVar("T")
_Rounds: TypeAlias = list[tuple[SolvedWalk, int]]

X_AXIS = math.pi / 2
Z_AXIS = 0.0


def exact_walk(patterns: list[int], states: list[Spinor], axis: float, upper: bool) -> SolvedWalk:
    """The walk that turns the `states` of sorted distinct `patterns` onto `axis`.

    Mirror axes that are named by their `upper` end coincide more often, but leave signs behind.
    """
    if len(patterns) == 1:
        return LoneRotation(states[0], axis)
    if len(patterns) == 2:
        return _for_two(patterns[0] ^ patterns[1], states[0], states[1], axis, upper)
    if len(patterns) >= FEWEST_IN_BULK:
        return _in_bulk(pattern_array(patterns), as_array(states), axis, upper)
    rounds: _Rounds = []
    while len(patterns) > 2:
        bit, pairs = lowest_pairs(patterns)
        inner = None
        for i in pairs:
            if distance(states[i], states[i + 1]) > DRIFT:
                axes = [mirror_axis(states[i], states[i + 1], upper) for i in pairs]
                inner = exact_walk([patterns[i] for i in pairs], axes, X_AXIS, upper)
                break
        patterns, states = _without_seconds(pairs, patterns), _without_seconds(pairs, states)
        if inner:
            rounds.append((inner, bit))
            states = _apply_round(inner, bit, patterns, states)
    return join_rounds(rounds, exact_walk(patterns, states, axis, upper))


def truncated_walk(
    patterns: list[int], states: list[Spinor], weights: list[float], axis: float, min_gain: float
) -> SolvedWalk:
    """Like `exact_walk`, but spend a CX only where it saves `min_gain` of the states' `weights`."""
    rounds: _Rounds = []
    while len(patterns) > 1:
        bit, pairs = lowest_pairs(patterns)
        if swapped := _worth_swapping(pairs, states, weights, min_gain):
            inner = truncated_walk(
                [patterns[i] for i in swapped],
                [mirror_axis(states[i], states[i + 1]) for i in swapped],
                [4 * _stake(weights[i], weights[i + 1]) for i in swapped],
                X_AXIS,
                min_gain,
            )
            rounds.append((inner, bit))
            states = _apply_round(inner, bit, patterns, states)
        states, weights = _average_pairs(pairs, states, weights)
        patterns, states = _without_seconds(pairs, patterns), _without_seconds(pairs, states)
    return join_rounds(rounds, LoneRotation(states[0], axis))


def lowest_pairs(patterns: list[int]) -> tuple[int, list[int]]:
    """The lowest bit that alone parts two sorted patterns, and where each such pair starts."""
    gaps = list(map(xor, patterns, patterns[1:]))
    above = 1 << min(gaps).bit_length()
    return above >> 1, [i for i, gap in enumerate(gaps) if gap < above]


def lowest_pairs_in_bulk(patterns: Indices) -> tuple[int, Indices, Mask]:
    """`lowest_pairs` for an array, with a mask of the patterns that are not second in a pair."""
    gaps = patterns[:-1] ^ patterns[1:]
    bit = 1 << int(gaps.min()).bit_length() - 1
    pairs, kept = np.flatnonzero(gaps >> 1 < bit), np.ones(len(patterns), bool)
    kept[pairs + 1] = False
    return bit, pairs, kept


def _for_two(gap: int, first: Spinor, second: Spinor, axis: float, upper: bool) -> SolvedWalk:
    """`exact_walk` for two patterns, as half of all rounds are. The CX fires on the second."""
    if distance(first, second) <= DRIFT:
        return LoneRotation(first, axis)
    inner = LoneRotation(mirror_axis(first, second, upper), X_AXIS)
    return Round(inner, 1 << gap.bit_length() - 1, LoneRotation(apply(inner.known[0], first), axis))


def _in_bulk(patterns: Indices, states: Amplitudes, axis: float, upper: bool) -> SolvedWalk:
    """`exact_walk` on arrays, for as long as they are large."""
    rounds: _Rounds = []
    while len(patterns) >= FEWEST_IN_BULK:
        bit, pairs, kept = lowest_pairs_in_bulk(patterns)
        paired, firsts, seconds = patterns[pairs], states.take(pairs, 0), states.take(pairs + 1, 0)
        patterns, states = patterns[kept], states.compress(kept, axis=0)
        if are_apart(firsts, seconds):
            inner = _in_bulk(paired, mirror_axes(firsts, seconds, upper), X_AXIS, upper).flatten()
            rounds.append((inner, bit))
            states = apply_cx(apply_all(inner.in_bulk(patterns), states), patterns, bit)
    return join_rounds(rounds, exact_walk(patterns.tolist(), as_spinors(states), axis, upper))


def _apply_round(
    inner: SolvedWalk, bit: int, patterns: list[int], states: list[Spinor]
) -> list[Spinor]:
    """`states` after `inner` and a CX from `bit`. A hot spot, so `apply` is written out."""
    if len(patterns) >= FEWEST_IN_BULK:
        keys = pattern_array(patterns)
        return as_spinors(apply_cx(apply_all(inner.in_bulk(keys), as_array(states)), keys, bit))
    results, known, mask = [], inner.known, inner.mask
    for place, pattern in enumerate(patterns):
        (c, d), (a, b) = known.get(pattern & mask) or inner.matrix(pattern), states[place]
        a, b = c * a - d.conjugate() * b, d * a + c.conjugate() * b
        results.append((1j * b, 1j * a) if pattern & bit else (a, b))
    return results


def _stake(first: float, second: float) -> float:
    """The probability lost by merging two states, per unit of their infidelity."""
    return first * second / (first + second)


def _worth_swapping(
    pairs: list[int], states: list[Spinor], weights: list[float], min_gain: float
) -> list[int]:
    """The pairs whose CX would save more than `min_gain` each, or none if the round would not."""
    stakes = {i: _stake(weights[i], weights[i + 1]) for i in pairs}
    gains = {i: stakes[i] * distance(states[i], states[i + 1]) ** 2 for i in pairs}
    # A pair that is left out gets turned at random, which costs about half of its stake.
    heavy = [i for i in pairs if stakes[i] / 2 > min_gain]
    harm = sum(stakes[i] / 2 - gains[i] for i in pairs if stakes[i] / 2 <= min_gain)
    return heavy if sum(gains[i] for i in heavy) > min_gain * len(heavy) + harm else []


def _average_pairs(
    pairs: list[int], states: list[Spinor], weights: list[float]
) -> tuple[list[Spinor], list[float]]:
    """Each pair's mean state in its first place, and the weights of the merged pairs."""
    states, weights = states.copy(), weights.copy()
    for i in pairs:
        weights[i] += weights[i + 1]
        states[i] = between(states[i], states[i + 1], weights[i + 1] / weights[i])
    return states, _without_seconds(pairs, weights)


def _without_seconds(pairs: list[int], items: list[T]) -> list[T]:
    if 2 * len(pairs) == len(items):
        return items[::2]
    kept = [True] * len(items)
    for i in pairs:
        kept[i + 1] = False
    return list(compress(items, kept))
