"""Drawn products of small tables, and their vectors by brute force."""

from itertools import combinations

import networkx as nx
import numpy as np


def all_bits(n):
    return np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1


def vector_of(factors):
    bits = all_bits(1 + max(q for qubits, _ in factors for q in qubits))
    vector = np.ones(len(bits), complex)
    for qubits, table in factors:
        vector *= np.asarray(table)[tuple(bits[:, list(qubits)].T)]
    return vector / np.linalg.norm(vector)


def shuffled(factors, seed):
    names = np.random.default_rng(seed).permutation(1 + max(max(on) for on, _ in factors))
    return [(tuple(names[list(on)].tolist()), table) for on, table in factors]


def bayes(n, parents, seed=0):
    rng, factors = np.random.default_rng(seed), []
    for node in range(n):
        on = rng.choice(node, min(parents, node), replace=False).tolist()
        chances = rng.uniform(0.1, 0.9, (2,) * len(on))
        factors.append(((*on, node), np.sqrt(np.stack([1 - chances, chances], -1))))
    return factors


def gibbs(scopes, seed=0):
    rng = np.random.default_rng(seed)
    return [(tuple(on), np.exp(0.4 * rng.normal(size=(2,) * len(on)))) for on in scopes]


def phases(scopes, seed=0):
    rng = np.random.default_rng(seed)
    return [(tuple(on), np.exp(1j * rng.uniform(-4, 4, (2,) * len(on)))) for on in scopes]


def all_pairs(n):
    return list(combinations(range(n), 2))


def grid(rows, columns):
    return list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns)).edges)


def drawn_factors(n, seed):
    """Tables of every kind on drawn qubits. The string of all 1s always keeps an amplitude."""
    rng, factors = np.random.default_rng(seed), [((n - 1,), np.ones(2))]
    for _ in range(rng.integers(2, 2 * n)):
        on = rng.choice(n, rng.choice([1, 2, 2, 2, 3, 4]), replace=False).tolist()
        shape = (2,) * len(on)
        table = np.exp(1j * rng.uniform(-4, 4, shape))
        table = [table, table, rng.choice([-1, 1], shape), abs(table.real) + 0.2][rng.integers(4)]
        if rng.random() < 0.2:
            table = table * rng.choice([0, 1, 2], shape)
            table[(1,) * len(on)] = 1
        factors.append((on, table))
    return factors
