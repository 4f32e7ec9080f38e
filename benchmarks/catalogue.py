"""The named states that the benchmarks and the gate-ceiling tests share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks import recipes
from benchmarks.recipes import Amplitudes, leaf_separable
from leafsep import states


@dataclass(frozen=True)
class Case:
    build: Callable[[], Amplitudes | states.State]
    """The state as a user would pass it."""
    k: int | None = None
    """The leaf size that the state was built with, if any."""


DICKE = {
    f"dicke-{n}-{weight}": (n, weight)
    for n, weight in [(8, 4), (12, 3), (16, 8), (20, 4), (64, 1), (64, 4), (100, 10)]
}

CASES: dict[str, Case] = {
    "example-4": Case(recipes.worked_example, k=2),
    **{f"two-leaf-{2 * k}": Case(partial(leaf_separable, 2 * k, k, [k]), k=k) for k in range(3, 9)},
    "two-leaf-14-complex": Case(partial(leaf_separable, 14, 7, [7], real=False), k=7),
    "tree-16": Case(partial(leaf_separable, 16, 4, [4]), k=4),
    "tree-15-complex": Case(partial(leaf_separable, 15, 4, [6], real=False), k=4),
    "mixed-12": Case(partial(leaf_separable, 12, 6, range(7)), k=6),
    "correlated-12": Case(partial(leaf_separable, 12, 3, [3], correlated=True), k=3),
    "correlated-16": Case(partial(leaf_separable, 16, 4, [4], correlated=True), k=4),
    **{name: Case(partial(states.dicke, *size)) for name, size in DICKE.items()},
    "weighted-dicke-16-4": Case(partial(recipes.weighted_dicke, 16, 4)),
    **{name: Case(partial(recipes.molecule, name)) for name in ("lih", "h2o", "h6")},
    "heisenberg-12": Case(partial(recipes.heisenberg, 12)),
    "generic-10-5": Case(partial(recipes.gaussian, 10, 5)),
    "generic-12-3-complex": Case(partial(recipes.gaussian, 12, 3, real=False)),
    "generic-16-2": Case(partial(recipes.gaussian, 16, 2)),
    "dense-8": Case(partial(recipes.dense, 8)),
    "dense-8-complex": Case(partial(recipes.dense, 8, real=False)),
    "dense-10-complex": Case(partial(recipes.dense, 10, real=False)),
    "sparse-12-8": Case(partial(recipes.sparse, 12, 8)),
    "sparse-20-40-complex": Case(partial(recipes.sparse, 20, 40, real=False)),
}

APPROXIMATE = ("lih", "h2o", "h6", "heisenberg-12")
"""The cases that are also compiled at `LOWER_FIDELITY`."""
LOWER_FIDELITY = 0.99
