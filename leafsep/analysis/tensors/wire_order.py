"""An order of the qubits along a line that keeps correlated ones close."""

from itertools import combinations

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Indices, Reals


def correlated_order(vector: Amplitudes) -> Indices:
    """Order the qubits to a local minimum of the mutual information summed over all cuts."""
    information = mutual_information(vector)
    n = len(information)
    laplacian = np.diag(information.sum(axis=1)) - information
    order = np.argsort(np.linalg.eigh(laplacian)[1][:, 1], kind="stable")
    changes, distances = _reorderings(n), abs(np.arange(n)[:, None] - np.arange(n))
    while True:
        orders = order[changes]
        costs = (information[orders[:, :, None], orders[:, None, :]] * distances).sum(axis=(1, 2))
        if costs.min() >= costs[0] * (1 - 1e-9):
            return order
        order = orders[costs.argmin()]


def mutual_information(vector: Amplitudes) -> Reals:
    """The mutual information between each two qubits, in nats."""
    n = len(vector).bit_length() - 1
    information, pairs = np.zeros((n, n)), list(combinations(range(n), 2))
    views = (vector.reshape(2**a, 2, 2 ** (b - a - 1), 2, -1) for a, b in pairs)
    matrices = (view.transpose(1, 3, 0, 2, 4).reshape(4, -1) for view in views)
    both = np.array([matrix @ matrix.conj().T for matrix in matrices])
    split = both.reshape(-1, 2, 2, 2, 2)
    apart = _entropy(np.einsum("naibi->nab", split)) + _entropy(np.einsum("niaib->nab", split))
    information[np.triu_indices(n, 1)] = np.maximum(apart - _entropy(both), 0)
    return information + information.T


def _entropy(densities: Amplitudes) -> Reals:
    chances = np.maximum(np.linalg.eigvalsh(densities), 1e-300)
    return np.asarray(-(chances * np.log(chances)).sum(axis=1))


def _reorderings(n: int) -> Indices:
    """The reorderings to try: none, and each run reversed or shifted round by one either way."""
    changes = [places := list(range(n))]
    for start, end in combinations(range(n + 1), 2):
        run = places[start:end]
        for new in run[::-1], run[1:] + run[:1], run[-1:] + run[:-1]:
            changes.append(places[:start] + new + places[end:])
    return np.array(changes)
