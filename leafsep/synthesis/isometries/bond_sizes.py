"""Which Schmidt values are worth their CX gates."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir.tensors import wires_for
from leafsep.mps.canonical import tail_weights
from leafsep.numerics.arrays import Indices, Reals
from leafsep.synthesis.isometries.estimates import packing_estimate

TYPICAL_SOLVE = 140
_CX_PER_LOSS = 2.0 ** np.arange(-1, 50, 0.25)
"""The exchange rates between gates and probability. The last is past any exact goal's."""
_TILT = 0.5
"""How much the exchange rate varies along the MPS. A uniform one would grow all bonds at once."""


class Bonds(NamedTuple):
    """A size for each inner bond of an MPS, with bounds on what truncating to them loses."""

    sizes: list[int]
    least_loss: float
    most_loss: float
    """Truncating to `sizes` loses a probability between these two."""


def mps_cx(sizes: Iterable[int]) -> int:
    """Estimate the CX count of an MPS with these inner bond sizes."""
    sizes = [1, *sizes, 1]
    return sum(map(_site_cx, sizes, sizes[1:]))


def best_bonds(spectra: Sequence[Reals]) -> list[Bonds]:
    """The best sizes at each exchange rate, cheapest first, by dynamic programming over the sites.

    `spectra` holds each inner bond's Schmidt values. The last sizes keep them all.
    """
    tails = [tail_weights(values) for values in spectra]
    options = [np.ones(1, np.intp), *(_sizes_up_to(len(v)) for v in spectra), np.ones(1, np.intp)]
    totals, choices = np.zeros((len(_CX_PER_LOSS), 1)), []
    for site, tail in enumerate([*tails, np.zeros(2)]):
        before, after = options[site].tolist(), options[site + 1].tolist()
        paths = totals[:, :, None] + [[_site_cx(a, b) for b in after] for a in before]
        choices.append(paths.argmin(axis=1).astype(np.uint8))
        rates = _CX_PER_LOSS * (1 + _TILT * site / len(options))
        totals = paths.min(axis=1) + np.outer(rates, tail[after])
    sizes = np.empty((len(_CX_PER_LOSS), len(spectra)), np.intp)
    losses, rows = np.empty(sizes.shape), np.arange(len(sizes))
    chosen = np.zeros(len(sizes), np.uint8)
    for bond in reversed(range(len(spectra))):
        chosen = choices[bond + 1][rows, chosen]
        sizes[:, bond] = options[bond + 1][chosen]
        losses[:, bond] = tails[bond][sizes[:, bond]]
    new = np.append(True, (sizes[1:] != sizes[:-1]).any(axis=1))
    found = [
        Bonds(row.tolist(), float(lost.max(initial=0)), float(lost.sum()))
        for row, lost in zip(sizes[new], losses[new], strict=True)
    ]
    return found + [Bonds([len(v) for v in spectra], 0.0, 0.0)] * bool(found[-1].most_loss)


def _site_cx(before: int, after: int) -> int:
    return packing_estimate(wires_for(before) + 1, after, TYPICAL_SOLVE).cost.cx


def _sizes_up_to(rank: int) -> Indices:
    """List the bond sizes to try: every small one, and fewer among the large."""
    sizes = [*range(1, 9), *(size << shift for shift in range(16) for size in (10, 12, 16))]
    return np.array([*(size for size in sizes if size < rank), rank])
