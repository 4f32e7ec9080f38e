"""A function of one variable as an MPS, by piecewise Chebyshev interpolation.

The first bits of an index choose a cell, and the rest a point in it. A polynomial on a cell is one
on each of its halves, so a bond need only carry coefficients (Lindsey, arXiv:2311.12554). A cell
that no polynomial fits is halved, down to single points, so a kink or a jump costs only locally.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebpts2, chebvander

from leafsep.limits import MAX_FUNCTION_BOND
from leafsep.mps.listing import row_basis
from leafsep.numerics.arrays import Amplitudes, Mask, Reals
from leafsep.states.functions.check import Interpolant
from leafsep.states.functions.grid import Points
from leafsep.states.functions.sampling import Sampler

_TERMS, _NODES = 16, 40
"""A cell's polynomial has this many terms, fitted to more nodes so that a misfit shows."""
_FIRST_LEVEL = 14
"""The bits that choose the widest cells. More would find narrower spikes, and take longer."""
_MOST_CELLS, _FEW_CELLS = 2**18, 64
"""The cells that are fitted before a function counts as rough, and then halved at each level."""
_MISFIT = 1e-11
"""The error that a cell may have, as a share of the whole function's norm."""


class _Level(NamedTuple):
    """The cells of one width, from left to right."""

    coefficients: Amplitudes
    is_halved: Mask


def interpolate_piecewise(sample: Sampler, qubits: int, suspects: Points) -> Interpolant:
    """Interpolate a function on 2^qubits points, taking care to match it at the `suspects`."""
    levels, norm, misfit = _refine(sample, qubits, suspects)
    if not norm:
        return Interpolant.of([np.zeros((1, 2, 1))] * qubits)
    # What the cells miss is noise, which would only fill the bonds.
    dropped = max(_MISFIT / 10, misfit / norm / 4)
    return _build_mps(levels, qubits, norm, dropped)


def _refine(sample: Sampler, qubits: int, suspects: Points) -> tuple[list[_Level], float, float]:
    """Halve cells until each fits. Return them, and the root mean squares of values and misfits."""
    levels: list[_Level] = []
    starts = np.arange(2**_FIRST_LEVEL) * 2.0 ** (qubits - _FIRST_LEVEL)
    marks, marked_values = suspects[:, 0], sample(suspects)
    cells, settled, misfit = 0, 0.0, 0.0
    while len(starts):
        level = _FIRST_LEVEL + len(levels)
        width, weight = 2.0 ** (qubits - level), 2.0 ** (-level / 2)
        coefficients, misfits, sizes = _fit_cells(sample, starts, width)

        homes = (np.searchsorted(starts, marks, "right") - 1).clip(0)
        offsets = marks - starts[homes]
        inside = (offsets >= 0) & (offsets < width)
        fitted = np.sum(_basis(offsets[inside], width) * coefficients[homes[inside]], axis=1)
        np.maximum.at(misfits, homes[inside], abs(fitted - marked_values[inside]))

        norm = math.hypot(settled, weight * np.linalg.norm(sizes))
        is_halved = (weight * misfits > _MISFIT * norm) & (width > _TERMS)
        is_halved &= np.spacing(starts) < width / 2
        cells += len(starts)
        if cells + 2 * is_halved.sum() > _MOST_CELLS:
            is_halved = _worst_few(misfits, is_halved)
        settled = math.hypot(settled, weight * np.linalg.norm(sizes[~is_halved]))
        misfit = math.hypot(misfit, weight * np.linalg.norm(misfits[~is_halved]))
        levels.append(_Level(coefficients, is_halved))
        starts = (starts[is_halved, None] + [0, width / 2]).ravel()
    return levels, max(settled, misfit), misfit


def _worst_few(misfits: Reals, is_misfit: Mask) -> Mask:
    """The few cells that are still halved once the work is spent: jumps that stand out of noise."""
    ranks = np.argsort(np.argsort(-misfits))
    return np.asarray(is_misfit & (ranks < _FEW_CELLS))


def _fit_cells(sample: Sampler, starts: Reals, width: float) -> tuple[Amplitudes, Reals, Reals]:
    """Fit a polynomial to each cell. Return its coefficients, largest misfit and typical size."""
    nodes = np.unique(np.rint((chebpts2(_NODES) + 1) / 2 * (width - 1)))  # on the grid, ends too
    values = sample((starts[:, None] + nodes).reshape(-1, 1)).reshape(len(starts), -1)
    basis = _basis(nodes, width)
    coefficients = values @ np.linalg.pinv(basis).T
    misfits = abs(coefficients @ basis.T - values).max(axis=1)
    # The median, since one huge value at a pole would make every misfit look small.
    return coefficients, misfits, np.median(abs(values), axis=1)


def _basis(offsets: Reals, width: float) -> Reals:
    """The value of each Chebyshev polynomial at these indices into a cell."""
    return np.asarray(chebvander((2 * offsets + 1) / width - 1, _TERMS - 1), float)


@cache
def _halving() -> Reals:
    """The tensor from coefficients on a cell, and a bit, to coefficients on that half of it."""
    nodes = chebpts1(_TERMS)
    halves = [chebvander((nodes + side) / 2, _TERMS - 1) for side in (-1, 1)]
    mixes = np.linalg.solve(chebvander(nodes, _TERMS - 1), halves)
    return np.asarray(mixes.transpose(2, 0, 1), float)


def _build_mps(levels: list[_Level], qubits: int, norm: float, dropped: float) -> Interpolant:
    """Build the MPS of the values from its last site, dropping a share `dropped` at each bond.

    `terms` holds each Chebyshev polynomial, and `cells` each cell of the level below, as a row in
    that level's orthonormal basis.
    """
    tensors, terms, cells = [], _basis(np.zeros(1), 1).T, np.zeros((0, 1))
    loss = 0.0
    for level in reversed(range(qubits)):
        pairs = 2 * terms.shape[1]
        halved = cells.reshape(-1, pairs) / math.sqrt(2)
        terms = (_halving() @ terms).reshape(-1, pairs) / math.sqrt(2) * (level >= _FIRST_LEVEL)
        share = 2.0 ** (-level / 2) / norm
        basis = row_basis(np.vstack([terms, share * halved]), dropped)[:MAX_FUNCTION_BOND]
        tensors.append(math.sqrt(2) * basis.reshape(len(basis), 2, -1))
        terms, cells = terms @ basis.conj().T, halved @ basis.conj().T
        loss = math.hypot(loss, np.linalg.norm(share * (halved - cells @ basis)))
        if 0 <= level - _FIRST_LEVEL < len(levels):
            coefficients, is_halved = levels[level - _FIRST_LEVEL]
            whole = (coefficients @ terms).astype(np.result_type(coefficients, cells))
            whole[is_halved] = cells
            cells = whole
    return Interpolant.of([tensors[-1] * cells.item(), *tensors[-2::-1]], loss)
