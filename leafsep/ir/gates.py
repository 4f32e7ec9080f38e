"""The lowest level: CX and the one-qubit gates that every SDK reads alike."""

from typing import Literal

from attrs import frozen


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
