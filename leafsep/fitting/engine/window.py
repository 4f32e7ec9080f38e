"""What one step does to a window, in place. Kernels are built of these loops.

A window holds the open wires and the target's bond, flat, in `size` entries from `at`:

    highest open wire, ..., lowest open wire, bond

A pair of wires is given by their strides, `low` and `high`. Indices are unsigned, since a test
for negative ones would keep the loops from being vectorised.
"""

from typing import Any, TypeAlias

import numpy as np

from leafsep.kernels import vectorised
from leafsep.numerics.arrays import Amplitudes

Quad: TypeAlias = tuple[Any, Any, Any, Any]
"""A state of two wires. The first, or lower, wire is the more significant."""
Span: TypeAlias = tuple[Any, Any, Any, Any]
"""Where a step acts on the tape: the window's `at` and `size`, and the strides `low` and `high`."""

_SHORTEST_VECTORISED = 32


def product(u0: Any, u1: Any, v0: Any, v1: Any) -> Quad:
    return u0 * v0, u0 * v1, u1 * v0, u1 * v1


def conjugated(p: Quad) -> Quad:
    return p[0].conjugate(), p[1].conjugate(), p[2].conjugate(), p[3].conjugate()


def _loops(span: Span) -> tuple[Any, Any, Any, Any, Any, Any]:
    """The counts and strides of three loops, outermost first, over entries with both wires at 0.

    The loop over neighbouring entries is innermost if it is long enough to be vectorised.
    """
    _, size, low, high = span
    below, between = (low, np.uintp(1)), (high // (low + low), low + low)
    above = size // (high + high), high + high
    if low >= _SHORTEST_VECTORISED or low >= max(between[0], above[0]):
        return above + between + below
    return above + below + between if between[0] >= above[0] else between + below + above


@vectorised
def reflect(ket: Amplitudes, span: Span, p: Quad) -> None:
    """Apply 1 - 2|p><p|."""
    (at, _, low, high), q = span, conjugated(p)
    xs, dx, ys, dy, zs, dz = _loops(span)
    for x in range(xs):
        for y in range(ys):
            for z in range(zs):
                i = at + x * dx + y * dy + z * dz
                j, k, m = i + high, i + low, i + low + high
                kets = ket[i], ket[j], ket[k], ket[m]
                ket[i], ket[j], ket[k], ket[m] = _less(kets, _twice_dot(q, kets), p)


@vectorised
def unreflect(ket: Amplitudes, bra: Amplitudes, span: Span, p: Quad) -> Quad:
    """Take the ket and the bra back past the reflection, and return the loss's gradient by p.

    That is the g for which dp adds 2 Re g.dp to the loss.
    """
    (at, _, low, high), q = span, conjugated(p)
    xs, dx, ys, dy, zs, dz = _loops(span)
    g = 0 * p[0], 0 * p[0], 0 * p[0], 0 * p[0]
    for x in range(xs):
        for y in range(ys):
            for z in range(zs):
                i = at + x * dx + y * dy + z * dz
                j, k, m = i + high, i + low, i + low + high
                kets, bras = (ket[i], ket[j], ket[k], ket[m]), (bra[i], bra[j], bra[k], bra[m])
                of_ket, of_bra = _twice_dot(q, kets), _twice_dot(p, bras)
                kets = _less(kets, of_ket, p)
                g = _less(_less(g, of_ket, bras), -of_bra.conjugate(), conjugated(kets))
                ket[i], ket[j], ket[k], ket[m] = kets
                bra[i], bra[j], bra[k], bra[m] = _less(bras, of_bra, q)
    return g


@vectorised
def environment_row(ket: Amplitudes, bra: Amplitudes, span: Span, row: int) -> Quad:
    """A row of the matrix E for which a gate G on these wires multiplies the overlap by tr(E G)."""
    at, _, low, high = span
    xs, dx, ys, dy, zs, dz = _loops(span)
    shift = np.uintp(row // 2) * low + np.uintp(row % 2) * high
    entries = 0 * ket[at], 0 * ket[at], 0 * ket[at], 0 * ket[at]
    for x in range(xs):
        for y in range(ys):
            for z in range(zs):
                i = at + x * dx + y * dy + z * dz
                bras = bra[i], bra[i + high], bra[i + low], bra[i + low + high]
                entries = _less(entries, -ket[i + shift], bras)
    return entries


@vectorised
def _twice_dot(a: Quad, b: Quad) -> Any:
    total = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
    return total + total


@vectorised
def _less(a: Quad, factor: Any, b: Quad) -> Quad:
    return a[0] - factor * b[0], a[1] - factor * b[1], a[2] - factor * b[2], a[3] - factor * b[3]


@vectorised
def open_wire(ket: Amplitudes, at: Any, size: Any, u0: Any, u1: Any) -> None:
    for i in range(at, at + size):
        ket[i], ket[i + size] = u0 * ket[i], u1 * ket[i]


@vectorised
def unopen_wire(ket: Amplitudes, bra: Amplitudes, at: Any, size: Any, u0: Any, u1: Any) -> Any:
    """Take the ket and the bra back past the opening of a wire in the state u.

    Return the share of the overlap that the wire would have had, started across u.
    """
    across = 0 * u0
    for i in range(at, at + size):
        before = u0.conjugate() * ket[i] + u1.conjugate() * ket[i + size]
        across += before * (u0.conjugate() * bra[i + size] - u1.conjugate() * bra[i])
        ket[i], bra[i] = before, u0 * bra[i] + u1 * bra[i + size]
    return across


@vectorised
def inner_product(left: Amplitudes, right: Amplitudes) -> float:
    """The real part of <left|right>."""
    total = 0.0
    for i in range(len(left)):
        total += (left[i].conjugate() * right[i]).real
    return total
