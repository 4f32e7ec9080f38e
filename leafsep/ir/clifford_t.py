"""The gates of an error-corrected machine, beside CX and X. Only `objective="t"` uses them."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np
from attrs import frozen

from leafsep.ir.base import Op, Renaming
from leafsep.numerics.arrays import Amplitudes

FixedName: TypeAlias = Literal["h", "z", "s", "sdg", "t", "tdg"]
_EIGHTHS: dict[FixedName, int] = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
"""The phase that each diagonal gate gives to |1>, in eighths of a turn."""


class Resources(NamedTuple):
    """What a Clifford and T circuit spends. Its T count is 4 `toffolis` plus the other T gates."""

    toffolis: int = 0
    """The AND gates, of 4 T each."""
    rotation_t: int = 0
    """The T gates outside the ANDs and the gradient: mostly those of synthesised rotations."""
    gradient_t: int = 0
    """The T gates that prepare the phase gradient, which other circuits could share."""
    measurements: int = 0

    @property
    def t_count(self) -> int:
        return 4 * self.toffolis + self.rotation_t + self.gradient_t


class TOp(Op):
    """An op that may spend T gates or measure. Its expansion holds up to a global phase."""

    __slots__ = ()

    @property
    def resources(self) -> Resources:
        return Resources()


@frozen
class FixedGate(TOp):
    """A one-qubit Clifford or T gate."""

    name: FixedName
    wire: int

    @property
    def wires(self) -> tuple[int, ...]:
        return (self.wire,)

    def on_wires(self, wires: Renaming) -> "FixedGate":
        return FixedGate(self.name, wires[self.wire])

    def inverse(self) -> "FixedGate":
        undoing = (name for name in _EIGHTHS if _EIGHTHS[name] == 8 - _EIGHTHS.get(self.name, 0))
        return FixedGate(next(undoing, self.name), self.wire)

    def cx_pairs(self) -> tuple[()]:
        return ()

    @property
    def resources(self) -> Resources:
        return Resources(rotation_t=int(self.name in ("t", "tdg")))


@frozen
class CZ(TOp):
    wires: tuple[int, int]

    def on_wires(self, wires: Renaming) -> "CZ":
        return CZ((wires[self.wires[0]], wires[self.wires[1]]))

    def inverse(self) -> "CZ":
        return self

    def cx_pairs(self) -> tuple[tuple[int, int]]:
        return (self.wires,)


@frozen
class Measured(TOp):
    """Measures `wire`, and runs the Clifford gates `if_one` if it reads 1."""

    wire: int
    if_one: tuple[Op, ...]

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple({self.wire: None} | {w: None for op in self.if_one for w in op.wires})

    def on_wires(self, wires: Renaming) -> "Measured":
        return Measured(wires[self.wire], tuple(op.on_wires(wires) for op in self.if_one))

    def cx_pairs(self) -> Iterable[tuple[int, int]]:
        return (pair for op in self.if_one for pair in op.cx_pairs())

    @property
    def resources(self) -> Resources:
        return Resources(measurements=1)


@frozen
class Reset(TOp):
    """Puts `wire` in |0>, whatever it held."""

    wire: int

    @property
    def wires(self) -> tuple[int, ...]:
        return (self.wire,)

    def on_wires(self, wires: Renaming) -> "Reset":
        return Reset(wires[self.wire])

    def cx_pairs(self) -> tuple[()]:
        return ()


def fixed_matrix(name: str) -> Amplitudes:
    """The matrix of a `FixedGate`, or of "x"."""
    if name in ("h", "x"):
        return np.array([[1, 1], [1, -1]]) / np.sqrt(2) if name == "h" else np.eye(2)[::-1]
    return np.diag(np.exp([0, 0.25j * np.pi * _EIGHTHS[cast(FixedName, name)]]))


def resources_of(ops: Sequence[Op]) -> Resources:
    """Add up what `ops` spend. An AND that is already spelled out counts as its bare T gates."""
    each = (op.resources for op in ops if isinstance(op, TOp))
    return Resources(*map(sum, zip(*each, strict=True)))
