"""The direct route: no tree, one multiplexor per wire. It is right for every state."""

import cmath
import math
from collections.abc import Iterator
from functools import partial

from leafsep.ir import Circuit, Label, Leaf
from leafsep.ir.cost import Cost, cost_of
from leafsep.routes.plan import Candidate, Goal, Plan
from leafsep.states.base import ListedState
from leafsep.synthesis.direct import Prepared, Recipe, prepare, recipes_for
from leafsep.synthesis.unwinder import Unwinder

_ROWS_UNWOUND = 8000
"""The effort for one search: recipes and prices are tried until about this many rows are done."""
_PRICE_STEPS = 4, 9


def direct_candidates(state: ListedState, goal: Goal) -> Iterator[Candidate]:
    hope = len(state.bits) // 3
    yield Candidate("direct", Cost(hope, hope // 2), partial(_exact, state, goal))


def truncated_candidates(state: ListedState, goal: Goal) -> Iterator[Candidate]:
    yield Candidate("truncated direct", Cost(0, 0), partial(_truncated, state, goal))


def _exact(state: ListedState, goal: Goal) -> Plan:
    start, n = _start(state), state.num_qubits
    results: list[Prepared] = []
    for recipe in recipes_for(start):
        within_dense_bound = any(result.cost <= 2**n - n - 1 for result in results)
        if within_dense_bound and (len(results) + 1) * len(state.bits) > _ROWS_UNWOUND:
            break
        results.append(prepare(start, recipe))
    return _plan("direct", state, _best(results, goal), 1.0)


def _truncated(state: ListedState, goal: Goal) -> Plan | None:
    recipes = recipes_for(_start(state))[: max(1, _ROWS_UNWOUND // len(state.bits) // 4)]
    results = [result for recipe in recipes for result in _within(state, goal, recipe)]
    if not results:
        return None
    best = _best(results, goal)
    return _plan("truncated direct", state, best, abs(best.overlap) ** 2)


def _within(state: ListedState, goal: Goal, recipe: Recipe) -> Iterator[Prepared]:
    """Close in on the highest price per CX that meets the goal, and yield all that do."""
    low, high = math.log(goal.loss / len(state.bits) / 8), math.log(min(2 * goal.loss, 0.5))
    for _ in range(_PRICE_STEPS[len(state.bits) < _ROWS_UNWOUND]):
        middle = (low + high) / 2
        result = prepare(_start(state, math.exp(middle)), recipe)
        if goal.allows(abs(result.overlap) ** 2):
            low = middle
            yield result
        else:
            high = middle


def _start(state: ListedState, price: float = 0.0) -> Unwinder:
    return Unwinder(range(state.num_qubits), state.bits, state.amplitudes, price)


def _best(results: list[Prepared], goal: Goal) -> Prepared:
    return min(results, key=lambda result: cost_of(result.ops).under(goal.objective))


def _plan(route: str, state: ListedState, result: Prepared, fidelity: float) -> Plan:
    whole = Label(Leaf(tuple(range(state.num_qubits)), state.bits, state.amplitudes))
    circuit = Circuit(state.num_qubits, [whole, *result.ops], cmath.phase(result.overlap))
    return Plan(route, circuit, fidelity)
