"""Which parity of the circuit's wires each qubit holds.

A router that only swaps keeps one wire on each qubit. Here a CX of the circuit merely changes the
books, and gates are spent when a wire is to be turned, to get it alone on some qubit. Bridges,
half-done SWAPs and a SWAP merged with a CX are all cases of that. The idea is the lazy synthesis
of Martiel and Goubault de Brugiere (2022).
"""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from leafsep.device.patch import MEMBERS, Pairs, Patch

Trail: TypeAlias = "tuple[Trail, int, int] | None"
MARK = -1
"""In a trail, in place of a control: the next step that is not a CX happens on this qubit."""


class ParityFrame:
    """Two matrices over GF(2), one the left inverse of the other, by rows and by columns."""

    __slots__ = ("clock", "cost", "feeds", "holds", "mixed", "patch", "trail", "x", "z")

    def __init__(
        self, patch: Patch, layout: Mapping[int, int], num_wires: int, timed: bool
    ) -> None:
        self.patch = patch
        self.holds = [0] * len(patch.qubits)
        """For each qubit, the wires whose parity it holds. With none, it is |0>."""
        self.x = [0] * num_wires
        """For each wire, the qubits that hold it."""
        self.z = [0] * num_wires
        """For each wire, qubits whose parity is that wire."""
        self.feeds = [0] * len(patch.qubits)
        """For each qubit, the wires that have it in `z`."""
        self.mixed = 0
        """Every wire that is not alone on a qubit, and perhaps some that are."""
        self.cost = 0.0
        self.clock = [0] * len(patch.qubits) if timed else []
        """For each qubit, the layer of its last CX."""
        self.trail: Trail = None
        for wire, qubit in layout.items():
            self.x[wire] = self.z[wire] = 1 << qubit
            self.holds[qubit] = self.feeds[qubit] = 1 << wire

    def copy(self) -> "ParityFrame":
        other = ParityFrame.__new__(ParityFrame)
        other.patch, other.mixed, other.cost = self.patch, self.mixed, self.cost
        other.holds, other.x, other.z = self.holds[:], self.x[:], self.z[:]
        other.feeds, other.clock, other.trail = self.feeds[:], self.clock[:], self.trail
        return other

    def rank(self) -> tuple[int, float]:
        return max(self.clock, default=0), self.cost

    def home(self, wire: int) -> int:
        return (self.x[wire] & self.z[wire]).bit_length() - 1

    def is_alone(self, wire: int) -> bool:
        return (self.x[wire] | self.z[wire]).bit_count() == 1

    def busy(self) -> int:
        """The qubits that are not |0>."""
        return sum(1 << qubit for qubit, held in enumerate(self.holds) if held)

    def drop(self, wire: int) -> None:
        """Mark a wire and forget it, as it is |0> from here on."""
        self.mark(wire)
        for qubit in MEMBERS[self.z[wire]]:
            self.feeds[qubit] ^= 1 << wire
        for qubit in MEMBERS[self.x[wire]]:
            self.holds[qubit] ^= 1 << wire
            if not self.holds[qubit]:
                self._ignore(qubit)
        self.x[wire] = self.z[wire] = 0

    def mark(self, wire: int) -> None:
        self.trail = self.trail, MARK, self.home(wire)

    def absorb(self, control: int, target: int) -> None:
        """A CX of the circuit, at no cost yet."""
        self.z[target] ^= self.z[control]
        self.x[control] ^= self.x[target]
        for qubit in MEMBERS[self.z[control]]:
            self.feeds[qubit] ^= 1 << target
        for qubit in MEMBERS[self.x[target]]:
            self.holds[qubit] ^= 1 << control
        self.mixed |= 1 << control | 1 << target

    def cx(self, control: int, target: int) -> None:
        """A CX between neighbouring qubits. It is free if the control is |0>."""
        held, fed = self.holds[control], self.feeds[target]
        self.feeds[control] ^= fed
        for wire in MEMBERS[fed]:
            self.z[wire] ^= 1 << control
        self.mixed |= held | fed
        if not held:
            return
        self.holds[target] ^= held
        for wire in MEMBERS[held]:
            self.x[wire] ^= 1 << target
        self.cost += self.patch.couplers[control][target]
        self.trail = self.trail, control, target
        if clock := self.clock:
            clock[control] = clock[target] = max(clock[control], clock[target]) + 1

    def swap(self, qubit: int, other: int) -> None:
        """Two CX if `other` is |0>, else three."""
        self.cx(other, qubit)
        self.cx(qubit, other)
        self.cx(other, qubit)

    def isolate(self, wire: int, root: int, from_root: bool = False) -> None:
        """Get `wire` alone on `root`, which is in its `x` or its `z`.

        Wires on the way make room for it, or with `from_root` stay where they are, as in a bridge.
        """
        gatherings, bit = self.patch.gatherings, 1 << root
        # Gathering `x` is the transpose of gathering `z`, and the second never disturbs the first.
        for transposed in (False, True) if self.z[wire] & bit else (True, False):
            spread = self.x[wire] if transposed else self.z[wire]
            if spread == bit:
                continue
            gates = gatherings[spread, root, from_root]
            self.run(gates, transposed)

    def run(self, gates: Pairs, transposed: bool = False) -> None:
        for first, second in gates:
            if transposed:
                self.cx(second, first)
            else:
                self.cx(first, second)
        for pair in gates:
            for qubit in pair:
                if not self.holds[qubit] and self.feeds[qubit]:
                    self._ignore(qubit)

    def moves(self, since: Trail = None) -> Iterator[tuple[int, int]]:
        """The trail, latest first."""
        trail = self.trail
        while trail and trail is not since:
            trail, control, target = trail
            yield control, target

    def _ignore(self, qubit: int) -> None:
        """A qubit that is |0> adds nothing to any parity."""
        for wire in MEMBERS[self.feeds[qubit]]:
            self.z[wire] ^= 1 << qubit
        self.feeds[qubit] = 0
