"""Between a matrix product state and a list of its non-zero amplitudes, never through 2^n."""

from collections.abc import Iterator

import numpy as np

from leafsep.ir.arrays import Amplitudes, Bits
from leafsep.mps.algebra import Tensors, triangular
from leafsep.mps.canonical import rank_within, svd
from leafsep.tolerances import SVD_ROUNDING

_SURELY_MORE = 64
_GUESSES = 3
_TALL = 8
"""Past this ratio of sides, a QR before the SVD saves time."""


def sites_of(
    bits: Bits, amplitudes: Amplitudes, error: float = SVD_ROUNDING
) -> Iterator[Amplitudes]:
    """The right-canonical tensors of sorted distinct patterns, from the right.

    Up to `error` in norm is dropped at each bond. They come one by one, so that a caller can give
    up once the bonds grow too large.
    """
    # Sorted rows share a prefix exactly when they do not part ways within it.
    parting = np.append(-1, (bits[1:] != bits[:-1]).argmax(axis=1))
    rows, edges = np.arange(len(bits)), amplitudes[:, None]
    for site in reversed(range(bits.shape[1])):
        is_first = parting[rows] < site
        grouped = np.zeros((int(is_first.sum()), 2, edges.shape[1]), edges.dtype)
        grouped[np.cumsum(is_first) - 1, bits[rows, site]] = edges
        matrix = grouped.reshape(len(grouped), -1)
        basis = row_basis(matrix, error) if site else matrix / np.linalg.norm(matrix)
        rows, edges = rows[is_first], matrix @ basis.conj().T
        yield basis.reshape(len(basis), 2, -1)


def chain_of(bits: Bits, amplitudes: Amplitudes, error: float, largest_bond: int) -> Tensors | None:
    """All those tensors, from the left, unless a bond passes `largest_bond`."""
    tensors = []
    for tensor in sites_of(bits, amplitudes, error):
        if len(tensor) > largest_bond:
            return None
        tensors.append(tensor)
    return tensors[::-1]


def row_basis(matrix: Amplitudes, error: float) -> Amplitudes:
    """Orthonormal rows that span those of `matrix`, but for a norm of up to `error`."""
    is_tall = len(matrix) > _TALL * matrix.shape[1]
    _, values, basis = svd(triangular(matrix) if is_tall else matrix)
    return basis[: rank_within(values, error)]


def listed(tensors: Tensors, most: int) -> tuple[Bits, Amplitudes] | None:
    """The sorted patterns and amplitudes of a right-canonical state, unless they pass `most`."""
    if 2 ** _guessed_bits(tensors) > most * _SURELY_MORE:
        return None
    edges, choices = np.ones((1, 1)), []
    for tensor in tensors:
        grown = (edges @ tensor.reshape(len(tensor), -1)).reshape(2 * len(edges), -1)
        sizes = np.linalg.norm(grown, axis=1)
        # Only beside its sibling can a branch be told from what rounding left of a zero.
        siblings = sizes.reshape(-1, 2)[:, ::-1].ravel()
        choices.append(
            np.flatnonzero((sizes > 100 * SVD_ROUNDING * siblings) & (sizes > SVD_ROUNDING))
        )
        if len(choices[-1]) > most:
            return None
        edges = grown[choices[-1]]
    bits, rows = np.empty((len(edges), len(tensors)), np.uint8), np.arange(len(edges))
    for site, chosen in reversed(list(enumerate(choices))):
        rows, bits[:, site] = np.divmod(chosen[rows], 2)
    return bits, edges[:, 0]


def _guessed_bits(tensors: Tensors) -> int:
    """The logarithm of the number of strings, by the forks on a random way to one (Knuth, 1975).

    A guess is c times too high with a chance of 1 / c at most, and this is the lowest of a few.
    """
    rng, guesses = np.random.default_rng(0), []
    for _ in range(_GUESSES):
        edge, forks = np.ones(1), 0
        for tensor in tensors:
            options = (edge @ tensor.reshape(len(tensor), -1)).reshape(2, -1)
            sizes = np.linalg.norm(options, axis=1)
            is_fork = bool(sizes.min() > max(100 * SVD_ROUNDING * sizes.max(), SVD_ROUNDING))
            edge, forks = options[rng.integers(2) if is_fork else sizes.argmax()], forks + is_fork
        guesses.append(forks)
    return min(guesses)


def likely_string(tensors: Tensors) -> Bits:
    """From a right-canonical state: each bit is the likelier one, given those before it."""
    edge, bits = np.ones(1), []
    for tensor in tensors:
        options = np.tensordot(edge, tensor, 1)
        sizes = np.linalg.norm(options, axis=1)
        bits.append(int(sizes.argmax()))
        edge = options[bits[-1]] / sizes.max()
    return np.array(bits, np.uint8)
