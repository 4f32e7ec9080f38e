"""Conversions between an MPS and a list of its non-zero amplitudes, never through 2^n."""

import math
from collections.abc import Iterator

import numpy as np

from leafsep.mps.algebra import Tensors, triangular
from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, group_rows, to_bits
from leafsep.tolerances import SVD_ROUNDING

_SURELY_MORE = 32
"""The factor by which an estimated count of strings must pass a limit to be trusted."""
_BRANCHES_SAMPLED = 128
_TALL = 8
"""The ratio of a matrix's sides past which a QR before the SVD saves time."""
_GRAM_ROUNDING = 1e-12
"""The most that rounding moves an eigenvalue of a Gram matrix, as a share of its trace."""


def sites_of(
    bits: Bits, amplitudes: Amplitudes, error: float = SVD_ROUNDING, largest_bond: float = math.inf
) -> Iterator[Amplitudes]:
    """The right-canonical tensors of sorted distinct patterns, from the right.

    Up to `error` in norm is dropped at each bond. They come one by one, so that a caller can pause,
    and they stop short where a bond would pass `largest_bond`.
    """
    # Sorted rows share a prefix exactly when they do not part ways within it.
    parting = np.append(-1, (bits[1:] != bits[:-1]).argmax(axis=1))
    rows, edges = np.arange(len(bits)), amplitudes[:, None]
    for site in reversed(range(bits.shape[1])):
        is_first = parting[rows] < site
        grouped = np.zeros((int(is_first.sum()), 2, edges.shape[1]), edges.dtype)
        grouped[np.cumsum(is_first) - 1, bits[rows, site]] = edges
        matrix = grouped.reshape(len(grouped), -1)
        if min(matrix.shape) > largest_bond and _has_full_rank(matrix, error):
            return
        basis = row_basis(matrix, error) if site else matrix / np.linalg.norm(matrix)
        if len(basis) > largest_bond:
            return
        rows, edges = rows[is_first], matrix @ basis.conj().T
        yield basis.reshape(len(basis), 2, -1)


def tensors_of(vector: Amplitudes, error: float = SVD_ROUNDING) -> Tensors:
    """The right-canonical tensors of a dense unit vector, from the left."""
    bits = to_bits(np.arange(len(vector)), len(vector).bit_length() - 1)
    return list(sites_of(bits, vector, error))[::-1]


def mps_of(bits: Bits, amplitudes: Amplitudes, error: float, largest_bond: int) -> Tensors | None:
    """The right-canonical MPS of sorted patterns, or None if a bond passes `largest_bond`."""
    if least_bond(bits, amplitudes, error) > largest_bond:
        return None
    tensors = list(sites_of(bits, amplitudes, error, largest_bond))
    return tensors[::-1] if len(tensors) == bits.shape[1] else None


def least_bond(bits: Bits, amplitudes: Amplitudes, error: float) -> int:
    """A lower bound on the largest bond in the MPS of sorted patterns, found without an SVD.

    A prefix that occurs once leads to one suffix, and distinct suffixes are independent.
    """
    parting = (bits[1:] != bits[:-1]).argmax(axis=1)
    shared = np.maximum(np.append(-1, parting), np.append(parting, -1))
    is_large, width = abs(amplitudes) > error * bits.shape[1], bits.shape[1]
    lone = (bits[is_large & (shared < cut), cut:] for cut in (width // 2, 3 * width // 4))
    return max((len(group_rows(suffixes)[0]) for suffixes in lone if suffixes.size), default=1)


def row_basis(matrix: Amplitudes, error: float) -> Amplitudes:
    """Orthonormal rows that span those of `matrix`, but for a norm of up to `error`."""
    is_tall = len(matrix) > _TALL * matrix.shape[1]
    _, values, basis = svd(triangular(matrix) if is_tall else matrix)
    return basis[: rank_within(values, error)]


def _has_full_rank(matrix: Amplitudes, error: float) -> bool:
    """Whether every singular value is clearly over `error`, found far quicker than by an SVD."""
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    gram = tall.conj().T @ tall
    gram[np.diag_indices_from(gram)] -= error**2 + _GRAM_ROUNDING * gram.trace()
    try:
        np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return False
    return True


def list_amplitudes(tensors: Tensors, most: int) -> tuple[Bits, Amplitudes] | None:
    """The sorted patterns and amplitudes of a right-canonical state, unless they pass `most`."""
    if _estimate_log_count(tensors) > math.log2(max(most, 1) * _SURELY_MORE):
        return None
    edges, choices = np.ones((1, 1)), []
    for tensor in tensors:
        edges, chosen = _extend_prefixes(edges, tensor)
        if len(chosen) > most:
            return None
        choices.append(chosen)
    bits, rows = np.empty((len(edges), len(tensors)), np.uint8), np.arange(len(edges))
    for site, chosen in reversed(list(enumerate(choices))):
        rows, bits[:, site] = np.divmod(chosen[rows], 2)
    return bits, edges[:, 0]


def _extend_prefixes(edges: Amplitudes, tensor: Amplitudes) -> tuple[Amplitudes, Indices]:
    """Extend each prefix's bond vector by one site; return the non-zero ones and their places."""
    grown = (edges @ tensor.reshape(len(tensor), -1)).reshape(2 * len(edges), -1)
    sizes = np.linalg.norm(grown, axis=1)
    # Only beside its sibling can a branch be told from what rounding left of a zero.
    siblings = sizes.reshape(-1, 2)[:, ::-1].ravel()
    chosen = np.flatnonzero((sizes > 100 * SVD_ROUNDING * siblings) & (sizes > SVD_ROUNDING))
    return grown[chosen], chosen


def _estimate_log_count(tensors: Tensors) -> float:
    """The logarithm of the number of strings, by how a random sample of prefixes multiplies.

    This is stochastic enumeration (Rubinstein, 2013), whose guess is right on average.
    """
    rng, edges, bits = np.random.default_rng(0), np.ones((1, 1)), 0.0
    for tensor in tensors:
        grown = _extend_prefixes(edges, tensor)[0]
        if not len(grown):  # every amplitude is below rounding, so they are countless
            return math.inf
        bits += math.log2(len(grown) / len(edges))
        edges = rng.permutation(grown)[:_BRANCHES_SAMPLED]
    return bits


def likely_string(tensors: Tensors) -> Bits:
    """A right-canonical MPS's string whose every bit is the likelier, given those before it."""
    edge, bits = np.ones(1), []
    for tensor in tensors:
        options = np.tensordot(edge, tensor, 1)
        sizes = np.linalg.norm(options, axis=1)
        bits.append(int(sizes.argmax()))
        edge = options[bits[-1]] / sizes.max()
    return np.array(bits, np.uint8)
