"""A function of any number of variables as an MPS, by cross interpolation.

At each bond, the function is a matrix from heads of bitstrings to their tails. A few heads span
the rest, and are found from the columns of a few tails. A sweep back chooses tails from those heads
in the same way (Oseledets and Tyrtyshnikov, 2010; Núñez Fernández et al., arXiv:2407.02454).
"""

import numpy as np

from leafsep.mps.algebra import mirror_mps
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.states.functions.check import Interpolant
from leafsep.states.functions.grid import Points
from leafsep.states.functions.sampling import Sampler

_NEGLIGIBLE_PIVOT = 3e-11
"""The share of the largest pivot below which a head is left out. Less would take larger bonds."""


class Cross:
    """A cross interpolation, which keeps the tails that it chose from one call to the next."""

    def __init__(self, sample: Sampler, places: Points, largest_bond: int) -> None:
        self._sample, self._places, self._largest_bond = sample, places, largest_bond
        self._tails = [np.zeros((1, places.shape[1]))] * (len(places) + 1)

    def improve(self, suspects: Points) -> Interpolant:
        """Sweep there and back, taking care to match the function at the `suspects`."""
        heads = self._sweep(self._places, self._tails, suspects)[1]
        tensors, tails = self._sweep(self._places[::-1], heads[::-1], suspects)
        self._tails = tails[::-1]
        return Interpolant.of(mirror_mps(tensors))

    def _sweep(
        self, places: Points, tails: list[Points], suspects: Points
    ) -> tuple[list[Amplitudes], list[Points]]:
        """Choose the heads at each bond, given its `tails`. Return the tensors and the heads."""
        tensors, heads = [], [np.zeros((1, places.shape[1]))]
        suspect_heads = np.zeros_like(suspects)
        for site, place in enumerate(places[:-1]):
            variable = place.argmax()
            suspect_heads += (suspects[:, variable] // place[variable] % 2)[:, None] * place
            grown = _with_bit(heads[-1], place)
            rows = np.vstack([grown, np.unique(suspect_heads, axis=0)])
            next_tails = _with_bit(tails[site + 2], places[site + 1])
            columns = np.vstack([next_tails, tails[site + 1], suspects - suspect_heads])
            points = rows[:, None] + np.unique(columns, axis=0)
            matrix = self._sample(points.reshape(-1, len(place))).reshape(len(rows), -1)
            chosen, mixing = _choose_rows(matrix, self._largest_bond)
            tensors.append(mixing[: len(grown)].reshape(-1, 2, len(chosen)))
            heads.append(rows[chosen])
        tensors.append(self._sample(_with_bit(heads[-1], places[-1])).reshape(-1, 2, 1))
        return tensors, [*heads, heads[0]]


def _with_bit(points: Points, place: Points) -> Points:
    """Each of the partial `points` with a 0, and then with a 1, at one more site."""
    return np.stack([points, points + place], axis=1).reshape(-1, len(place))


def _choose_rows(matrix: Amplitudes, most: int) -> tuple[Indices, Amplitudes]:
    """Choose at most `most` rows that span `matrix`, and write every row as a mix of them."""
    from scipy import linalg

    triangle, order = linalg.qr(matrix.T, mode="r", pivoting=True, check_finite=False)
    pivots = abs(triangle.diagonal())
    if pivots[0] < np.finfo(float).tiny / _NEGLIGIBLE_PIVOT:
        return order[:1], np.zeros((len(matrix), 1))
    rank = min(most, np.count_nonzero(pivots > _NEGLIGIBLE_PIVOT * pivots[0]))
    mixing = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank])
    return order[:rank], mixing.T[np.argsort(order)]
