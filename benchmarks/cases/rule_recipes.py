"""States given by rules: the feasible sets of linear constraints, and products of factors."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from leafsep import states

Factors = list[tuple[tuple[int, ...], NDArray]]
Limit = tuple[Iterable[int], float, float]
"""Some variables, and the least and the most of them that may be 1."""


def counts_within(n: int, limits: Iterable[Limit]) -> LinearConstraint:
    groups, lower, upper = zip(*limits, strict=True)
    return LinearConstraint([np.isin(range(n), [*group]) * 1 for group in groups], lower, upper)


def shuffle_variables(rules: LinearConstraint, seed: int = 0) -> LinearConstraint:
    return LinearConstraint(
        np.random.default_rng(seed).permutation(rules.A.T).T, rules.lb, rules.ub
    )


def portfolio(sectors: int, size: int, least: int, most: int, total: int) -> LinearConstraint:
    """Hold `total` assets, and from `least` to `most` in each sector of `size`."""
    assets = np.arange(sectors * size)
    limits = [(sector, least, most) for sector in assets.reshape(sectors, size)]
    return counts_within(len(assets), [(assets, total, total), *limits])


def assignments(rows: int, columns: int) -> LinearConstraint:
    """Give each row a column of its own."""
    grid = np.arange(rows * columns).reshape(rows, columns)
    limits = [(row, 1, 1) for row in grid] + [(column, rows == columns, 1) for column in grid.T]
    return counts_within(grid.size, limits)


def knapsack(n: int, heaviest: int, capacity: int) -> LinearConstraint:
    return LinearConstraint(np.random.default_rng(0).integers(1, heaviest + 1, n), ub=capacity)


def scar(n: int, weight: int) -> LinearConstraint:
    """Put `weight` 1s on a chain, no two of them neighbours."""
    apart = [(edge, 0, 1) for edge in nx.path_graph(n).edges]
    return counts_within(n, [*apart, (range(n), weight, weight)])


def colourings(graph: nx.Graph, colours: int) -> LinearConstraint:
    """Give each vertex one colour, and neighbours different ones."""
    grid = np.arange(len(graph) * colours).reshape(-1, colours)
    apart = [(pair, 0, 1) for edge in graph.edges for pair in grid[[*edge]].T]
    return counts_within(grid.size, [*((row, 1, 1) for row in grid), *apart])


def bayes(n: int, parents: int, reach: int | None = None) -> Factors:
    """The square root of a Bayesian network, whose parents are among the last `reach` nodes."""
    rng, factors = np.random.default_rng(0), []
    for node in range(n):
        earlier = np.arange(node)[-(reach or n) :]
        chosen = rng.choice(earlier, min(parents, node), replace=False).tolist()
        chances = rng.uniform(0.1, 0.9, [2] * len(chosen))
        factors.append(((*chosen, node), np.sqrt(np.stack([1 - chances, chances], axis=-1))))
    return factors


def gibbs(edges: Iterable[tuple[int, int]]) -> Factors:
    rng = np.random.default_rng(0)
    return [(edge, np.exp(rng.normal(0, 0.4, (2, 2)))) for edge in edges]


def pair_phases(edges: Iterable[tuple[int, int]]) -> Factors:
    rng = np.random.default_rng(0)
    return [(edge, np.exp(1j * rng.uniform(-np.pi, np.pi, (2, 2)))) for edge in edges]


def grid_edges(rows: int, columns: int) -> list[tuple[int, int]]:
    return [*nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns)).edges]


def as_vector(factors: Factors, is_shuffled: bool = False) -> NDArray:
    """Multiply the factors out, so that leafsep has to find them again."""
    n = 1 + max(max(qubits) for qubits, _ in factors)
    bits = np.indices([2] * n).reshape(n, -1)
    bits = np.random.default_rng(0).permutation(bits) if is_shuffled else bits
    vector = np.prod([table[tuple(bits[[*qubits]])] for qubits, table in factors], axis=0)
    return vector / np.linalg.norm(vector)


VECTORS: dict[str, Callable[[], NDArray]] = {
    "listed-bayes-14": lambda: as_vector(bayes(14, 2), is_shuffled=True),
    "listed-gibbs-4x4": lambda: as_vector(gibbs(grid_edges(4, 4))),
    "listed-phases-14": lambda: as_vector(pair_phases(nx.circulant_graph(14, [1, 7]).edges)),
    "listed-phases-all-12": lambda: as_vector(pair_phases(combinations(range(12), 2))),
    "listed-gibbs-phases-12": lambda: as_vector(
        bayes(12, 1) + pair_phases(nx.circulant_graph(12, [1, 5]).edges)
    ),
}
FACTORS: dict[str, Callable[[], Factors]] = {
    "bayes-60": partial(bayes, 60, 3, reach=4),
    "gibbs-20x3": lambda: gibbs(grid_edges(20, 3)),
    "independent-sets-20x3": lambda: [(e, np.array([[1, 1], [1, 0]])) for e in grid_edges(20, 3)],
}
CONSTRAINTS: dict[str, Callable[[], LinearConstraint]] = {
    "cardinality-40-10": lambda: counts_within(40, [(range(40), 10, 10)]),
    "sectors-40": partial(portfolio, 5, 8, 1, 3, 10),
    "sectors-300": partial(portfolio, 20, 15, 1, 5, 50),
    "sectors-300-shuffled": lambda: shuffle_variables(portfolio(20, 15, 1, 5, 60)),
    "knapsack-24": partial(knapsack, 24, 9, 31),
    "knapsack-40": partial(knapsack, 40, 15, 120),
    "scar-40-8": partial(scar, 40, 8),
    "permutations-5": partial(assignments, 5, 5),
    "permutations-8": partial(assignments, 8, 8),
    "colourings-12": lambda: colourings(nx.cycle_graph(12), 3),
}


def build_state(name: str) -> NDArray | states.State:
    """What a user would hand to leafsep for one of the named states."""
    if name in CONSTRAINTS:
        return states.feasible(CONSTRAINTS[name]())
    return states.factors(FACTORS[name]()) if name in FACTORS else VECTORS[name]()
