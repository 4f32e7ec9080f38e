"""Ops that the package has never heard of, written as a user would write them."""

import math
from dataclasses import dataclass

from leafsep import ir


@dataclass(frozen=True)
class Hop(ir.Op):
    """CX from the first wire to the second, and then back."""

    wires: tuple[int, int]

    def on_wires(self, wires):
        return Hop(tuple(wires[wire] for wire in self.wires))

    def expand(self):
        return [ir.CX(*self.wires), ir.CX(*self.wires[::-1])], 0.0


@dataclass(frozen=True)
class HopThenS(ir.Op):
    """Its expansion holds another new op, and lacks a phase."""

    wires: tuple[int, int]

    def on_wires(self, wires):
        return HopThenS(tuple(wires[wire] for wire in self.wires))

    def expand(self):
        return [Hop(self.wires), ir.Gate("rz", self.wires[0], math.pi / 2)], math.pi / 4


@dataclass(frozen=True)
class Opaque(ir.Op):
    """It declares only its wires."""

    wires: tuple[int, ...]
