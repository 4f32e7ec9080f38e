"""Seeded rules on a few qubits, and their states by brute force."""

import itertools

import numpy as np

from leafsep.rules.model import Constraint, Factor, Rules


def draw_constraint(rng, n, largest=6):
    qubits = rng.choice(n, rng.integers(1, n + 1), replace=False).tolist()
    low = rng.choice([1, -largest])
    terms = {qubit: int(rng.integers(low, rng.choice([2, largest + 1]))) for qubit in qubits}
    lower, upper = sorted(int(rng.integers(2, size=len(terms)) @ [*terms.values()]) for _ in "ab")
    bounds = [(lower, upper), (None, upper), (lower, None), (lower, lower)]
    return terms, *bounds[rng.integers(4)]


def draw_factor(rng, n):
    qubits = tuple(rng.choice(n, rng.integers(1, min(n, 3) + 1), replace=False).tolist())
    table = rng.uniform(0.2, 1, (2,) * len(qubits))
    kind = rng.integers(6)
    if kind == 0:
        table *= rng.choice([-1, 1], table.shape)
    elif kind == 1:
        table = table ** rng.integers(2) * np.exp(6j * rng.random(table.shape))
    elif kind == 2:
        table.flat[rng.integers(table.size)] = 0
    elif kind == 3:
        table /= np.linalg.norm(table, axis=-1, keepdims=True)
    return qubits, table


def brute_force(n, constraints=(), factors=()):
    """The product on every string, not normalised."""
    bits = np.array(list(itertools.product((0, 1), repeat=n)))
    vector = np.ones(2**n, complex)
    for qubits, table in factors:
        vector *= np.asarray(table)[tuple(bits[:, list(qubits)].T)]
    for terms, lower, upper in constraints:
        sums = bits[:, list(terms)] @ np.array([*terms.values()], int)
        vector *= (lower is None or sums >= lower) & (upper is None or sums <= upper)
    return vector


def as_rules(n, constraints=(), factors=()):
    return Rules(
        n,
        tuple(Factor.of(tuple(qubits), np.asarray(table)) for qubits, table in factors),
        tuple(Constraint.of(*constraint) for constraint in constraints),
    )


def draw_rules(seed, widest=10):
    """Rules that some string meets, and their unit vector."""
    rng = np.random.default_rng(seed)
    while True:
        n = int(rng.integers(1, widest + 1))
        constraints = [draw_constraint(rng, n) for _ in range(rng.integers(4))]
        factors = [draw_factor(rng, n) for _ in range(rng.integers(2) * rng.integers(n + 3))]
        if (vector := brute_force(n, constraints, factors)).any():
            return as_rules(n, constraints, factors), vector / np.linalg.norm(vector)
