"""CZ gates between one-qubit matrices, spelled as CX, RY and RZ with no change of phase."""

import cmath
import math

from leafsep.ir import CX, Gate
from leafsep.ir.gates import QUARTER
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import ZERO, Spinor, apply, euler_angles

_BACK_FROM_X: Spinor = (complex(math.sqrt(0.5)), complex(-math.sqrt(0.5)))


class GateWriter:
    """Joins each wire's rotations, and lets their last RZ slip through the next CZ.

    Real matrices give RY gates alone.
    """

    def __init__(self) -> None:
        self._gates: list[CX | Gate] = []
        self._pending: dict[int, Spinor] = {}

    def rotate(self, wire: int, matrix: Amplitudes) -> None:
        """Apply a 2x2 unitary of determinant 1."""
        column = complex(matrix[0, 0]), complex(matrix[1, 0])
        self._pending[wire] = apply(column, self._pending.get(wire, ZERO))

    def cz(self, first: int, second: int) -> None:
        held = self._write(first), self._write(second, QUARTER)
        self._gates.append(CX(first, second))
        self._pending[first] = _about_z(held[0])
        self._pending[second] = apply(_about_z(held[1]), _BACK_FROM_X)

    def finish(self) -> list[CX | Gate]:
        for wire in list(self._pending):
            if angle := self._write(wire):
                self._gates.append(Gate("rz", wire, angle))
        return self._gates

    def _write(self, wire: int, further: float = 0.0) -> float:
        """Write the first two Euler rotations, the second turned `further`. Returns the third."""
        first, tilt, last = euler_angles(self._pending.pop(wire, ZERO))
        if first:
            self._gates.append(Gate("rz", wire, first))
        if tilt + further:
            self._gates.append(Gate("ry", wire, tilt + further))
        return last


def _about_z(angle: float) -> Spinor:
    return cmath.exp(-0.5j * angle), 0j
