"""A cheap circuit whose angles are all fitted to the state together."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve

from leafsep.analysis.tensors.mps_forms import SMALL_BOND
from leafsep.effort import BUDGETS, EFFORTS, Effort
from leafsep.fitting.engine.fitter import MOST_DENSE_QUBITS, Fit, Fitter, Subject
from leafsep.fitting.searches.chains import chain_circuits
from leafsep.fitting.searches.frontier import Promise
from leafsep.fitting.searches.gates_and_layers import brick_layers, fewest_gates, fewest_layers
from leafsep.fitting.searches.restarts import Restart, with_restarts
from leafsep.fitting.searches.staircases import Staircases
from leafsep.ir.cost import FREE, Cost
from leafsep.ir.tensors import line_of
from leafsep.mps.algebra import bonds
from leafsep.search.bisection import Bisection
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.rules.state import RuleState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.fitting.subjects import Ordered, as_given

_MOST_QUBITS = 5000
"""The longest MPS that is fitted. Past it, the budget would end before one layer is fitted."""
_MOST_LISTED_QUBITS = 32
_FULL_WORK = 1.4e7
"""The usual budget for a wide state, in units of about a microsecond."""
_SITES_PER_FULL_WORK = 150
_MOST_FULL_WORKS = 8
_NARROW_WORK = {5: 1e4, 6: 3e4, 7: 1e5, 8: 4e5, 9: 8e5, 10: 1.6e6, 11: 3.5e6}
"""The usual budget for a narrow state, by its qubits. A tiny state should compile at once."""
_CAREFUL_WORK = 2e5
"""The budget below which descents are cut short, and only one search is run."""
_OVERTIME = 4
"""The further budgets, each at most the full work, that a search may spend while it still gains."""
_SHARE_IF_STRUCTURED = 0.2
"""The share of the work for rules, trees and orbitals, whose own truncations usually win."""
_GROWTH_UNDER_CONTROL = 2
"""A fit keeps no structure, so under a control each CX needs about one more. Lower is slower."""

Found = Iterator[Fit | Promise | Restart]


def fitted_circuits(problem: Problem) -> Steps:
    yield APPROXIMATE & Bound(effort="normal")
    n = problem.state.num_qubits
    if not 1 < n <= _MOST_QUBITS or problem.rough.blocks:
        return
    share = problem.share * (_SHARE_IF_STRUCTURED if _has_own_construction(problem) else 1)
    states = _orders_to_fit(problem, fitting_work(n, "high", share) > _CAREFUL_WORK)
    for effort in EFFORTS[1:]:
        yield Bound(effort=effort)
        for state in states:
            work = fitting_work(n, effort, share)
            yield from _searches(state, problem, effort, work, state is states[0])


def _has_own_construction(problem: Problem) -> bool:
    """Whether the state is given by rules, or is a wide tree or determinant."""
    if problem.form(MatrixProductState) or problem.mps_forms.given_reordering:
        return bool(problem.form(RuleState))
    is_symmetric = (dicke := problem.form(DickeState)) and len(dicke.weights) > 1
    return problem.state.num_qubits > _MOST_LISTED_QUBITS and not is_symmetric


def _orders_to_fit(problem: Problem, may_reorder: bool) -> list[Ordered]:
    """The state in its best order. On a device its own follows, whose chains need no SWAP."""
    tensors, orders = problem.mps_forms.tensors, []
    if better := problem.mps_forms.reordered if may_reorder else problem.mps_forms.given_reordering:
        orders.append(Ordered(Subject(better[0]), np.array(better[1])))
    if tensors and (problem.device or not orders):
        is_narrow = len(tensors) <= _MOST_LISTED_QUBITS or problem.form(MatrixProductState)
        orders += [as_given(tensors)] if is_narrow or max(bonds(tensors)) <= SMALL_BOND else []
    return orders


def fitting_work(num_qubits: int, effort: Effort, share: float) -> float:
    """A search's budget.

    Narrow states get less, a long MPS more, and a product's blocks share it.
    """
    wide = _FULL_WORK * min(max(num_qubits / _SITES_PER_FULL_WORK, 1), _MOST_FULL_WORKS)
    usual = _NARROW_WORK.get(max(num_qubits, min(_NARROW_WORK)), wide)
    work = max(BUDGETS[effort].fitting_work * usual, _CAREFUL_WORK * (effort == "high"))
    return max(work * share, min(_NARROW_WORK.values()))


def _searches(
    state: Ordered, problem: Problem, effort: Effort, work: float, any_pairs: bool
) -> Iterator[Branch]:
    n, is_deep = len(state.wires), problem.aim == "depth"
    care = min(work / _CAREFUL_WORK, 1.0) ** 0.3 * BUDGETS[effort].fitting_care
    overtime = _OVERTIME * min(work, _FULL_WORK) * (work >= _CAREFUL_WORK)
    fitter = partial(
        Fitter, state.subject, budget=work, care=care, seed=effort == "high", overtime=overtime
    )
    on_line = partial(fitter, line_of(range(n)))

    def branch(kind: str, found: Found, least: Cost = FREE) -> Branch:
        name = f"fitted {kind}"
        steps = offer_fits(name, found, state, problem, least)
        return Branch(name, steps, Bound(least), is_independent=True)

    is_narrow = n <= MOST_DENSE_QUBITS
    if is_narrow and any_pairs:
        yield branch("circuit", (fewest_layers if is_deep else fewest_gates)(fitter(None)))
    if is_narrow and work < _CAREFUL_WORK:
        return
    if is_deep or effort == "high":
        yield branch("bricks", brick_layers(on_line(), thin=not is_deep))
    if is_deep:  # a staircase is at least as deep as half of the chain
        yield branch("chain", chain_circuits(on_line()), Cost(0, n // 2))
    else:
        yield branch("chain", with_restarts(chain_circuits, on_line()))
    if not is_narrow and not is_deep:
        name, staircases = "fitted staircases", Staircases(on_line)

        def offer_at(layers: float) -> Offer | None:
            fit = staircases.of(layers)
            return fit and state.offer(name, fit.circuit)

        yield Bisection(name, offer_at, problem).branch()


def offer_fits(name: str, found: Found, state: Ordered, problem: Problem, least: Cost) -> Steps:
    """Pass on what a search finds as bounds and branches.

    A search finds many more circuits than are ever wanted, so each is spelled out on demand.
    """

    def spell_fit(fit: Fit, promised: Cost) -> Steps:
        yield evolve(state.offer(name, fit.circuit), promised=promised)

    growth = _GROWTH_UNDER_CONTROL if problem.goal.wrap else 1
    for item in found:
        if isinstance(item, Promise):
            least = max(least, Cost.only(problem.aim, item.figure))
            expected = Cost(growth * max(least), growth * least.depth)
            yield Bound(expected, math.exp(-item.least_loss))
        elif isinstance(item, Restart):
            steps = offer_fits(name, item.found, state, problem, least)
            yield Branch(name, steps, Bound(least, math.exp(-item.least_loss)), is_independent=True)
        elif item.circuit.cost.figure(problem.aim) >= max(least):
            yield Branch(
                name, spell_fit(item, least), Bound(item.circuit.cost, math.exp(-item.loss))
            )
