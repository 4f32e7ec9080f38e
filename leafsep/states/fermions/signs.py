"""The signs that Dice and block2 give their determinants."""

from typing import Literal, TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Bits, Indices, row_weights
from leafsep.states.fermions.spins import in_other_order
from leafsep.states.inputs.doubts import warn_of_doubt

Source: TypeAlias = Literal["dice", "block2"]

_ADVICE = (
    "Pass source='block2' for block2's output, or source='dice' for Dice's and for block2's with"
    " fci_conv=True. If block2 reordered the orbitals, the signs also need"
    " reorder=driver.reorder_idx."
)


def with_block_signs(
    alpha: Bits,
    beta: Bits,
    values: Amplitudes,
    source: Source | None,
    site_orbitals: Indices | None,
    is_text: bool,
) -> Amplitudes:
    """`values` with the signs of all alpha operators written first, in the order of the orbitals.

    `site_orbitals` is the orbital at each of block2's sites, if it reordered them.
    """
    if not source:
        source = "dice" if is_text and site_orbitals is None else "block2"
        if _source_matters(alpha, beta, values, site_orbitals):
            given, owner = "strings" if is_text else "rows", source.replace("dice", "Dice")
            warn_of_doubt(
                f"These {given} are read with {owner}'s signs, but could have others. {_ADVICE}"
            )
    if site_orbitals is None:
        return in_other_order(alpha, beta, values) if source == "block2" else values
    if source == "dice":
        values = in_other_order(alpha[:, site_orbitals], beta[:, site_orbitals], values)
    return in_other_order(alpha, beta, _undo_reordering(alpha ^ beta, values, site_orbitals))


def _undo_reordering(singles: Bits, values: Amplitudes, site_orbitals: Indices) -> Amplitudes:
    """Apply the signs of putting block2's sites back in the order of the orbitals.

    Each two singly occupied orbitals that pass each other give a sign. A full one gives none.
    """
    odd = np.zeros(len(values), np.uint8)
    for site, orbital in enumerate(site_orbitals):
        passed = site_orbitals[:site][site_orbitals[:site] > orbital]
        odd ^= singles[:, orbital] & np.bitwise_xor.reduce(singles[:, passed], axis=1)
    return np.where(odd, -values, values)


def _source_matters(
    alpha: Bits, beta: Bits, values: Amplitudes, site_orbitals: Indices | None
) -> bool:
    """Whether the other convention, or a reordering that was not told, changes a relative sign."""
    if site_orbitals is None:
        singles = (alpha ^ beta)[values != 0]
        singles[row_weights(singles) < 2] = 0
        if (singles != singles[0]).any():
            return True
    else:
        alpha, beta = alpha[:, site_orbitals], beta[:, site_orbitals]
    other = in_other_order(alpha, beta, values)
    return bool((other != values).any() and (other != -values).any())
