"""Gates grouped in two-qubit blocks, and what a block does to a product state."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import ZERO, Spinor
from leafsep.tolerances import DRIFT, ROUNDING

Axis: TypeAlias = tuple[float, float, float]
"""A unit vector (x, y, z) of the Bloch sphere."""

_ONE: Spinor = (0j, 1 + 0j)


class Correction(NamedTuple):
    """A reflection of one wire, x X + y Y + z Z, that acts only while the control is off."""

    place: int
    """The index of the gate before which it acts, or the number of gates if it acts last."""
    wire: int
    axis: Axis


class Block(NamedTuple):
    """Consecutive CX gates on two wires, with the one-qubit gates up to each wire's next block."""

    place: int
    """The index of its first CX among the gates."""
    wires: tuple[int, int]
    rows: list[list[complex]]
    """Its matrix, in plain numbers, which beat NumPy at this size."""

    def apply(self, first: Spinor, second: Spinor) -> tuple[Spinor, Spinor] | None:
        """The two wires' states after the block, phase included, or None if it entangles them."""
        a, b, c, d = self._output(first, second)
        if abs(a * d - b * c) > DRIFT:
            return None
        is_upper = abs(a) + abs(b) > abs(c) + abs(d)
        second = _normalise(a, b) if is_upper else _normalise(c, d)
        x, y = second[0].conjugate(), second[1].conjugate()
        return _normalise(a * x + b * y, c * x + d * y), second

    def separable_inputs(self, side: int, other: Spinor) -> list[Spinor]:
        """States of `wires[side]` that the block does not entangle with `other` on its other wire.

        The output's determinant is a quadratic form in that state, so there is always a root.
        """
        (a, b, c, d), (e, f, g, h) = (
            self._output(other, basis) if side else self._output(basis, other)
            for basis in (ZERO, _ONE)
        )
        at_zero, mixed, at_one = a * d - b * c, a * h + e * d - b * g - f * c, e * h - f * g
        size = max(abs(at_zero), abs(mixed), abs(at_one))
        if size < DRIFT / 2:
            return [ZERO]
        discriminant = mixed * mixed - 4 * at_zero * at_one
        if abs(discriminant) < ROUNDING * size:  # a square root would magnify the rounding
            root = (-mixed / 2, at_zero) if abs(at_zero) > abs(at_one) else (at_one, -mixed / 2)
            return [_normalise(*root)]
        gap = cmath.sqrt(discriminant)
        half = -max(mixed + gap, mixed - gap, key=abs) / 2
        return [_normalise(half, at_zero), _normalise(at_one, half)]

    def _output(self, first: Spinor, second: Spinor) -> list[complex]:
        (a, b), (c, d) = first, second
        ac, ad, bc, bd = a * c, a * d, b * c, b * d
        return [w * ac + x * ad + y * bc + z * bd for w, x, y, z in self.rows]


def group_in_blocks(gates: Sequence[CX | Gate], num_wires: int) -> tuple[list[Spinor], list[Block]]:
    """The state of each wire before its first CX, given that it starts in |0>, and the blocks."""
    starts = [np.array(ZERO)] * num_wires
    firsts: list[tuple[int, tuple[int, int]]] = []
    matrices: list[Amplitudes] = []
    latest: dict[int, tuple[int, int]] = {}  # each wire's block, and its side of that block
    for place, gate in enumerate(gates):
        if isinstance(gate, CX):
            block, side = latest.get(gate.control, (-1, 0))
            if latest.get(gate.target) != (block, 1 - side):
                block, side = len(matrices), 0
                latest[gate.control], latest[gate.target] = (block, 0), (block, 1)
                firsts.append((place, (gate.control, gate.target)))
                matrices.append(np.eye(4, dtype=complex))
            matrices[block] = matrices[block].take((0, 3, 2, 1) if side else (0, 1, 3, 2), axis=0)
        elif gate.wire in latest:
            block, side = latest[gate.wire]
            by_wire = matrices[block].reshape((2, 2, 4) if side else (2, 8))
            matrices[block] = (gate_matrix(gate) @ by_wire).reshape(4, 4)
        else:
            starts[gate.wire] = gate_matrix(gate) @ starts[gate.wire]
    blocks = [Block(*first, m.tolist()) for first, m in zip(firsts, matrices, strict=True)]
    return [_normalise(*start.tolist()) for start in starts], blocks


def _normalise(a: complex, b: complex) -> Spinor:
    """Scale a state to norm 1, and drop what rounding left of a zero, which would only grow."""
    upper, lower = abs(a), abs(b)
    if lower < ROUNDING * upper:
        return a / upper, 0j
    if upper < ROUNDING * lower:
        return 0j, b / lower
    norm = math.hypot(upper, lower)
    return a / norm, b / norm
