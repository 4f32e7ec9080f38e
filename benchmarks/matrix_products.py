"""Matrix product states for the judge and the peers, sharing no code with leafsep's own.

A tensor's axes are (left, physical, right), and site 0 is the leftmost character.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Tensors = list[NDArray]
Step = Callable[[int, Any, int], tuple[Hashable, complex]]
"""From a site, a memory and a bit to the next memory and a weight."""

_ROUNDING = 1e-24
"""A discarded probability that changes nothing."""


def overlap(bra: Tensors, ket: Tensors) -> complex:
    left = np.ones((1, 1))
    for above, below in zip(bra, ket, strict=True):
        left = sum(above[:, bit].conj().T @ left @ below[:, bit] for bit in range(2))
    return left.item()


def to_vector(tensors: Tensors) -> NDArray:
    rows = np.ones((1, 1))
    for tensor in tensors:
        rows = (rows @ tensor.reshape(len(tensor), -1)).reshape(2 * len(rows), -1)
    return rows[:, 0]


def from_vector(vector: NDArray, last_bond: int = 1) -> Tensors:
    tensors, rest = [], np.real_if_close(vector).reshape(1, -1)
    while rest.shape[1] > last_bond:
        tensor, rest = _split(rest.reshape(2 * len(rest), -1), _ROUNDING)
        tensors.append(tensor)
    return [*tensors[:-1], tensors[-1] @ rest]


def from_automaton(n: int, start: Hashable, step: Step) -> Tensors:
    """Make the normalised state whose amplitudes are the products of an automaton's weights."""
    tensors, memories = [], [start]
    for site in range(n):
        moves = [[step(site, memory, bit) for bit in (0, 1)] for memory in memories]
        memories = [*dict.fromkeys(after for pair in moves for after, weight in pair if weight)]
        tensors.append(
            np.array(
                [[[w * (m == after) for m in memories] for after, w in pair] for pair in moves]
            )
        )
    return truncated([*tensors[:-1], tensors[-1].sum(axis=2, keepdims=True)])


def mirrored(tensors: Tensors) -> Tensors:
    return [tensor.T for tensor in reversed(tensors)]


def truncated(tensors: Tensors, discard: float = _ROUNDING, most: int | None = None) -> Tensors:
    """Normalised and left-canonical. Each bond may drop `discard`, and keeps at most `most`."""
    return _sweep(mirrored(_sweep(mirrored(tensors), 0)), discard, most)


def dicke(n: int, weight: int) -> Tensors:
    """A bond's index is the number of ones on its left."""
    bulk = np.zeros((weight + 1, 2, weight + 1))
    for ones in range(weight + 1):
        bulk[ones, 0, ones] = bulk[ones, 1, ones + 1 : ones + 2] = 1
    return [bulk[:1] / math.comb(n, weight) ** 0.5, *(bulk for _ in range(n - 2)), bulk[..., -1:]]


def determinant(orbitals: NDArray) -> Tensors:
    """Up to a sign. Each orbital doubles the bonds: its particle is either still to come or not."""
    tensors = [np.array([[[1.0], [0.0]]])] * len(orbitals)
    for orbital in orbitals.T:
        for site, (tensor, amplitude) in enumerate(zip(tensors, orbital, strict=True)):
            left, _, right = tensor.shape
            doubled = np.zeros((2 * left, 2, 2 * right), orbitals.dtype)
            doubled[:left, :, :right] = tensor * [[1], [-1]]
            doubled[:left, 1, right:] = amplitude * tensor[:, 0]
            doubled[left:, :, right:] = tensor
            tensors[site] = doubled
        tensors = truncated([tensors[0][:1], *tensors[1:-1], tensors[-1][..., 1:]], 1e-13)
    return tensors


def _sweep(tensors: Tensors, discard: float, most: int | None = None) -> Tensors:
    swept, rest = [], np.ones((1, 1))
    for tensor in tensors:
        matrix = (rest @ tensor.reshape(len(tensor), -1)).reshape(2 * len(rest), -1)
        site, rest = _split(matrix / np.linalg.norm(matrix), discard, most)
        swept.append(site)
    return [*swept[:-1], swept[-1] * np.sign(rest.item())]


def _split(matrix: NDArray, discard: float, most: int | None = None) -> tuple[NDArray, NDArray]:
    """With `most`, the rank is rounded up to a power of two: a circuit pays for that many."""
    basis, values, _ = np.linalg.svd(matrix, full_matrices=bool(most))
    rank = max(1, int(np.count_nonzero(np.cumsum(values[::-1] ** 2) > discard)))
    if most:
        rank = min(1 << (rank - 1).bit_length(), most)
    basis = basis[:, :rank]
    return basis.reshape(len(matrix) // 2, 2, -1), basis.conj().T @ matrix
