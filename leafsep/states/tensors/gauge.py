"""The canonical form and the norm of an MPS that is given in any gauge and at any scale."""

import math
from typing import NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.mps.algebra import Tensors, mirror_mps, triangular
from leafsep.mps.canonical import left_canonical
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.states.inputs.magnitudes import split_exponents

_CANCELLED = 1e-13
"""The factor by which a site must shrink the state to leave nothing of it but rounding."""
_WIDEST_SHIFT = 4096
"""A shift by this many bits takes any float out of range."""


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
        scaled, after = _scale_columns(tensor, exponents[:, None, None] + lacking)
        flat = scaled.reshape(len(scaled), -1)
        grown = (edge @ flat).reshape(2 * len(edge), -1)
        # Neither factor has an entry over 2, so the second product is seldom needed.
        remains = abs(grown).max() / _CANCELLED
        if remains <= 4 * len(flat) and remains <= (abs(edge) @ abs(flat)).max():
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


def _scale_columns(tensor: Amplitudes, exponents: Reals) -> tuple[Amplitudes, Reals]:
    """Write `tensor` * 2^`exponents` as parts below 1, and an exponent for each right bond value.

    An exponent of -inf stands for a factor of zero.
    """
    is_complex = np.iscomplexobj(tensor)
    larger = np.maximum(abs(tensor.real), abs(tensor.imag)) if is_complex else tensor
    largest = (np.frexp(larger)[1] + exponents).max(axis=(0, 1), where=larger != 0, initial=-np.inf)
    wanted = exponents - np.nan_to_num(largest)
    shifts = wanted.clip(-_WIDEST_SHIFT, _WIDEST_SHIFT).astype(np.intc)
    scaled = np.ldexp(tensor.real, shifts)
    return scaled + 1j * np.ldexp(tensor.imag, shifts) if is_complex else scaled, largest
