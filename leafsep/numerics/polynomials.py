"""Functions of bits as polynomials with few terms. A term is the mask of the bits it multiplies."""

from collections.abc import Iterator

import numpy as np

from leafsep.numerics.arrays import Bits, Mask, Reals, row_weights, to_integers
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint

Terms = dict[int, float]
"""The coefficient of each term. Bit j of a mask is column j, and the mask 0 is the constant."""


def fit_terms(
    bits: Bits, values: Reals, noise: float | Reals, most: int, is_periodic: bool = False
) -> Terms | None:
    """Find a polynomial that takes `values` on distinct rows, unless it needs over `most` terms.

    Each row that is still wrong, those with fewest 1s first, is mended by a short term that is 0
    on all rows before it. On a full table that is the Moebius transform. Nothing is divided, so
    it also works modulo 2 pi, if the values are periodic. `noise` is how far each may be off.
    """
    order = row_weights(bits).argsort(kind="stable")
    rest, variances = values[order], (np.zeros(len(bits)) + noise)[order] ** 2
    keys = np.array(to_integers(bits[order, ::-1]), np.int64 if bits.shape[1] < 63 else object)
    terms: Terms = {}
    while (is_wrong := (rest := wrap(rest) if is_periodic else rest) ** 2 > variances).any():
        if len(terms) >= most:
            return None
        checkpoint()
        term = int(keys[row := int(is_wrong.argmax())])
        for place in members(term):
            shorter = term ^ 1 << place
            term = term if (keys[:row] & shorter == shorter).any() else shorter
        terms[term], is_on = float(rest[row]), keys & term == term
        rest[is_on] -= terms[term]
        variances[is_on] += variances[row]
    return terms


def term_values(term: int, bits: Bits) -> Mask:
    """Whether each row has a 1 in all the columns of `term`."""
    return np.asarray(bits[:, list(members(term))].all(axis=1))


def submasks(mask: int) -> Iterator[int]:
    """Yield every mask within `mask`, from itself down to 0."""
    part = mask
    while part:
        yield part
        part = (part - 1) & mask
    yield 0


def wrap(angles: Reals) -> Reals:
    """Bring angles to within pi of 0."""
    return np.asarray(angles - 2 * np.pi * np.rint(angles / (2 * np.pi)))
