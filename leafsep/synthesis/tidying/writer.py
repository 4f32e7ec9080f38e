"""Blocks, applied to |0...0>, as CX, RY and RZ gates."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.arrays import Amplitudes
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.spinors import kron
from leafsep.numerics.unitaries import IDENTITY, Unitary
from leafsep.progress import checkpoint
from leafsep.synthesis.tidying.fresh_wires import both_fresh, second_fresh
from leafsep.synthesis.tidying.two_qubit import NEGLIGIBLE, count_cx, fewest_cx


def written(num_qubits: int, blocks: Iterable[Unitary], phase: complex) -> Circuit:
    writer = _Writer(num_qubits, phase)
    for block in blocks:
        checkpoint()
        for gate in writer.spelled(block) if len(block.wires) == 2 else [block]:
            writer.add(gate)
    for wire in range(num_qubits):
        writer.flush(wire)
    return Circuit(num_qubits, writer.ops, cmath.phase(writer.phase))


class _Writer:
    """One-qubit gates wait for their wire's next CX. Until its first, a wire is fresh."""

    def __init__(self, num_qubits: int, phase: complex) -> None:
        self.ops: list[CX | Gate] = []
        self.phase = phase
        self._pending = [IDENTITY] * num_qubits
        self._fresh = set(range(num_qubits))

    def spelled(self, block: Unitary) -> list[Unitary]:
        usual = fewest_cx(block.matrix)
        if fresh := self._fresh.intersection(block.wires):
            pair = tuple(sorted(block.wires, key=fresh.__contains__))
            starts = [self._pending[wire] if wire in fresh else IDENTITY for wire in pair]
            matrix = block.within(pair) @ kron(*starts)
            gates = both_fresh(matrix) if len(fresh) == 2 else second_fresh(matrix)
            if count_cx(gates) < count_cx(usual):
                for wire in fresh:
                    self._pending[wire] = IDENTITY
                return [gate.on(pair) for gate in gates]
        return [gate.on(block.wires) for gate in usual]

    def add(self, gate: Unitary) -> None:
        if len(gate.wires) == 1:
            self._pending[gate.wires[0]] = gate.matrix @ self._pending[gate.wires[0]]
            return
        for wire in gate.wires:
            self.flush(wire)
        self.ops.append(CX(*gate.wires))

    def flush(self, wire: int) -> None:
        matrix, made = self._pending[wire], IDENTITY
        if matrix is not IDENTITY:
            for gate in _euler_gates(wire, matrix, wire in self._fresh):
                self.ops.append(gate)
                made = gate_matrix(gate) @ made
            self.phase *= complex(np.vdot(made[:, 0], matrix[:, 0]))
        self._pending[wire] = IDENTITY
        self._fresh.discard(wire)


def _euler_gates(wire: int, matrix: Amplitudes, is_fresh: bool) -> list[Gate]:
    """Up to a phase. A real rotation is one RY, and a Clifford gate has only quarter turns."""
    (a, b), (c, d) = matrix.tolist()
    tilt = 2 * math.atan2(abs(c), abs(a))
    if abs(c) < NEGLIGIBLE:
        first, tilt, last = cmath.phase(d / a), 0.0, 0.0
    elif abs(a) < NEGLIGIBLE:
        first, tilt, last = cmath.phase(-b / c), math.pi, 0.0
    else:
        # Rounding blurs the phase of a small entry, so the large ones settle `first`.
        last = cmath.phase(c / a)
        first = cmath.phase(d / a) - last if abs(a) > abs(c) else cmath.phase(-b / c) + last
        if abs(last) > math.pi / 2 + NEGLIGIBLE:
            first, tilt, last = first + math.pi, -tilt, last + math.pi
    first, last = (math.remainder(angle, 2 * math.pi) for angle in (first, last))
    gates = [Gate("rz", wire, first), Gate("ry", wire, tilt), Gate("rz", wire, last)]
    return [gate for gate in gates[is_fresh:] if abs(gate.angle) > NEGLIGIBLE]
