"""The rows of the race for T gates, and their states."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

from benchmarks.cases import recipes
from benchmarks.cases.catalogue import CASES, Case, Dicke
from benchmarks.race.target import Target


class Request(NamedTuple):
    case: str
    max_error: float = 1e-3
    max_ancillas: int | None = None

    def __str__(self) -> str:
        budget = f", {self.max_ancillas} ancillas" * (self.max_ancillas is not None)
        return f"{self.case} at {self.max_error:.0e}{budget}".replace("e-0", "e-")

    def allows(self, ancillas: int) -> bool:
        return self.max_ancillas is None or ancillas <= self.max_ancillas


LARGEST = Request("selected-ci-56", max_ancillas=500)
TABLED = [
    *map(Request, ("lih", "h2o", "h6", "dense-8", "dense-12", "dense-10-complex")),
    *map(Request, ("knapsack-24", "two-leaf-14", "tree-16", "gaussian-14", "slater-18-9")),
    *map(Request, ("dicke-16-8", "dicke-100-10", "dicke-100-1")),
    Request("h2o", 1e-6),
    Request("sparse-40-500", max_ancillas=120),
    Request("h2o", max_ancillas=60),
    *(Request(case, max_ancillas=0) for case in ("lih", "dicke-16-8", "uniform-15-16385")),
    *(Request(case, 1e-6, 0) for case in ("dicke-64-1", "cluster-14")),
    LARGEST,
]
CURVE = [
    Request("h2o", max_ancillas=count) for count in (0, 10, 15, 20, 25, 30, 35, 40, 50, 60, 80)
]

T_CASES = CASES | {
    "dense-12": Case(partial(recipes.dense, 12)),
    "dicke-100-1": Case(partial(Dicke, 100, 1)),
    "sparse-40-500": Case(partial(recipes.sparse, 40, 500)),
    "selected-ci-56": Case(partial(recipes.selected_ci, 28, 7, 15_000)),
}


def build_target(case: str) -> Target:
    """Build the state for the peers. None reads a constraint, so they get its vector."""
    if not isinstance(state := T_CASES[case].draw(), LinearConstraint):
        return Target(state)
    (weights,) = state.A
    loads = reduce(np.add.outer, ([0, weight] for weight in weights)).ravel()
    is_feasible = (state.lb <= loads) & (loads <= state.ub)
    return Target(is_feasible / np.sqrt(is_feasible.sum()))
