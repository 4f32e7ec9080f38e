"""Runs circuits that measure: on every outcome in Qiskit, or in each target's own simulator."""

import cirq
import numpy as np
import pennylane as qml
import qiskit.qasm2
import qiskit.qasm3
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator

SHOTS = 6


def every_outcome(circuit, vector):
    """The normalised state after each possible run of outcomes, by Qiskit's `Statevector`."""
    runs = [(Statevector(vector), None)]
    for step in circuit.data:
        wires = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.name in ("measure", "reset"):
            runs = [run for state, _ in runs for run in _collapse(state, wires, step.name)]
        elif step.name == "if_else":
            body, value = step.operation.blocks[0], step.operation.condition[1]
            runs = [(s.evolve(body, wires) if bit == value else s, bit) for s, bit in runs]
        else:
            runs = [(state.evolve(step.operation, wires), bit) for state, bit in runs]
    return [state.data for state, _ in runs]


def _collapse(state, wires, name):
    for bit, row in enumerate(np.eye(2)):
        end = np.eye(2)[0 if name == "reset" else bit]
        kept = state.evolve(Operator(np.outer(end, row)), wires)
        if (norm := np.linalg.norm(kept.data)) > 1e-9:
            yield kept / norm, bit


def fidelities_in_aer(circuit, expected):
    circuit.save_statevector(pershot=True)
    result = AerSimulator(seed_simulator=0).run(circuit, shots=SHOTS).result()
    made = (state.reverse_qargs().data for state in result.data()["statevector"])
    return [abs(np.vdot(expected, vector)) ** 2 for vector in made]


def fidelities_in_cirq(circuit, expected):
    simulator = cirq.Simulator(dtype=np.complex128, seed=0)
    made = (simulator.simulate(circuit).final_state_vector for _ in range(SHOTS))
    return [abs(np.vdot(expected, vector)) ** 2 for vector in made]


def fidelities_in_pennylane(prepare, expected):
    """The mean over every outcome."""
    wires = range(len(expected).bit_length() - 1)

    @qml.qnode(qml.device("default.qubit", wires=wires), mcm_method="tree-traversal")
    def circuit():
        prepare()
        return qml.expval(qml.Projector(expected, wires))

    return [circuit()]


def _read_in_pennylane(text, expected):
    wires = {f"q{wire}": wire for wire in range(len(expected).bit_length() - 1)}
    return fidelities_in_pennylane(qml.from_qasm3(text, wires), expected)


def _read_in_cirq(text, expected):
    return fidelities_in_cirq(circuit_from_qasm(text), expected)


FIDELITIES = {
    ("qiskit", "aer"): fidelities_in_aer,
    ("cirq", "cirq"): fidelities_in_cirq,
    ("pennylane", "pennylane"): fidelities_in_pennylane,
    ("qasm2", "aer"): lambda text, v: fidelities_in_aer(qiskit.qasm2.loads(text, strict=True), v),
    ("qasm2", "cirq"): _read_in_cirq,
    ("qasm3", "aer"): lambda text, v: fidelities_in_aer(qiskit.qasm3.loads(text), v),
    ("qasm3", "cirq"): _read_in_cirq,
    ("qasm3-pennylane", "pennylane"): _read_in_pennylane,
}
"""By target and simulator: the fidelities of some runs with a vector whose wire 0 is leftmost."""
