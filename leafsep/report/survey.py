"""The routes side by side, winners or not."""

from collections.abc import Iterator

from attrs import evolve, frozen

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.noise import without_noise
from leafsep.analysis.trees.fit import best_tree
from leafsep.ir import Tree
from leafsep.ir.shapes import Shape, paper_shape, runs
from leafsep.progress import log
from leafsep.search.archive import Candidate, Query, reported
from leafsep.search.goal import Strategy
from leafsep.search.offers import Branch
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.base import ListedState, State
from leafsep.strategies.direct import direct
from leafsep.strategies.paper import paper_strategy
from leafsep.strategies.trees.variants import estimated_cost, whole_tree

_MOST_CX_BUILT = 1500
_LARGEST_PAPER_LEAF_BUILT = 8
"""The most CX, and the largest leaf, for which a losing route is built: more could take minutes."""


@frozen
class Route:
    """One way to prepare a state. The costs are None where it is too large to build quickly."""

    route: str
    k: int | None
    fidelity: float
    cx_count: int | None = None
    cx_depth: int | None = None

    @classmethod
    def of(cls, route: str, k: int | None, found: Candidate) -> "Route":
        return cls(route, k, found.fidelity, *found.cost)


def survey(
    state: State, paper_fidelities: dict[int, float], winner: Candidate, cache: AnalysisCache
) -> Iterator[Route]:
    """The direct route, then the paper's circuit and the best-fitting trees at each leaf size."""
    listed = (given := state.as_form(ListedState)) and cache.run(without_noise, given)[0]
    if listed and winner.route != "direct":
        is_quick = len(listed.bits) <= 4 * _MOST_CX_BUILT
        # With leaves named, a state is not split into blocks.
        yield _price_route(
            Route("direct", None, 1.0), Problem(listed, 1, cache=cache), direct, is_quick
        )
    for k, reached in paper_fidelities.items():
        log.info("comparing leaves of %d", k)
        is_quick = k <= _LARGEST_PAPER_LEAF_BUILT and winner.cost.cx <= 2 * _MOST_CX_BUILT
        yield _price_route(
            Route("paper", k, reached),
            Problem(state, k, cache=cache),
            paper_strategy(False),
            is_quick,
        )
        if listed:
            yield from _tree_routes(listed, k, max(winner.cost.cx // 2, _MOST_CX_BUILT), cache)


def _tree_routes(state: ListedState, k: int, most_cx: int, cache: AnalysisCache) -> Iterator[Route]:
    """Yield the best-fitting tree with leaves of `k`, then a correlated one if that is inexact."""
    n = state.num_qubits
    shapes: dict[str, list[Shape]] = {"tree": [paper_shape(n, k)]}
    if k > 1 and n > 2 * k:
        shapes["correlated tree"] = [*runs(n, k)]
    for name, branches in shapes.items():
        tree, reached = best_tree(state, branches, cache)

        def variants(problem: Problem, tree: Tree = tree) -> Iterator[Branch]:
            return whole_tree(tree, problem)

        route, is_quick = Route(name, k, reported(reached)), estimated_cost(tree).cx <= most_cx
        yield _price_route(route, Problem(state, k, cache=cache), variants, is_quick)
        if route.fidelity == 1:
            return


def _price_route(route: Route, problem: Problem, strategy: Strategy, is_quick: bool) -> Route:
    """Fill in the costs of `route` by running `strategy`, if that `is_quick`."""
    query = Query(1.0 if strategy is direct else 0.0)
    found = Search(problem, [strategy], is_block=True).best(query) if is_quick else None
    return evolve(route, cx_count=found.cost.cx, cx_depth=found.cost.depth) if found else route
