"""A diagonal gate as a table of phases, which is looked up and added to the phase gradient."""

import math
from functools import cache
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np
from attrs import evolve, frozen

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Reals
from leafsep.synthesis.clifford_t.assembler import TOP_BITS, Assembler
from leafsep.synthesis.clifford_t.lookups import looked_up
from leafsep.synthesis.clifford_t.rotations import needs_synthesis
from leafsep.synthesis.clifford_t.words import Word

USUAL_BITS = 16
"""The bits of an angle by which lookups are planned, so that one plan serves every error."""


class Lookup(NamedTuple):
    """A way to look up any function of some wires: a `cut` for `start_lookups`, and its ANDs."""

    ands: int
    cut: int


@cache
def plan_lookup(controls: int, spare: int) -> Lookup:
    """The lookup with the fewest ANDs that keeps about `spare` products at most."""
    ways = [Lookup(2 * 2**controls, 0)]
    for cut in range(1, controls + 1):
        lows, highs = 2**cut - cut - 1, 2 ** (controls - cut) - 1
        if lows + highs <= spare:
            ways.append(Lookup(lows + highs * (USUAL_BITS + 1), cut))
    return min(ways)


@frozen(eq=False)
class Table:
    """Gives each pattern of `wires` its one of `phases`. The first wire is the highest bit."""

    wires: tuple[int, ...]
    phases: Reals
    is_signed: bool
    """Whether the first wire only negates the phase, as the target of a multiplexed RZ does."""
    lookup: Lookup
    bits: int = 0
    """The bits to which the phases have been rounded, if they have."""

    @property
    def t_count(self) -> int:
        """The T gates of the addition, and of the part of the lookup that grows with the bits."""
        controls, cut = len(self.wires) - self.is_signed, self.lookup.cut
        highs = 2 ** (controls - cut) - 1 if cut else 0
        return 4 * (self.bits - TOP_BITS) + 2 + 4 * highs * self.bits

    def round_to(self, bits: int) -> "Table":
        step = math.tau / 2**bits
        return evolve(self, phases=np.rint(self.phases / step) * step, bits=bits)

    def write(self, assembler: Assembler) -> None:
        """Write a table that has been rounded."""
        controls = self.wires[self.is_signed :]
        size = 2 ** len(controls)
        numbers = np.rint(self.phases[:size] / math.tau * 2**self.bits).astype(np.intp)
        numbers %= 2**self.bits
        with looked_up(assembler, controls, numbers, self.bits, self.lookup.cut) as angle:
            assembler.add_phase(angle, self.bits, self.wires[0] if self.is_signed else None)


Piece: TypeAlias = CX | Gate | Table
Choice: TypeAlias = Word | Table
"""What stands in for an inexact step: a word for a rotation, or a table that has been rounded."""


def is_inexact(step: Piece) -> TypeGuard[Gate | Table]:
    """Whether Clifford and T gates can only approximate `step`."""
    return isinstance(step, Table) or needs_synthesis(step)


def bits_for(error: float) -> int:
    """The fewest bits that hold any phase to within `error`."""
    return max(math.ceil(math.log2(math.pi / error)), TOP_BITS)
