"""CX and X gates as a change of variables: each wire holds a parity of some bits."""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from leafsep.ir import CX, Gate
from leafsep.numerics.gf2 import members


class Check(NamedTuple):
    """Wires whose sum is `value` in every string of a state."""

    wires: list[int]
    value: int


class Frame:
    """What each wire holds. Sets of variables are bit masks, and variable w starts on wire w."""

    def __init__(self, num_wires: int) -> None:
        self.one = 1 << num_wires
        """The constant 1, as a term of a parity."""
        self.parities = [1 << wire for wire in range(num_wires)]
        """The variables whose sum each wire holds."""
        self.flips = self.parities.copy()
        """The variables that must all flip, for each wire to flip alone."""

    def apply(self, gate: CX | Gate) -> None:
        """Follow a CX or an X."""
        if isinstance(gate, CX):
            self.parities[gate.target] ^= self.parities[gate.control]
            self.flips[gate.control] ^= self.flips[gate.target]
        else:
            self.parities[gate.wire] ^= self.one

    def wires_of(self, variable: int) -> list[int]:
        """The wires whose sum is `variable`, but for a constant."""
        return [wire for wire, mask in enumerate(self.flips) if mask >> variable & 1]

    def parity_of(self, check: Check) -> int:
        """The parity of variables that is even where `check` holds."""
        return reduce(xor, (self.parities[wire] for wire in check.wires), check.value * self.one)

    def substitute(self, variable: int, added: int) -> None:
        """Let `variable` stand from now on for its sum with the parity `added`."""
        bit = 1 << variable
        self.parities = [mask ^ added if mask & bit else mask for mask in self.parities]
        self.flips = [mask ^ bit if (mask & added).bit_count() & 1 else mask for mask in self.flips]

    def drop(self, variable: int) -> None:
        """Forget a variable that is 0."""
        others = ~(1 << variable)
        self.parities = [mask & others for mask in self.parities]
        self.flips = [mask & others for mask in self.flips]


def find_checks(gates: Sequence[CX | Gate], num_wires: int) -> tuple[dict[int, Check], set[int]]:
    """Follow `gates` from |0...0>, and find the parities that no rotation has yet reached.

    Returns the checks that hold just before some gates, by their places, and the wires that surely
    end in 0. A qubit's first rotation or CX has a check, wherever SWAPs have moved it.
    """
    frame, checks = Frame(num_wires), {}
    zeros = frame.one - 1
    for place, gate in enumerate(gates):
        if isinstance(gate, CX):
            if (unknown := frame.parities[gate.target] & ~zeros) in (0, frame.one):
                checks[place] = Check([gate.target], unknown // frame.one)
            frame.apply(gate)
        elif gate.name == "x":
            frame.apply(gate)
        elif gate.name == "ry" and (reached := frame.flips[gate.wire] & zeros):
            # Any of them would do, but a long check would draw far qubits into one table.
            first, *others = sorted(members(reached), key=lambda zero: len(frame.wires_of(zero)))
            for other in others:
                frame.substitute(other, 1 << first)
            wires = frame.wires_of(first)
            checks[place] = Check(wires, sum(frame.parities[w] >= frame.one for w in wires) % 2)
            zeros ^= 1 << first
    return checks, {wire for wire, mask in enumerate(frame.parities) if not mask & ~zeros}
