"""The canonical form and the norm of an MPS that is given in any gauge and at any scale."""

import math
from typing import NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.mps.algebra import Tensors, mirror_mps, triangular
from leafsep.mps.canonical import left_canonical
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.inputs.magnitudes import split_exponents

_CANCELLED = 1e-13
"""The factor by which a site must shrink the state to leave nothing of it but rounding."""


class Gauged(NamedTuple):
    """An MPS in canonical form, and the logarithm of the norm that it was given with."""

    sites: list[Amplitudes]
    """The right-canonical tensors, of norm 1."""
    log_norm: float


def fix_gauge(tensors: Tensors, log_scale: float = 0.0) -> Gauged:
    """Bring an MPS to right-canonical form and find its norm. The zero state is refused.

    `log_scale` is the logarithm of a factor beside the tensors.
    """
    tensors, log_size = _balance_gauge(tensors)
    canonical, log_norm = left_canonical(mirror_mps(tensors))
    return Gauged(mirror_mps(canonical), log_scale + log_size + log_norm)


def _balance_gauge(tensors: Tensors) -> tuple[list[Amplitudes], float]:
    """Regauge an MPS to moderate numbers, and also return the log of the factor taken out.

    Each value of a bond is scaled by its own power of two, which is exact. Otherwise a gauge that
    spans many orders of magnitude would drown some values in the rounding of others.
    """
    done, exponents, edge = [], np.zeros(1), np.ones((1, 1))
    for site, numbers in enumerate(tensors):
        tensor, lacking = split_exponents(numbers)
        before = exponents[:, None, None] + lacking
        larger = np.maximum(abs(tensor.real), abs(tensor.imag))
        own = np.where(larger > 0, np.frexp(larger)[1], -np.inf) + before
        after = own.max(axis=(0, 1))
        shifts = np.where(own > -np.inf, before - np.nan_to_num(after), 0)
        scaled = np.ldexp(tensor.real, shifts.astype(int))
        if np.iscomplexobj(tensor):
            scaled = scaled + 1j * np.ldexp(tensor.imag, shifts.astype(int))
        scaled = scaled * (own > -np.inf)
        flat = scaled.reshape(len(scaled), -1)
        grown = (edge @ flat).reshape(2 * len(edge), -1)
        if abs(grown).max() <= _CANCELLED * (abs(edge) @ abs(flat)).max():
            raise LeafsepError(
                f"The MPS is the zero state: nothing is left of it after site {site}."
                " Check that tensor, and that its left bond matches its neighbour's."
            )
        # Columns of norm 1 keep a long MPS from drifting out of range.
        edge = triangular(grown)
        drift = np.frexp(abs(edge).max(axis=0))[1]
        edge, exponents = edge * 2.0**-drift, after + drift
        done.append(scaled * 2.0**-drift)
    return done, float(exponents[0]) * math.log(2)
