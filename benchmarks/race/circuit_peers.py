"""The peers that take a circuit, or a Bogoliubov transformation."""

from qiskit import QuantumCircuit

from benchmarks import judge
from benchmarks.race.conversions import from_cirq
from benchmarks.race.rows import Row
from benchmarks.race.target import Target


def qiskit_level_3(target: Target, row: Row) -> QuantumCircuit:
    return judge.lowered(target.state.circuit, level=3)


def openfermion_gaussian(target: Target, row: Row) -> QuantumCircuit:
    import cirq
    from openfermion import bogoliubov_transform

    n = target.num_qubits
    qubits, transformation = cirq.LineQubit.range(n), target.state.transformation
    circuit = cirq.Circuit(bogoliubov_transform(qubits, transformation, initial_state=0))
    return from_cirq(circuit, n).reverse_bits()
