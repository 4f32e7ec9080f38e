"""The IR's lowest level: CX and the one-qubit gates that every SDK reads alike."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.ir.base import Op, Renaming
from leafsep.numerics.arrays import Amplitudes

GATE_NAMES = ("x", "ry", "rz")
QUARTER = math.pi / 2
"""The angle of a quarter turn."""


@frozen
class CX(Op):
    control: int
    target: int

    @property
    def wires(self) -> tuple[int, ...]:
        return self.control, self.target

    def on_wires(self, wires: Renaming) -> "CX":
        return CX(wires[self.control], wires[self.target])

    def inverse(self) -> "CX":
        return self

    def cx_pairs(self) -> tuple[tuple[int, int]]:
        return ((self.control, self.target),)


@frozen
class Gate(Op):
    """A one-qubit gate: `x`, `ry` = exp(-i angle Y / 2), or `rz` = exp(-i angle Z / 2)."""

    name: Literal["x", "ry", "rz"]
    wire: int
    angle: float = 0.0

    @property
    def wires(self) -> tuple[int, ...]:
        return (self.wire,)

    def on_wires(self, wires: Renaming) -> "Gate":
        return Gate(self.name, wires[self.wire], self.angle)

    def inverse(self) -> "Gate":
        if self.name not in GATE_NAMES:
            raise unknown_op(self)
        return self if self.name == "x" else Gate(self.name, self.wire, -self.angle)

    def cx_pairs(self) -> tuple[()]:
        return ()


def unknown_op(op: object, place: int | None = None) -> LeafsepError:
    """The error for an op that reached code which takes only gates."""
    kind = op.name if isinstance(op, Gate) else type(op).__name__
    return LeafsepError(
        f"{'An op' if place is None else f'Op {place}'} ({kind}) is not one of cx, x, ry and rz."
        " Lower the circuit with leafsep.passes.DEFAULT first."
    )


def gate_matrix(gate: Gate) -> Amplitudes:
    if gate.name not in GATE_NAMES:
        raise unknown_op(gate)
    cos, sin = math.cos(gate.angle / 2), math.sin(gate.angle / 2)
    if gate.name == "rz":
        return np.diag([complex(cos, -sin), complex(cos, sin)])
    return np.array([[cos, -sin], [sin, cos]] if gate.name == "ry" else [[0.0, 1.0], [1.0, 0.0]])


def snap_angle(angle: float, within: float) -> float:
    """Round `angle` to a multiple of pi/2 if one is `within` reach. A parameter is near none."""
    off = math.remainder(angle, QUARTER)
    return round(angle / QUARTER) * QUARTER if 0 < abs(off) < within else angle
