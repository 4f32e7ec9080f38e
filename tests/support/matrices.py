"""The whole matrix of what each target emits, by its own SDK, with wire 0 as the highest bit."""

import cirq
import numpy as np
import pennylane as qml
import qiskit.qasm2
import qiskit.qasm3
from braket.circuits import Circuit as BraketCircuit
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.qasm import circuit_from_qasm_str
from qiskit.quantum_info import Operator


def in_qiskit(circuit, _width, **values):
    assert [parameter.name for parameter in circuit.parameters] == [*values]
    return Operator(circuit.assign_parameters(values)).reverse_qargs().data


def in_cirq(circuit, _width, **values):
    assert cirq.parameter_names(circuit) == {*values}
    return cirq.resolve_parameters(circuit, values).unitary()


def in_pennylane(function, width, **values):
    return qml.matrix(function, wire_order=range(width))(*values.values())


def read_in_qiskit(text, width, **values):
    return in_qiskit(qiskit.qasm3.loads(text), width, **values)


def read_in_pennylane(text, width, **values):
    function = qml.from_qasm3(text, {f"q{wire}": wire for wire in range(width)})
    return qml.matrix(lambda: function(**values), wire_order=range(width))()


def read_in_braket(text, _width, **values):
    return BraketCircuit.from_ir(text, inputs=values).to_unitary()


WITH_PARAMETERS = {
    ("qiskit", "qiskit"): in_qiskit,
    ("cirq", "cirq"): in_cirq,
    ("pennylane", "pennylane"): in_pennylane,
    ("qasm3", "qiskit"): read_in_qiskit,
    ("qasm3-pennylane", "pennylane"): read_in_pennylane,
    ("qasm3-braket", "braket"): read_in_braket,
}
MATRICES = WITH_PARAMETERS | {
    ("qasm3", "cirq"): lambda text, _: circuit_from_qasm(text).unitary(),
    ("qasm2", "qiskit"): lambda text, n: in_qiskit(qiskit.qasm2.loads(text, strict=True), n),
    ("qasm2", "cirq"): lambda text, _: circuit_from_qasm(text).unitary(),
    ("qasm2", "pytket"): lambda text, _: circuit_from_qasm_str(text).get_unitary(),
}
"""By target and reading SDK: a function of the emitted object, its width, and any parameters."""


def data_matrix(compiled, reader, bit_order="big", **values):
    """The block in which the ancillas start and end in 0, with the leftmost qubit highest."""
    n, step = compiled.num_qubits, 2**compiled.num_ancillas
    emitted = compiled.emit(reader[0], bit_order)
    block = MATRICES[reader](emitted, n + compiled.num_ancillas, **values)[::step, ::step]
    order = np.arange(2**n).reshape([2] * n).T.ravel() if bit_order == "little" else range(2**n)
    return np.asarray(block)[np.ix_(order, order)]
