"""Blocks, applied to |0...0>, as CX, RY and RZ gates."""

import cmath
from collections.abc import Iterable

from leafsep.ir import CX, Circuit, Gate
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import kron
from leafsep.numerics.unitaries import IDENTITY, Unitary, count_pairs
from leafsep.progress import checkpoint
from leafsep.synthesis.tidying.euler import euler_gates, phase_lacking
from leafsep.synthesis.tidying.fresh_wires import both_fresh, second_fresh
from leafsep.synthesis.tidying.two_qubit import fewest_cx


def write_blocks(
    num_qubits: int, blocks: Iterable[Unitary], phase: complex, keeps_axes: bool = True
) -> Circuit:
    """Write the circuit that applies `blocks` to |0...0>, with the fewest CX in each."""
    writer = Writer(num_qubits, phase, keeps_axes)
    for block in blocks:
        checkpoint()
        gates, restarted = writer.spell(block) if len(block.wires) == 2 else ([block], ())
        writer.restart(restarted)
        for gate in gates:
            writer.add(gate)
    return writer.finish()


class Writer:
    """Writes gates as a circuit, holding one-qubit gates back until their wire's next CX.

    A wire is fresh until its first CX.
    """

    def __init__(self, num_qubits: int, phase: complex, keeps_axes: bool = True) -> None:
        self._ops: list[CX | Gate] = []
        self._phase, self._keeps_axes = phase, keeps_axes
        self._pending = [IDENTITY] * num_qubits
        self._fresh = set(range(num_qubits))

    def spell(self, block: Unitary) -> tuple[list[Unitary], Iterable[int]]:
        """The gates for a two-qubit block, and the wires that they take to start again from |0>."""
        usual = fewest_cx(block.matrix, self._keeps_axes)
        if fresh := self._fresh.intersection(block.wires):
            pair = tuple(sorted(block.wires, key=fresh.__contains__))
            starts = [self._pending[wire] if wire in fresh else IDENTITY for wire in pair]
            matrix = block.within(pair) @ kron(*starts)
            gates = both_fresh(matrix) if len(fresh) == 2 else second_fresh(matrix)
            if count_pairs(gates) < count_pairs(usual):
                return [gate.on(pair) for gate in gates], fresh
        return [gate.on(block.wires) for gate in usual], ()

    def restart(self, wires: Iterable[int]) -> None:
        """Forget the gates that wait on these wires."""
        for wire in wires:
            self._pending[wire] = IDENTITY

    def add(self, gate: Unitary) -> None:
        if len(gate.wires) == 1:
            self._pending[gate.wires[0]] = gate.matrix @ self._pending[gate.wires[0]]
            return
        for wire in gate.wires:
            self._flush(wire)
        self._ops.append(CX(*gate.wires))

    def finish(self) -> Circuit:
        for wire in range(len(self._pending)):
            self._flush(wire)
        return Circuit(len(self._pending), self._ops, cmath.phase(self._phase))

    def waiting_factors(self, wire: int) -> list[Amplitudes]:
        """The matrices, first to last, that are each written as rotations for a wire."""
        return [] if self._pending[wire] is IDENTITY else [self._pending[wire]]

    def _flush(self, wire: int) -> None:
        for place, matrix in enumerate(self.waiting_factors(wire)):
            gates = euler_gates(wire, matrix, wire in self._fresh and not place)
            self._ops += gates
            self._phase *= phase_lacking(gates, matrix)
        self.restart([wire])
        self._fresh.discard(wire)
