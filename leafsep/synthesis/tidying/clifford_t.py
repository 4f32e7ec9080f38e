"""A circuit of Clifford and T gates, written so that its angles stay multiples of pi/4.

The product of a few such gates has arbitrary Euler angles, each of which would take about a hundred
T gates. So gates are multiplied out only where that saves a CX, or adds no T.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from leafsep.ir import Circuit
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import Unitary, count_pairs, product_on, split_into_runs
from leafsep.progress import checkpoint
from leafsep.synthesis.tidying.euler import count_t, euler_gates
from leafsep.synthesis.tidying.two_qubit import fewest_cx
from leafsep.synthesis.tidying.writer import Writer


def write_keeping_t(num_qubits: int, gates: Sequence[Unitary], phase: complex) -> Circuit | None:
    """The tidied circuit, or None if some gate is not made of Clifford and T gates."""
    if any(_t_of_gate(gate.matrix) == math.inf for gate in gates):
        return None
    writer = _KeepingWriter(num_qubits, phase)
    for run in split_into_runs(gates):
        checkpoint()
        writer.add_run(run)
    return writer.finish()


class _KeepingWriter(Writer):
    """A writer that also remembers the factors of each wire's waiting matrix."""

    def __init__(self, num_qubits: int, phase: complex) -> None:
        super().__init__(num_qubits, phase)
        self._factors: list[list[Amplitudes]] = [[] for _ in range(num_qubits)]

    def add_run(self, run: Sequence[Unitary]) -> None:
        apart = [part for gate in run for part in _parts(gate)]
        if len(pair := run[0].wires) == 2:
            joined, restarted = self.spell(Unitary(pair, product_on(pair, run)))
            if (count_pairs(joined), _t_of(joined)) < (count_pairs(apart), _t_of(apart)):
                self.restart(restarted)
                apart = joined
        for gate in apart:
            self.add(gate)

    def add(self, gate: Unitary) -> None:
        super().add(gate)
        if len(gate.wires) == 1:
            factors, matrix = self._factors[gate.wires[0]], gate.matrix
            while factors and _is_no_dearer_joined(factors[-1], matrix):
                matrix = matrix @ factors.pop()
            factors.append(matrix)

    def restart(self, wires: Iterable[int]) -> None:
        for wire in wires:
            super().restart([wire])
            self._factors[wire] = []

    def waiting_factors(self, wire: int) -> list[Amplitudes]:
        return self._factors[wire]


def _parts(gate: Unitary) -> Iterator[Unitary]:
    if len(gate.wires) == 1:
        return iter([gate])
    return (part.on(gate.wires) for part in fewest_cx(gate.matrix))


def _is_no_dearer_joined(first: Amplitudes, second: Amplitudes) -> bool:
    return _t_of_gate(second @ first) <= _t_of_gate(first) + _t_of_gate(second)


def _t_of(gates: Iterable[Unitary]) -> float:
    return sum(_t_of_gate(gate.matrix) for gate in gates if len(gate.wires) == 1)


def _t_of_gate(matrix: Amplitudes) -> float:
    return _t_of_entries(matrix.astype(complex).tobytes())


@lru_cache(maxsize=4096)
def _t_of_entries(entries: bytes) -> float:
    flat = np.frombuffer(entries, complex)
    if len(flat) == 4:
        return count_t(euler_gates(0, flat.reshape(2, 2)))
    return _t_of(fewest_cx(flat.reshape(4, 4)))
