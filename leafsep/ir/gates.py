"""The lowest level: CX and the one-qubit gates that every SDK reads alike."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Amplitudes


@frozen
class CX:
    control: int
    target: int

    @property
    def wires(self) -> tuple[int, ...]:
        return self.control, self.target


@frozen
class Gate:
    """`x`, or a rotation: `ry` is exp(-i angle Y / 2) and `rz` is exp(-i angle Z / 2)."""

    name: Literal["x", "ry", "rz"]
    wire: int
    angle: float = 0.0

    @property
    def wires(self) -> tuple[int, ...]:
        return (self.wire,)


def gate_matrix(gate: Gate) -> Amplitudes:
    cos, sin = math.cos(gate.angle / 2), math.sin(gate.angle / 2)
    if gate.name == "rz":
        return np.diag([complex(cos, -sin), complex(cos, sin)])
    return np.array([[cos, -sin], [sin, cos]] if gate.name == "ry" else [[0.0, 1.0], [1.0, 0.0]])


def snapped(angle: float, within: float) -> float:
    """The multiple of pi/2 that is this near, or else `angle` itself. A parameter is near none."""
    off = math.remainder(angle, math.pi / 2)
    return round(angle / (math.pi / 2)) * (math.pi / 2) if 0 < abs(off) < within else angle
