"""A cheap model of the loss's curvature, which makes the descent about five times shorter.

Near a good fit, the curvature is the Gram matrix of the changes that the axes make to the state.
Axes on one wire make nearly the same changes, and that is most of what makes fitting stiff. So the
model keeps one small Gram matrix for each wire, and takes different wires to be independent.

A wire's history is a series of visits: one gate, or two in a row with the same partner. Each is
modelled alone, with the wire fully mixed and its partner fresh. Only the part of a change that
looks like a rotation of the wire is carried on to the next visit:

    rotations before --[ visit: moves of its axes ]-- rotations after
"""

import math
from typing import NamedTuple

import numpy as np

from leafsep.fitting.engine.window import Quad, inner_product, product
from leafsep.kernels import Kernel, vectorised
from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.numerics.spinors import PAULIS

_DAMPING = 0.01
"""The amount added to each Gram matrix's diagonal, which keeps it invertible."""
_TURNS = 1j * PAULIS[[1, 0, 2]]
_COMPLEX = _TURNS, np.array([1, 1j])
_REAL = _TURNS[:1].real.copy(), np.ones(1)
"""The generators of a wire's rotations, and the directions of z in which an axis moves."""


class Metric(NamedTuple):
    order: Indices
    """The real coordinates of the axes, by wire and then in the order of time."""
    bounds: Indices
    """The index in `order` at which each wire's coordinates begin."""
    inverses: Reals
    """The inverse of each wire's curvature, padded to one size."""


def wire_metric(axes: Amplitudes, wires: Indices, environments: Amplitudes) -> Metric:
    """Build the metric at `axes`: some starts, then two rows for each gate's environment."""
    turns, directions = _COMPLEX if axes.dtype.kind == "c" else _REAL
    d, rows = len(directions), wires.argsort(kind="stable")
    counts = np.bincount(wires - wires[rows[0]] + 1)
    bounds, size = counts.cumsum(), d * int(counts.max())
    inverses = np.zeros((len(bounds) - 1, size, size))
    _fill(inverses, axes, environments, rows, bounds, wires, turns, directions)
    return Metric((d * rows[:, None] + np.arange(d)).ravel(), d * bounds, inverses)


@vectorised
def precondition(metric: Metric, slope: Reals, result: Reals) -> None:
    """Write into `result` the product of the inverse curvature with `slope`."""
    order, bounds, inverses = metric
    for wire in range(len(inverses)):
        first, size = bounds[wire], bounds[wire + 1] - bounds[wire]
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += inverses[wire, i, j] * slope[np.uintp(order[np.uintp(first + j)])]
            result[order[first + i]] = total


