"""Contractions of matrix product states. Site 0 is the leftmost qubit.

Every tensor has the axes      0 --[ ]-- 2      and the two outer bonds have size 1.
                                    |
                                    1
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Bits

Tensors: TypeAlias = Sequence[Amplitudes]


def bonds(tensors: Tensors) -> list[int]:
    """The size of each inner bond, from the left."""
    return [tensor.shape[2] for tensor in tensors[:-1]]


def mirror_mps(tensors: Tensors) -> list[Amplitudes]:
    """The MPS with its sites in reverse order."""
    return [tensor.T for tensor in reversed(tensors)]


def with_left(matrix: Amplitudes, tensor: Amplitudes) -> Amplitudes:
    """`matrix` multiplied into the left bond of `tensor`."""
    product: Amplitudes = matrix @ tensor.reshape(len(tensor), -1)
    return product.reshape(len(matrix), *tensor.shape[1:])


def as_columns(tensor: Amplitudes) -> Amplitudes:
    """`tensor` as a matrix, with one column for each value of its last axis."""
    return tensor.reshape(-1, tensor.shape[-1])


def triangular(matrix: Amplitudes) -> Amplitudes:
    """The R of a QR factorisation: few rows, whose columns have the same inner products."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def overlap(bra: Tensors, ket: Tensors) -> complex:
    """<bra|ket>."""
    edge = np.ones((1, 1))
    for upper, lower in zip(bra, ket, strict=True):
        edge = as_columns(upper).conj().T @ as_columns(with_left(edge, lower))
    return complex(edge[0, 0])


def distance(first: Tensors, second: Tensors) -> float:
    """The 2-norm distance between two MPS, without the overlap, which loses half the digits."""
    edge = np.array([[1.0, -1.0]])
    for a, b in zip(first, second, strict=True):
        parts = with_left(edge[:, : len(a)], a), with_left(edge[:, len(a) :], b)
        edge = triangular(as_columns(np.concatenate(parts, axis=2)))
    return float(np.linalg.norm(edge.sum(axis=1)))


def amplitudes_at(tensors: Tensors, bits: Bits) -> Amplitudes:
    """The amplitude of each row of `bits`."""
    edges = np.ones((len(bits), 1))
    for tensor, column in zip(tensors, bits.T, strict=True):
        edges = np.where(column[:, None], edges @ tensor[:, 1], edges @ tensor[:, 0])
    return edges[:, 0]


def contract_mps(tensors: Tensors) -> Amplitudes:
    """The dense vector of a narrow state."""
    vector = np.ones((1, 1))
    for tensor in tensors:
        vector = as_columns(with_left(vector, tensor))
    return vector.ravel()
