"""The direct construction: no tree, one multiplexor per wire. It is right for every state."""

import math
from functools import cache, partial

import numpy as np

from leafsep.effort import effort_for_variant
from leafsep.ir import Circuit
from leafsep.ir.cost import FREE, Aim, Cost
from leafsep.ir.ops import whole_label
from leafsep.numerics.parameters import formula_of, phase_of
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.synthesis.unwinding.unwinder import Unwinder
from leafsep.synthesis.unwinding.wire_by_wire import (
    PLAIN,
    Prepared,
    Recipe,
    estimated_cx,
    prepare,
    prepare_best,
    recipes_for,
)

_ROWS_ALWAYS_TRIED = 128
"""So few take about as long to build as to rule out."""
_CX_ALWAYS_VARIED = 100
_MOST_ROWS_TRIED, _MOST_WIRES_TRIED = 2048, 20
_ROWS_FOR_ANOTHER_RECIPE = 150
_BITS_FOR_ALL_RECIPES = 2048
_MOST_ROWS_SOLVED = 1024
_WIDEST_SOLVED_TWICE = 7
_MOST_ROWS_SHARED = 1024
_FEW_ROWS = 16
_LEAST_GAP = 100
"""Probabilities that are this many times smaller than all the rest look like noise."""


def direct(problem: Problem) -> Steps:
    if state := problem.exact.listed:
        yield from exactly(state, problem.aim)
    yield APPROXIMATE
    if state := problem.rough.listed:
        yield from truncations(state, problem)


def exactly(state: ListedState, aim: Aim) -> Steps:
    for spread in (True, False) if aim == "depth" else (False,):
        start = Unwinder(range(state.num_qubits), state.bits, state.amplitudes, spread=spread)
        may_solve = start.aim == aim and not formula_of(state.amplitudes)
        yield Branch("direct", _exact(state, start, may_solve))


def _exact(state: ListedState, start: Unwinder, may_solve: bool) -> Steps:
    """The likeliest recipe, and from normal effort on the others."""
    built: set[Prepared] = set()
    n, rows = state.num_qubits, len(state.bits)
    # Amplitudes that repeat may share their gates. In a large state, finding out takes too long.
    share = 1.0
    if n <= _MOST_WIRES_TRIED and rows <= _MOST_ROWS_TRIED:
        distinct = len(np.unique(abs(state.amplitudes).round(12)))
        share = distinct / rows if rows > _ROWS_ALWAYS_TRIED else 0.0

    first, *others = recipes_for(start)
    prepared_by = cache(partial(prepare, start))

    def by(recipe: Recipe, most: float = math.inf, is_variant: bool = False) -> Steps:
        if share:
            cx = int(share * estimated_cx(start, recipe))
            yield Bound(Cost(cx, cx // 3 if recipe.numerical else cx // 2))
        # Another walk does not halve a large circuit. The solver may, and its gates run abreast.
        if is_variant and (cost := prepared_by(first).cost).cx > _CX_ALWAYS_VARIED:
            fewer, shallower = (3, 8) if recipe.numerical else (2, 4)
            least = Cost(cost.cx // fewer, cost.depth // shallower)
            yield Bound(least, effort=effort_for_variant(cost.cx // 2))
        # Recipes that agree throughout give one circuit, which goes through the passes once.
        if (prepared := prepared_by(recipe)) not in built:
            built.add(prepared)
            if (yield _offer("direct", prepared, state, 1.0)).cx > most:
                yield from by(PLAIN)

    yield Branch("direct", by(first, math.inf if start.spread else 2**n - n - 1))
    # The textbook's order finds a distribution's conditional independences, which folding hides.
    is_full = 2 ** (n - 1) <= rows <= _MOST_ROWS_SHARED
    if is_full and (rows <= _FEW_ROWS or not np.ptp(np.angle(state.amplitudes))):
        yield Branch("direct", by(Recipe(in_order=True)))
    yield Bound(effort="normal")
    # A wide state that has most of its strings is the same problem as its tensor tree.
    is_narrow = n <= _WIDEST_SOLVED_TWICE or rows <= min(_MOST_ROWS_SOLVED, 2 ** (n - 1))
    for recipe in others + [Recipe(numerical=True)] * (may_solve and is_narrow):
        effort = effort_for_variant(estimated_cx(start, recipe))
        yield Branch("direct", by(recipe, is_variant=True), Bound(effort=effort))


def truncations(state: ListedState, problem: Problem) -> Steps:
    """Skip the CX gates that buy least, or else keep just the largest amplitudes."""
    name, wires = "truncated direct", range(state.num_qubits)
    chances = abs(state.amplitudes) ** 2
    order = np.argsort(-chances.round(15), kind="stable")
    chances, rows = chances[order], len(order)
    reached = np.cumsum(chances).clip(max=1.0).tolist()

    @cache
    def largest(count: int) -> Offer:
        amplitudes = state.amplitudes[order[:count]] / math.sqrt(reached[count - 1])
        kept = ListedState.of(state.bits[order[:count]], amplitudes)
        start = Unwinder(wires, kept.bits, kept.amplitudes, spread=problem.aim == "depth")
        is_small = kept.bits.size <= _BITS_FOR_ALL_RECIPES
        prepared = prepare_best(start) if is_small else prepare(start, recipes_for(start)[0])
        return _offer(name, prepared, kept, reached[count - 1])

    def start_at(min_gain: float) -> Unwinder:
        return Unwinder(wires, state.bits, state.amplitudes, min_gain)

    shared_start = cache(start_at) if rows <= _MOST_ROWS_SHARED else start_at

    def skipping(recipe: Recipe, setting: float) -> Offer:
        prepared = prepare(shared_start(min(probability_at(setting), 0.5)), recipe)
        return _offer(name, prepared, state, abs(prepared.overlap) ** 2)

    def most(setting: float) -> Offer:
        return largest(min(round(3**setting), rows - 1))

    if rows > 1:
        series = Bisection(name, most, problem, math.ceil(math.log(rows, 3)))
        yield series.branch(Bound(fidelity=reached[-2]))
    gaps = np.flatnonzero(chances[:-1] >= _LEAST_GAP * chances[1:])
    if above_noise := int(gaps[gaps < rows / 2].max(initial=-1)) + 1:
        yield Branch(name, map(largest, [above_noise]), Bound(FREE, reached[above_noise - 1]))
    for place, recipe in enumerate(recipes_for(start_at(0.0))):
        if place:  # further recipes are for fidelities that few amplitudes reach
            yield Bound(FREE, reached[min(_ROWS_FOR_ANOTHER_RECIPE // place, rows) - 1], "normal")
        yield Bisection(name, partial(skipping, recipe), problem).branch()


def _offer(route: str, prepared: Prepared, state: ListedState, fidelity: float) -> Offer:
    ops = [whole_label(state.bits, state.amplitudes), *prepared.ops]
    return Offer(route, Circuit(state.num_qubits, ops, phase_of(prepared.overlap)), fidelity)
