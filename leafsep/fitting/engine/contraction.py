"""The overlap by one pass along the steps, and its whole gradient by one pass back.

Each closing writes a new window on a tape, and all other steps work in place. A reflection is its
own inverse, so the way back undoes the ket while it carries the bra. Afterwards, the two tapes hold
the environments on either side of every site.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from leafsep.fitting.engine.schedule import AT, CLOSE, GATE, HIGH, ITEM, KIND, LOW, OPEN, SIZE
from leafsep.fitting.engine.window import (
    Quad,
    Span,
    conjugated,
    environment_row,
    inner_product,
    open_wire,
    product,
    reflect,
    unopen_wire,
    unreflect,
)
from leafsep.kernels import Kernel
from leafsep.numerics.arrays import Amplitudes, Indices, Reals

_TINY = 1e-150


class TensorNetwork(NamedTuple):
    """The steps of a contraction between two fixed windows, with the buffers that they work in.

    Its axes are the starts and then the gates, as they come.
    """

    steps: Indices
    num_starts: int
    sites: Amplitudes
    """The target's bras, flat, each from its entry of `offsets`."""
    offsets: Indices
    left: Amplitudes
    right: Amplitudes
    kets: Amplitudes
    bras: Amplitudes
    scales: Reals
    """The factor by which each step was rescaled, to keep a long MPS's window from underflowing."""


def contract_forward(network: TensorNetwork, axes: Amplitudes) -> tuple[float, Any]:
    """Contract along the steps, and return the loss (-log fidelity) and the overlap's phase."""
    steps, num_starts, sites, offsets, left, right, kets, bras, scales = network
    for i in range(len(left)):
        kets[steps[0, AT] + i] = left[i]
    start, row, loss = 0, num_starts, 0.0
    for step in range(len(steps)):
        kind, span = steps[step, KIND], _span(steps, step)
        if kind == GATE:
            reflect(kets, span, gate_state(axes, row))
            row += 2
        elif kind == OPEN:
            open_wire(kets, span[0], span[1], axes[start, 0], axes[start, 1])
            start += 1
        elif kind == CLOSE:
            before, site, after = _closing(kets, sites, offsets, steps, step)
            np.dot(before, site, after)
            flat = after.reshape(after.size)
            scales[step] = 1 / (math.sqrt(inner_product(flat, flat)) + _TINY)
            _scale(flat, scales[step])
            loss += 2 * math.log(scales[step])
    end, overlap = steps[-1, AT] + steps[-1, SIZE], 0 * right[0] + _TINY
    for i in range(len(right)):
        overlap += kets[end + i] * right[i]
    for i in range(len(right)):
        bras[end + i] = right[i] * (1 / overlap)
    return loss - 2 * math.log(abs(overlap)), overlap * (1 / abs(overlap))


def contract_backward(
    network: TensorNetwork, axes: Amplitudes, slope: Amplitudes, environments: Amplitudes
) -> None:
    """Go back along the steps after `contract_forward`, and fill `slope` with the loss's gradient.

    The slope is by z, where each axis u moves to u + z across(u). Unless `environments` is empty,
    it gets one for each probe, and one just before each gate.
    """
    steps, start, sites, offsets, _, _, kets, bras, scales = network
    row, place = len(axes), len(environments)
    for step in range(len(steps) - 1, -1, -1):
        kind, span = steps[step, KIND], _span(steps, step)
        if kind == GATE:
            row -= 2
            g = unreflect(kets, bras, span, gate_state(axes, row))
            u0, u1, v0, v1 = axes[row, 0], axes[row, 1], axes[row + 1, 0], axes[row + 1, 1]
            slope[row] = 2 * _slope(g[0] * v0 + g[1] * v1, g[2] * v0 + g[3] * v1, u0, u1)
            slope[row + 1] = 2 * _slope(g[0] * u0 + g[2] * u1, g[1] * u0 + g[3] * u1, v0, v1)
        elif kind == OPEN:
            start -= 1
            across = unopen_wire(kets, bras, span[0], span[1], axes[start, 0], axes[start, 1])
            slope[start] = -2 * across.conjugate()
        elif kind == CLOSE:
            before, site, after = _closing(bras, sites, offsets, steps, step)
            np.dot(after, site.T, before)
            _scale(before.reshape(before.size), scales[step])
        if place and kind != OPEN and kind != CLOSE:
            place -= 1
            for i in range(4):
                entries = environment_row(kets, bras, span, i)
                for j in range(4):
                    environments[place, i, j] = entries[j]


def gate_state(axes: Amplitudes, row: int) -> Quad:
    """The product state |uv> that the gate whose axes begin at `row` reflects about."""
    return product(axes[row, 0], axes[row, 1], axes[row + 1, 0], axes[row + 1, 1])


def _span(steps: Indices, step: int) -> Span:
    at, size = np.uintp(steps[step, AT]), np.uintp(steps[step, SIZE])
    return at, size, np.uintp(steps[step, LOW]), np.uintp(steps[step, HIGH])


def _slope(bra0: Any, bra1: Any, u0: Any, u1: Any) -> Any:
    """The inner product <across(u)|g>, given the entries of <g|."""
    return u0 * bra1.conjugate() - u1 * bra0.conjugate()


def _closing(
    tape: Amplitudes, sites: Amplitudes, offsets: Indices, steps: Indices, step: int
) -> tuple[Amplitudes, Amplitudes, Amplitudes]:
    """The window before a closing, the site, and the window after it, as matrices."""
    at, size, low, high = steps[step, AT], steps[step, SIZE], steps[step, LOW], steps[step, HIGH]
    rows, end, offset = size // low, at + size, offsets[steps[step, ITEM]]
    return (
        tape[at:end].reshape((rows, low)),
        sites[offset : offset + low * high].reshape((low, high)),
        tape[end : end + rows * high].reshape((rows, high)),
    )


def _scale(values: Amplitudes, factor: float) -> None:
    for i in range(len(values)):
        values[i] *= factor


@Kernel
def contract(
    network: TensorNetwork, axes: Amplitudes, slope: Amplitudes, environments: Amplitudes
) -> tuple[float, Any]:
    """Return the loss and the overlap's phase, and fill `slope` unless it is empty."""
    result = contract_forward(network, axes)
    if len(slope):
        contract_backward(network, axes, slope, environments)
    return result


@Kernel
def undo_gate(bra: Amplitudes, low: int, high: int, axes: Amplitudes, row: int) -> None:
    span = np.uintp(0), np.uintp(len(bra)), np.uintp(low), np.uintp(high)
    reflect(bra, span, conjugated(gate_state(axes, row)))