@Kernel
def _fill(
    inverses: Reals,
    axes: Amplitudes,
    environments: Amplitudes,
    rows: Indices,
    bounds: Indices,
    wires: Indices,
    turns: Amplitudes,
    directions: Amplitudes,
) -> None:
    """Build each wire's Gram matrix in `inverses`, visit by visit, and invert it."""
    k, d, num_starts = len(turns), len(directions), len(axes) - 2 * len(environments)
    changes = np.empty((2 * k + 2 * d + 1, 16), axes.dtype)
    products = np.empty((len(changes), len(changes)))
    carried = np.empty((inverses.shape[1], k))  # each move so far, as a rotation of the wire
    for wire in range(len(inverses)):
        gram, place, done = inverses[wire], bounds[wire], 0
        while place < bounds[wire + 1]:
            row, count = rows[place], 1
            if row < num_starts:
                _enter_start(gram, carried, axes, row, turns, directions)
            else:
                partner = _partner(row, num_starts)
                later = rows[place + 1] if place + 1 < bounds[wire + 1] else row
                if later != row and wires[_partner(later, num_starts)] == wires[partner]:
                    count = 2
                state, size = changes[-1], 2 * k + count * d
                _write_pair_state(state, environments[(row - num_starts) // 2], partner > row)
                _rotate_wire(changes, 0, state, turns)
                for gate in range(count):
                    own = rows[place + gate]
                    other = _partner(own, num_starts)
                    _through_gate(changes, k + gate * d, axes, own, other, directions)
                _rotate_wire(changes, size - k, state, turns)
                for i in range(size - k):
                    for j in range(max(i, k), size):
                        products[i, j] = inner_product(changes[i], changes[j])
                _extend(gram, carried, products, done, count * d)
            place, done = place + count, done + count * d
        _invert(gram, done)


def _partner(row: int, num_starts: int) -> int:
    return num_starts + ((row - num_starts) ^ 1)


def _enter_start(
    gram: Reals,
    carried: Reals,
    axes: Amplitudes,
    row: int,
    turns: Amplitudes,
    directions: Amplitudes,
) -> None:
    """Enter the moves of a wire's first state, each of which is a rotation of the wire."""
    u0, u1 = axes[row, 0], axes[row, 1]
    for turn in range(len(turns)):
        to0 = turns[turn, 0, 0] * u0 + turns[turn, 0, 1] * u1
        to1 = turns[turn, 1, 0] * u0 + turns[turn, 1, 1] * u1
        for move in range(len(directions)):
            gram[move, move] = 1
            carried[move, turn] = ((u0 * to1 - u1 * to0).conjugate() * directions[move]).real


def _write_pair_state(state: Amplitudes, environment: Amplitudes, is_lower: bool) -> None:
    """Write into `state` a square root of the two wires' density matrix, ours first, flat.

    The partner's density is read from the environment. Far from the target it must be shrunk to a
    true one.
    """
    e, ours, its = environment, 2 if is_lower else 1, 1 if is_lower else 2
    z = (e[0, 0] + e[ours, ours] - e[its, its] - e[3, 3]).real
    x = e[0, its] + e[ours, 3] + (e[its, 0] + e[3, ours]).conjugate()
    length = math.sqrt(z * z + (x * x.conjugate()).real)
    root = math.sqrt(max(1 - length * length, 0.0))
    scale = 1 / math.sqrt(8 + 8 * root)
    shrunk = scale / max(length, 1.0)
    for i in range(16):
        state[i] = 0
    for i in (0, 10):
        state[i], state[i + 1] = scale * (1 + root) + shrunk * z, shrunk * x
        state[i + 4], state[i + 5] = shrunk * x.conjugate(), scale * (1 + root) - shrunk * z


def _rotate_wire(changes: Amplitudes, first: int, state: Amplitudes, turns: Amplitudes) -> None:
    """Write from row `first` on the changes that rotating our wire makes to `state`."""
    for turn in range(len(turns)):
        for i in range(16):
            upper, lower = state[i % 8], state[i % 8 + 8]
            entry = turns[turn, i // 8, 0] * upper + turns[turn, i // 8, 1] * lower
            changes[first + turn, i] = entry


def _through_gate(
    changes: Amplitudes, count: int, axes: Amplitudes, own: int, other: int, directions: Amplitudes
) -> None:
    """Add the changes that moving our axis makes, and reflect the `count` others and the state."""
    u0, u1, v0, v1 = axes[own, 0], axes[own, 1], axes[other, 0], axes[other, 1]
    p, state = product(u0, u1, v0, v1), len(changes) - 1
    for move in range(len(directions)):
        z = directions[move]
        moved = product(-z * u1.conjugate(), z * u0.conjugate(), v0, v1)
        for i in range(16):
            changes[count + move, i] = 0
        _subtract(changes, count + move, moved, p, state)
        _subtract(changes, count + move, p, moved, state)
    for change in range(count):
        _subtract(changes, change, p, p, change)
    _subtract(changes, state, p, p, state)


def _subtract(changes: Amplitudes, sink: int, ket: Quad, bra: Quad, source: int) -> None:
    """Take 2|ket><bra| times one of the 4 x 4 matrices from another."""
    for column in range(4):
        along = 0 * ket[0]
        for i in range(4):
            along += bra[i].conjugate() * changes[source, 4 * i + column]
        for i in range(4):
            changes[sink, 4 * i + column] -= (along + along) * ket[i]


def _extend(gram: Reals, carried: Reals, products: Reals, done: int, new: int) -> None:
    """Add a visit's moves to `gram`.

    `products` are the inner products among the rotations before it, its moves, and the rotations
    after it.
    """
    k, onward = carried.shape[1], products[-1]
    for old in range(done):
        for j in range(new + k):
            onward[j] = 0
            for turn in range(k):
                onward[j] += carried[old, turn] * products[turn, k + j]
        for j in range(new):
            gram[old, done + j] = gram[done + j, old] = onward[j]
        for turn in range(k):
            carried[old, turn] = onward[new + turn]
    for i in range(new):
        for j in range(i, new):
            gram[done + i, done + j] = gram[done + j, done + i] = products[k + i, k + j]
        for turn in range(k):
            carried[done + i, turn] = products[k + i, k + new + turn]


def _invert(gram: Reals, size: int) -> None:
    """Invert the damped `gram` in place, by Gauss-Jordan elimination. It needs no pivoting."""
    for pivot in range(size):
        scale = 1 / (gram[pivot, pivot] + _DAMPING)
        gram[pivot, pivot] = 1
        for j in range(size):
            gram[pivot, j] *= scale
        for i in range(size):
            if i != pivot:
                factor, gram[i, pivot] = gram[i, pivot], 0
                for j in range(size):
                    gram[i, j] -= factor * gram[pivot, j]
