"""The direct construction: no tree, one multiplexor per wire. It is right for every state."""

import math
from functools import cache, partial

import numpy as np

from leafsep.effort import BUDGETS
from leafsep.ir import Circuit
from leafsep.ir.cost import FREE, Aim, Cost
from leafsep.ir.ops import whole_label
from leafsep.numerics.parameters import formula_of, phase_of
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.synthesis.unwinding.unwinder import Unwinder
from leafsep.synthesis.unwinding.wire_by_wire import PLAIN, Prepared, Recipe, Stage

_ROWS_FOR_ANOTHER_RECIPE = 150
_BITS_FOR_ALL_RECIPES = 2048
_MOST_ROWS_SOLVED = 1024
_WIDEST_SOLVED_TWICE = 7
_MOST_ROWS_SHARED = 1024
_FEW_ROWS = 16
_CX_PER_WIRE_OF_STRUCTURE = 32
"""The CX per wire past which a recipe has found no structure: enough for five parents a qubit."""
_CX_PER_CANCELLED = 8
"""The CX count in which bounds allow for the passes to cancel one, where steps meet."""
_LEAST_GAP = 100
"""The ratio by which probabilities must be smaller than all the rest to look like noise."""


def direct(problem: Problem) -> Steps:
    if state := problem.exact.listed:
        yield from offer_exact(state, problem.aim)
    yield APPROXIMATE
    if state := problem.rough.listed:
        yield from truncations(state, problem)


def offer_exact(state: ListedState, aim: Aim) -> Steps:
    """Offer the exact direct circuits of a listed state."""
    for spread in (True, False) if aim == "depth" else (False,):
        start = Unwinder(range(state.num_qubits), state.bits, state.amplitudes, spread=spread)
        may_solve = start.aim == aim and not formula_of(state.amplitudes)
        yield Branch("direct", _exact(state, Stage(start), may_solve))


def _exact(state: ListedState, start: Stage, may_solve: bool) -> Steps:
    """Offer the likeliest recipe, and from normal effort on the others.

    Each waits whenever the gates that it has built show that it cannot win. A recipe that
    passes `high_effort_cx` goes on only at high effort, and `PLAIN` follows one past `most_cx`.
    """
    built: set[Prepared] = set()
    n, rows = state.num_qubits, len(state.bits)

    def build(recipe: Recipe, high_effort_cx: float = math.inf, most_cx: float = math.inf) -> Steps:
        for step in start.unwind(recipe):
            if isinstance(step, Cost):
                least = Cost(*(figure - figure // _CX_PER_CANCELLED for figure in step))
                yield Bound(least, effort="high" if step.cx > high_effort_cx else "low")
            # Recipes that agree throughout give one circuit, which goes through the passes once.
            elif step not in built:
                built.add(step)
                if (yield _offer("direct", step, state, 1.0)).cx > most_cx:
                    yield from build(PLAIN)

    first, *others = start.recipes
    yield Branch("direct", build(first, most_cx=math.inf if start.state.spread else 2**n - n - 1))
    # The textbook's order finds a distribution's conditional independences, which folding hides.
    in_order, is_full = Recipe(in_order=True), 2 ** (n - 1) <= rows <= _MOST_ROWS_SHARED
    if is_full and (rows <= _FEW_ROWS or not np.ptp(np.angle(state.amplitudes))):
        yield Branch("direct", build(in_order))
    yield Bound(effort="normal")
    # A wide state that has most of its strings is the same problem as its tensor tree.
    is_narrow = n <= _WIDEST_SOLVED_TWICE or rows <= min(_MOST_ROWS_SOLVED, 2 ** (n - 1))
    largest, structured = BUDGETS["normal"].largest_variant, _CX_PER_WIRE_OF_STRUCTURE * n
    for recipe in others + [Recipe(numerical=True)] * (may_solve and is_narrow):
        # The estimate is rough, so a recipe that it admits may overrun it.
        is_small = start.generic_cx(recipe) <= largest
        yield Branch("direct", build(recipe, 2 * largest if is_small else structured))
    yield Branch("direct", build(in_order, min(structured, rows)))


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
        start = Stage(Unwinder(wires, kept.bits, kept.amplitudes, spread=problem.aim == "depth"))
        is_small = kept.bits.size <= _BITS_FOR_ALL_RECIPES
        prepared = start.prepare_best() if is_small else start.prepare(start.recipes[0])
        return _offer(name, prepared, kept, reached[count - 1])

    def start_at(min_gain: float) -> Stage:
        return Stage(Unwinder(wires, state.bits, state.amplitudes, min_gain))

    shared_start = cache(start_at) if rows <= _MOST_ROWS_SHARED else start_at

    def skipping(recipe: Recipe, setting: float) -> Offer:
        prepared = shared_start(min(probability_at(setting), 0.5)).prepare(recipe)
        return _offer(name, prepared, state, abs(prepared.overlap) ** 2)

    def most(setting: float) -> Offer:
        return largest(min(round(3**setting), rows - 1))

    if rows > 1:
        series = Bisection(name, most, problem, math.ceil(math.log(rows, 3)))
        yield series.branch(Bound(fidelity=reached[-2]))
    gaps = np.flatnonzero(chances[:-1] >= _LEAST_GAP * chances[1:])
    if above_noise := int(gaps[gaps < rows / 2].max(initial=-1)) + 1:
        yield Branch(name, map(largest, [above_noise]), Bound(FREE, reached[above_noise - 1]))
    for place, recipe in enumerate(start_at(0.0).recipes):
        if place:  # further recipes are for fidelities that few amplitudes reach
            yield Bound(FREE, reached[min(_ROWS_FOR_ANOTHER_RECIPE // place, rows) - 1], "normal")
        yield Bisection(name, partial(skipping, recipe), problem).branch()


def _offer(route: str, prepared: Prepared, state: ListedState, fidelity: float) -> Offer:
    ops = [whole_label(state.bits, state.amplitudes), *prepared.ops]
    return Offer(route, Circuit(state.num_qubits, ops, phase_of(prepared.overlap)), fidelity)
