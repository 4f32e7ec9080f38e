"""Runs what each target emits on its own SDK's simulator, and gives that SDK's own vector."""

import cirq
import numpy as np
import pennylane as qml
import qiskit.qasm2
import qiskit.qasm3
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.qasm import circuit_from_qasm_str
from qiskit.quantum_info import Statevector


def run_qiskit(circuit, num_wires):
    assert circuit.num_qubits == num_wires
    return Statevector(circuit).data


def run_cirq(circuit, num_wires):
    assert len(circuit.all_qubits()) == num_wires
    return cirq.Simulator(dtype=np.complex128).simulate(circuit).final_state_vector


def run_pennylane(prepare, wires=None, device="default.qubit"):
    """With no `wires`, the device has only those that the circuit shows it."""

    def circuit():
        prepare()
        return qml.state()

    return qml.QNode(circuit, qml.device(device, wires=wires))()


def read_in_pennylane(text, num_wires):
    return run_pennylane(qml.from_qasm3(text, {f"q{wire}": wire for wire in range(num_wires)}))


def read_in_braket(text, num_wires):
    program = BraketProgram(source=text + "#pragma braket result state_vector\n")
    return LocalSimulator().run(program, shots=0).result().values[0]


def read_in_cirq(text, num_wires):
    return run_cirq(circuit_from_qasm(text), num_wires)


READERS = {
    ("qiskit", "qiskit"): run_qiskit,
    ("cirq", "cirq"): run_cirq,
    ("pennylane", "pennylane"): lambda prepare, _: run_pennylane(prepare),
    ("qasm3", "qiskit"): lambda text, width: run_qiskit(qiskit.qasm3.loads(text), width),
    ("qasm3", "cirq"): read_in_cirq,
    ("qasm3-pennylane", "pennylane"): read_in_pennylane,
    ("qasm3-braket", "braket"): read_in_braket,
    ("qasm2", "qiskit"): lambda text, width: run_qiskit(
        qiskit.qasm2.loads(text, strict=True), width
    ),
    ("qasm2", "cirq"): read_in_cirq,
    ("qasm2", "pytket"): lambda text, _: circuit_from_qasm_str(text).get_statevector(),
}
"""By target and reading SDK: a function of the emitted object and its number of wires."""


def data_vector(vector, sdk, num_qubits):
    """The part in which the ancillas are 0. Only Qiskit counts the last wires as the highest."""
    vector = np.asarray(vector)
    return vector[: 2**num_qubits] if sdk == "qiskit" else vector.reshape(2**num_qubits, -1)[:, 0]


def reverse_bits(vector):
    return np.reshape(vector, [2] * (len(vector).bit_length() - 1)).T.ravel()
