"""The linear algebra of Slater determinants.

Orbitals are a matrix with one row per mode and one orthonormal column per particle.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from leafsep.mps.canonical import svd
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, row_weights
from leafsep.states.base import FEW_STRINGS
from leafsep.tolerances import ROUNDING

_CLEAR_CORRELATION = 1e-6
_NUMBERS_AT_ONCE = 2**20


class OrbitalOverlap(NamedTuple):
    """The overlap of two free-fermion states, as an infidelity and a phase."""

    loss: float
    """The infidelity, which keeps its digits however small it is."""
    phase: float


def minors(orbitals: Amplitudes, bits: Bits) -> Amplitudes:
    """The determinant's amplitude on each row of `bits`."""
    modes, particles = orbitals.shape
    if 2 * particles > modes:  # Jacobi's identity trades them for the smaller minors of the holes
        holes = np.linalg.qr(orbitals, mode="complete")[0][:, particles:]
        odd = (row_weights(bits[:, 1::2]) + particles // 2) % 2
        whole = np.linalg.det(np.hstack([orbitals, holes]))
        return np.asarray(np.where(odd, -whole, whole) * minors(holes, 1 - bits).conj())
    amplitudes = np.zeros(len(bits), orbitals.dtype)
    rows = np.flatnonzero(row_weights(bits) == particles)
    step = 1 + _NUMBERS_AT_ONCE // (1 + particles**2)
    for some in np.split(rows, range(step, len(rows), step)):
        ones = bits[some].nonzero()[1].reshape(len(some), particles)
        amplitudes[some] = np.linalg.det(orbitals[ones])
    return amplitudes


def overlap_of(bra: Amplitudes, ket: Amplitudes) -> OrbitalOverlap:
    """<bra|ket>, from the angles between the two occupied spaces."""
    if bra.shape != ket.shape:
        return OrbitalOverlap(1.0, 0.0)
    inner = bra.conj().T @ ket
    sines = svd(ket - bra @ inner)[1]
    loss = -math.expm1(np.log1p(-(sines**2)).sum()) if (sines < 1).all() else 1.0
    return OrbitalOverlap(loss, cmath.phase(np.linalg.slogdet(inner)[0]))


def independent_modes(orbitals: Amplitudes, noise: float = ROUNDING) -> list[Indices]:
    """The smallest groups of modes that no particle leaves. Empty modes are in none.

    The echelon form shows them, however the columns were mixed.
    """
    from scipy import linalg, sparse

    modes, particles = orbitals.shape
    if not particles:
        return []
    pivots = linalg.qr(orbitals.T, mode="r", pivoting=True)[1][:particles]
    columns, rows = np.nonzero(abs(np.linalg.solve(orbitals[pivots].T, orbitals.T)) > noise)
    links = sparse.coo_array((np.ones(len(rows)), (rows, pivots[columns])), shape=(modes, modes))
    labels = sparse.csgraph.connected_components(links, directed=False)[1]
    return [np.flatnonzero(labels == label) for label in np.unique(labels[pivots])]


def linked_to_middle(orbitals: Amplitudes) -> Iterator[tuple[int, int]]:
    """Yield the counts of modes and particles in a growing set of correlated modes.

    It starts at the mode that is nearest to half full, and stays within one group of
    `independent_modes`. Finding all groups takes far longer.
    """
    occupations = np.linalg.norm(orbitals, axis=1) ** 2
    linked = np.zeros(len(orbitals), bool)
    newest = np.array([abs(occupations - 0.5).argmin()])
    while len(newest):
        linked[newest] = True
        yield int(linked.sum()), int(occupations[linked].sum())
        correlations = abs(orbitals @ orbitals[newest].conj().T).max(axis=1)
        newest = np.flatnonzero((correlations > _CLEAR_CORRELATION) & ~linked)


def restrict_orbitals(orbitals: Amplitudes, modes: Indices) -> Amplitudes:
    """The orbitals that lie within `modes`, on those rows alone."""
    basis, sizes, _ = svd(orbitals[modes])
    return basis[:, sizes**2 > 0.5]


def embed_orbitals(
    num_modes: int, groups: Sequence[Indices], parts: Sequence[Amplitudes]
) -> Amplitudes:
    """The columns of all `parts` in order, each on the rows of its group."""
    shape = num_modes, sum(part.shape[1] for part in parts)
    orbitals = np.zeros(shape, complex if any(map(np.iscomplexobj, parts)) else float)
    start = 0
    for modes, part in zip(groups, parts, strict=True):
        orbitals[modes, start : start + part.shape[1]] = part
        start += part.shape[1]
    return orbitals


def most_listed_fermions(modes: int) -> int:
    """How many strings of free fermions are worth listing. One particle is best as a tree."""
    return min(max(FEW_STRINGS, modes), 16 * FEW_STRINGS)
