"""Seeded states of low entanglement or of free fermions: vectors, tensors and orbitals.

Recorded counts depend on the order of the random draws, so reordering them changes the states.
"""

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.matrix_products import Tensors, to_vector


def random_chain(n: int, bond: int, *, real: bool = True) -> Tensors:
    """Random isometries, with bonds as large as the ends allow."""
    rng, tensors, left = np.random.default_rng(0), [], 1
    for remaining in reversed(range(n)):
        right = min(bond, 2 * left, 2**remaining)
        tensors.append(_isometry(2 * right, left, rng, real).T.reshape(left, 2, right))
        left = right
    return tensors


def listed_chain(n: int, bond: int) -> NDArray:
    return to_vector(random_chain(n, bond))


def shuffled_chain(n: int, bond: int) -> NDArray:
    """A complex chain as a vector, with its qubits in a random order."""
    vector = to_vector(random_chain(n, bond, real=False))
    return np.transpose(vector.reshape((2,) * n), np.random.default_rng(0).permutation(n)).ravel()


def ground_state(name: str) -> Tensors:
    """From DMRG in TeNPy. The J1-J2 chain is open, with J2 = 0.35 J1 and bond 48."""
    with np.load(Path(__file__).parent / "ground_states" / f"{name}.npz") as arrays:
        return [arrays[f"arr_{site}"] for site in range(len(arrays))]


def cluster(n: int) -> NDArray:
    return _cz_signs(n, itertools.pairwise(range(n))) / 2 ** (n / 2)


def star(n: int) -> NDArray:
    return _cz_signs(n, itertools.product([0], range(1, n))) / 2 ** (n / 2)


def turned_ghz(n: int) -> NDArray:
    vector = np.zeros(2**n)
    vector[[0, -1]] = 0.5**0.5
    return _local_basis(n, vector, np.random.default_rng(0))


def shallow(n: int, layers: int) -> NDArray:
    """What brick layers of CZ gates, between random one-qubit gates, prepare."""
    rng = np.random.default_rng(0)
    vector = _local_basis(n, 1.0 * (np.arange(2**n) == 0), rng)
    for layer in range(layers):
        bricks = list(itertools.pairwise(range(n)))[layer % 2 :: 2]
        vector = _local_basis(n, _cz_signs(n, bricks) * vector, rng)
    return vector


def uniform(n: int, count: int) -> NDArray:
    return (np.arange(2**n) < count) / count**0.5


def sampled(n: int, function: Callable[[NDArray], NDArray]) -> NDArray:
    """At the middles of 2^n equal parts of the unit interval."""
    values = function(np.arange(0.5, 2**n) / 2**n)
    return values / np.linalg.norm(values)


def sine(x: NDArray) -> NDArray:
    return np.sin(np.pi * x)


def bell_curve(x: NDArray) -> NDArray:
    return np.exp(-16 * (x - 0.5) ** 2)


def lognormal(x: NDArray) -> NDArray:
    return np.exp(-(np.log(5 * x) ** 2)) / np.sqrt(x)


def random_orbitals(n: int, particles: int, *, real: bool = True) -> NDArray:
    return _isometry(n, particles, np.random.default_rng(0), real)


def hopping_orbitals(n: int, particles: int) -> NDArray:
    """The lowest modes of an open chain."""
    return np.linalg.eigh(-np.eye(n, k=1) - np.eye(n, k=-1)).eigenvectors[:, :particles]


def minors(orbitals: NDArray) -> NDArray:
    """The Slater determinant as a vector."""
    n, particles = orbitals.shape
    vector = np.zeros(2**n, orbitals.dtype)
    occupied = np.array([*itertools.combinations(range(n), particles)])
    for rows in np.array_split(occupied, 1 + len(occupied) // 4096):
        vector[np.sum(2 ** (n - 1 - rows), axis=1)] = np.linalg.det(orbitals[rows])
    return vector


def _cz_signs(n: int, edges: Iterable[tuple[int, int]]) -> NDArray:
    signs = np.ones((2,) * n)
    for edge in edges:
        signs[tuple(1 if qubit in edge else slice(None) for qubit in range(n))] *= -1
    return signs.ravel()


def _local_basis(n: int, vector: NDArray, rng: np.random.Generator) -> NDArray:
    """A random unitary turns each qubit in turn, which then moves from the front to the back."""
    for _ in range(n):
        vector = (_isometry(2, 2, rng, real=False) @ vector.reshape(2, -1)).T.ravel()
    return vector


def _isometry(rows: int, columns: int, rng: np.random.Generator, real: bool) -> NDArray:
    matrix = rng.normal(size=(rows, columns))
    return np.linalg.qr(matrix if real else matrix + 1j * rng.normal(size=matrix.shape)).Q
