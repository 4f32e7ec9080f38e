"""Canonical forms, Schmidt values and truncation.

In right-canonical form each tensor has orthonormal rows, as a matrix from its left bond to the
rest. A cut's Schmidt values can then be read off by sweeping from the left.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from leafsep.mps.algebra import Tensors, as_columns, mirror_mps, with_left
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.tolerances import SVD_ROUNDING


class Truncated(NamedTuple):
    """An MPS after truncation, and what that lost."""

    tensors: list[Amplitudes]
    """The left-canonical tensors, of norm 1."""
    loss: float
    """The infidelity to the state before truncation, with which its overlap is positive."""


def left_canonical(tensors: Tensors) -> tuple[list[Amplitudes], float]:
    """The state at norm 1 with orthonormal columns, and the logarithm of its old norm."""
    done, log_norm, carry = [], 0.0, np.ones((1, 1))
    for tensor in tensors:
        basis, carry = np.linalg.qr(as_columns(with_left(carry, tensor)))
        size = float(abs(carry).max())
        done.append(basis.reshape(-1, 2, basis.shape[1]))
        carry = carry / (size or 1)
        log_norm += math.log(size) if size else -math.inf
    done[-1] = done[-1] * carry[0, 0]
    return done, log_norm


def right_canonical(tensors: Tensors) -> list[Amplitudes]:
    """The state at norm 1, in right-canonical form."""
    return mirror_mps(left_canonical(mirror_mps(tensors))[0])


def svd(matrix: Amplitudes) -> tuple[Amplitudes, Reals, Amplitudes]:
    """The thin SVD, by LAPACK's slower driver on the rare matrix that defeats the quick one."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        from scipy import linalg

        left, values, right = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
        return left, values, right


def tail_weights(values: Reals) -> Reals:
    """The probability lost by keeping only b of the descending `values`, for each b from 0."""
    return np.append(np.cumsum(values[::-1] ** 2)[::-1], 0.0)


def rank_within(values: Reals, error: float) -> int:
    """How many of the descending `values` must be kept to drop a norm of at most `error`."""
    return max(1, int(np.count_nonzero(tail_weights(values) > error**2)))


def schmidt_values(tensors: Tensors) -> Iterator[Reals]:
    """Yield the Schmidt values of each inner bond of a right-canonical MPS, from the left."""
    for _, values, _ in _sweep(tensors[:-1], lambda _, values: rank_within(values, SVD_ROUNDING)):
        yield values


def truncate_mps(tensors: Tensors, most: Sequence[int]) -> Truncated:
    """Cut each inner bond of a right-canonical MPS down to its entry in `most`."""

    def kept(site: int, values: Reals) -> int:
        return min(rank_within(values, SVD_ROUNDING), most[site] if site < len(most) else 1)

    return _truncate_bonds(tensors, kept)


def compress_mps(tensors: Tensors, error: float = SVD_ROUNDING) -> Truncated:
    """Shrink the bonds of a right-canonical MPS, dropping a norm of up to `error` at each."""
    return _truncate_bonds(tensors, lambda _, values: rank_within(values, error))


def _truncate_bonds(tensors: Tensors, kept: Callable[[int, Reals], int]) -> Truncated:
    """Truncate an MPS, keeping at each bond as many Schmidt values as `kept` says."""
    done, _, losses = zip(*_sweep(tensors, kept), strict=True)
    return Truncated(list(done), -math.expm1(sum(math.log1p(-loss) for loss in losses)))


def _sweep(
    tensors: Tensors, kept: Callable[[int, Reals], int]
) -> Iterator[tuple[Amplitudes, Reals, float]]:
    """Yield each site in left-canonical form, the Schmidt values after it, and the share lost."""
    carry = np.ones((1, 1))
    for site, tensor in enumerate(tensors):
        basis, values, rest = svd(as_columns(with_left(carry, tensor)))
        rank = kept(site, values)
        loss = float(np.sum(values[rank:] ** 2) / np.sum(values**2))
        values = values[:rank] / np.linalg.norm(values[:rank])
        if rest.size == 1:  # it is a phase, and there may be no later site to take it
            basis, rest = basis * rest, np.ones((1, 1))
        carry = values[:, None] * rest[:rank]
        yield basis[:, :rank].reshape(-1, 2, rank), values, loss
