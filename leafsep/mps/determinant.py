"""A Slater determinant as a matrix product state.

At any cut, the Schmidt vectors are determinants too: each natural orbital of the right-hand side
is filled or not, independently. So every entry of a tensor is the overlap of two determinants.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leafsep.errors import TooLarge
from leafsep.limits import require_tensor_room
from leafsep.mps.canonical import right_canonical, svd
from leafsep.numerics.arrays import Amplitudes, Mask

MAX_BOND = 1024
_MOST_WORK = 10**11
"""The most multiplications spent on one determinant: about half a minute."""
_LEAST_SCHMIDT_VALUE = 1e-10


class _SchmidtCut(NamedTuple):
    """The Schmidt vectors to the right of one cut, each a determinant."""

    orbitals: Amplitudes
    """The natural orbitals of the modes to the right of the cut."""
    filled: Mask
    """Which of `orbitals` each Schmidt vector holds."""


def determinant_tensors(orbitals: Amplitudes, largest_bond: int = MAX_BOND) -> list[Amplitudes]:
    """A determinant's right-canonical MPS. One that is too large is refused before it is built."""
    modes, particles = orbitals.shape
    _require(modes**2 * (particles + 4) ** 2 <= _MOST_WORK, "has too many modes")
    cuts = [_SchmidtCut(orbitals, np.ones((1, particles), bool))]
    entries = work = 0
    for site in range(1, modes + 1):
        cuts.append(_schmidt_cut(orbitals, site, largest_bond))
        size = 2 * len(cuts[-2].filled) * len(cuts[-1].filled)
        require_tensor_room(entries := entries + size)
        work += size * (cuts[-1].orbitals.shape[1] + 4) ** 3 // 4
        _require(work <= _MOST_WORK, "has too many particles for the size of its bonds")
    return right_canonical([_site_tensor(left, right) for left, right in pairwise(cuts)])


def _require(holds: bool, cause: str) -> None:
    if not holds:
        raise TooLarge(
            f"This Slater determinant {cause} to be written as a matrix product state."
            ' Compile it as it is, with method="auto".'
        )


def _schmidt_cut(orbitals: Amplitudes, site: int, largest_bond: int) -> _SchmidtCut:
    """Find the Schmidt vectors of the cut before `site`."""
    _, sizes, mixing = svd(orbitals[site:])
    columns = orbitals @ mixing[sizes > _LEAST_SCHMIDT_VALUE].conj().T
    # Orbitals that lie nearly whole on the right differ only in their tails on the left.
    heavy = int(np.count_nonzero(sizes**2 > 0.5))
    columns[:, :heavy] = columns[:, :heavy] @ np.linalg.svd(columns[:site, :heavy])[2].conj().T
    left, right = (np.linalg.norm(side, axis=0) for side in np.split(columns, [site]))
    filled, values = np.zeros((1, 0), bool), np.ones(1)
    for factors in zip(left, right, strict=True):
        choice, rows = np.nonzero(np.outer(factors, values) > _LEAST_SCHMIDT_VALUE)
        filled = np.column_stack([filled[rows], choice == 1])
        values = values[rows] * np.array(factors)[choice]
        _require(len(values) <= largest_bond, f"needs bonds above {largest_bond:,}, too large")
    return _SchmidtCut(np.linalg.qr(columns[site:])[0], filled)


def _site_tensor(left: _SchmidtCut, right: _SchmidtCut) -> Amplitudes:
    """The tensor of the site between two cuts, from the overlaps of their Schmidt vectors.

    Row 0 of `overlaps` is the site's own mode.
    """
    overlaps = np.vstack([left.orbitals[:1], right.orbitals.conj().T @ left.orbitals[1:]])
    bits = np.repeat([False, True], len(right.filled))
    after = np.column_stack([bits, np.tile(right.filled, (2, 1))])
    counts = after.sum(axis=1)
    tensor = np.zeros((len(left.filled), len(after)), overlaps.dtype)
    for row, filled in zip(tensor, left.filled, strict=True):
        matching = np.flatnonzero(counts == filled.sum())
        chosen = after[matching].nonzero()[1].reshape(len(matching), filled.sum())
        row[matching] = np.linalg.det(overlaps[:, filled][chosen])
    return tensor.reshape(len(tensor), 2, -1)
