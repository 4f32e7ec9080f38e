"""States given by rules: the feasible sets of linear constraints, and products of factors."""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from benchmarks.matrix_products import Tensors, from_automaton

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


def shuffle_qubits(factors: Factors) -> Factors:
    names = np.random.default_rng(0).permutation(width_of(factors)).tolist()
    return [(tuple(names[qubit] for qubit in scope), table) for scope, table in factors]


def width_of(factors: Factors) -> int:
    return 1 + max(max(scope) for scope, _ in factors)


def multiply_out(factors: Factors) -> NDArray:
    n = width_of(factors)
    bits = np.indices([2] * n).reshape(n, -1)
    vector = np.prod([table[tuple(bits[[*scope]])] for scope, table in factors], axis=0)
    return vector / np.linalg.norm(vector)


def factor_tensors(factors: Factors) -> Tensors:
    """Make an MPS whose bonds remember the bits that later factors read."""

    def step(site: int, remembered: tuple, bit: int) -> tuple[tuple, complex]:
        bits = dict(remembered) | {site: bit}
        ending = (table[*map(bits.get, scope)] for scope, table in factors if max(scope) == site)
        needed = {qubit for scope, _ in factors if max(scope) > site for qubit in scope}
        return tuple(item for item in bits.items() if item[0] in needed), math.prod(ending)

    return from_automaton(width_of(factors), (), step)


def feasible_tensors(rules: LinearConstraint) -> Tensors:
    """Make an MPS whose bonds remember each open rule's sum. No coefficient may be negative."""

    def step(site: int, before: tuple, bit: int) -> tuple[tuple, bool]:
        sums, rest = before + bit * rules.A[:, site], rules.A[:, site + 1 :].sum(axis=1)
        is_broken = (sums > rules.ub) | (sums + rest < rules.lb)
        return tuple(sums * (rest > 0)), not is_broken[rules.A[:, site] > 0].any()

    return from_automaton(rules.A.shape[1], (0,) * len(rules.A), step)
