"""`analyze`: what structure a state has, and what each route would cost."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from attrs import evolve

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.tensors.schmidt_ranks import schmidt_ranks
from leafsep.analysis.trees.structure import (
    has_known_structure,
    known_form,
    structure_of,
    weight_chances,
)
from leafsep.effort import EFFORTS, Effort
from leafsep.errors import TooLarge
from leafsep.ir.tree import largest_leaf
from leafsep.progress import log
from leafsep.report.findings import Analysis, Point
from leafsep.report.survey import Route, survey
from leafsep.search.archive import Candidate, Query
from leafsep.search.lookahead import Workers
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.base import ListedState, State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.checks import fidelity_floor, require_one_of, whole_number
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.states.product import ProductState
from leafsep.states.rules.state import RuleState
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import TreeState
from leafsep.strategies import AUTO
from leafsep.tolerances import EXACT_LOSS

FLOORS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 1.0)
_LEAF_SIZES_COMPARED = 8
_NEARLY_EXACT = 0.99
_UNCHECKED: dict[str, Any] = dict.fromkeys(
    [
        "k",
        "separable",
        "failing_tuple",
        "shared_leaves",
        "tree_exact",
        "paper_fidelity",
        "suggested_min_fidelity",
    ]
)
_TREE_FORMS: tuple[type[State], ...] = DickeState, TreeState, ProductState
"""The forms that show their leaves without being listed."""


def analyze(
    state: StateLike,
    k: int | None = None,
    *,
    normalize: bool = False,
    effort: Effort = "normal",
    tradeoff: bool = False,
) -> Analysis:
    """Say whether `state` is leaf-separable and how entangled it is, and compare the routes to it.

    With `k=None`, leaf sizes are compared, and the smallest of those that fit best is described.
    `tradeoff` also compiles the state at several fidelities, from 0.5 to 1.
    """
    target = known_form(as_state(state, normalize=normalize))
    cache = AnalysisCache()
    with _search(target, k, effort, cache) as search:
        circuit = None if isinstance(target, StabiliserState) else target.as_form(CircuitState)
        if circuit and circuit.precise:
            target = circuit.precise.state
        is_unseen = bool(circuit and not circuit.precise)
        if has_known_structure(target):
            # The tree of some rules has leaves of its own choosing, which the caller never gave.
            kinds = (DickeState,) if isinstance(target, RuleState) else _TREE_FORMS
            described = next(filter(None, map(target.as_form, kinds)), None) or target.listed()
            analysis = _analyse_leaves(described, k, search.answer(Query(effort=effort)), cache)
        else:
            # A state too entangled to compile exactly still has its bonds and its trade-off.
            route = Route("auto: too large to be exact", k, 1.0)
            if winner := search.best(Query(effort=effort)):
                route = Route.of(f"auto: {winner.route}", k, winner)
            weights = {} if is_unseen else weight_chances(target)
            analysis = Analysis(target.num_qubits, weights, routes=(route,), **_UNCHECKED)
        points = _points(search, FLOORS, effort) if tradeoff else ()
    if isinstance(target, RuleState):
        with suppress(TooLarge):  # zeros can make a network's strings too hard to count
            analysis = evolve(analysis, feasible_strings=target.count_strings())
    return evolve(analysis, bonds=None if is_unseen else schmidt_ranks(target), tradeoff=points)


def tradeoff_points(
    state: State, k: int | None, floors: Iterable[float], effort: Effort
) -> tuple[Point, ...]:
    """Compile `state` at each of `floors`, and return the distinct results, cheapest first."""
    with _search(state, k, effort, AnalysisCache()) as search:
        return _points(search, map(fidelity_floor, floors), effort)


@contextmanager
def _search(state: State, k: int | None, effort: Effort, cache: AnalysisCache) -> Iterator[Search]:
    k = None if k is None else whole_number(k, "k", 1, state.num_qubits)
    require_one_of("effort", effort, EFFORTS)
    with Workers() as workers:
        yield Search(Problem(state, k, cache=cache), AUTO, workers=workers)


def _points(search: Search, floors: Iterable[float], effort: Effort) -> tuple[Point, ...]:
    """Compile at each floor until one is too large. A circuit keeps its highest floor."""
    points: dict[tuple[int, float], Point] = {}
    for floor in sorted(floors):
        log.info("compiling for fidelity %.12g", floor)
        ask = search.best if points else search.answer
        if not (found := ask(Query(floor, effort=effort))):
            break
        point = Point(floor, found.fidelity, *found.cost, found.route)
        points[point.cx_count, point.fidelity] = point
    return tuple(points.values())


def _analyse_leaves(
    state: State, k: int | None, winner: Candidate, cache: AnalysisCache
) -> Analysis:
    """Analyse `state` at each leaf size, and describe the smallest of those that fit best."""
    structures = {
        size: structure_of(state, size, EXACT_LOSS, cache) for size in _leaf_sizes(state, k)
    }
    fidelities = {size: structure.paper_fidelity for size, structure in structures.items()}
    routes = Route.of(f"auto: {winner.route}", k, winner), *survey(state, fidelities, winner, cache)

    def merit(size: int) -> float:
        return round(max(route.fidelity for route in routes[1:] if route.k == size), 11)

    size = max(structures, key=merit)
    found = structures[size]
    return Analysis(
        num_qubits=state.num_qubits,
        weights=weight_chances(state),
        k=size,
        separable=found.failing_tuple is None,
        failing_tuple=found.failing_tuple,
        shared_leaves=found.shared_leaves,
        tree_exact=found.paper_fidelity == 1,
        paper_fidelity=found.paper_fidelity,
        routes=routes,
        suggested_min_fidelity=_unlocking_fidelity(routes, winner.cost.cx),
    )


def _leaf_sizes(state: State, k: int | None) -> list[int]:
    """The leaf sizes to compare for `state`."""
    if k:
        return [k]
    if product := state.as_form(ProductState):
        return [max(_leaf_sizes(block, None)[-1] for block in product.blocks)]
    if own := state.as_form(TreeState):
        return [largest_leaf(*own.tree.branches)]
    half = (state.num_qubits + 1) // 2
    if state.as_form(ListedState):
        return sorted({*range(1, min(half, _LEAF_SIZES_COMPARED)), half})
    return list(range(1, min(half, 2) + 1))


def _unlocking_fidelity(routes: tuple[Route, ...], exact_cx: int) -> float | None:
    """A round figure just under the fidelity of the cheapest route that is nearly exact."""
    near = [
        (route.cx_count, route.fidelity)
        for route in routes
        if route.cx_count is not None and route.cx_count < exact_cx
        if _NEARLY_EXACT < route.fidelity < 1
    ]
    if not near:
        return None
    loss = 1.1 * (1 - min(near)[1])
    digits = -math.floor(math.log10(loss))
    return round(1 - math.ceil(loss * 10.0**digits) / 10.0**digits, digits)
