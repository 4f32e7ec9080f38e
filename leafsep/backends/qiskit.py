"""The "qiskit" target."""

from qiskit import AncillaRegister, QuantumCircuit

from leafsep.backends.gates import gates_of
from leafsep.ir import CX, Circuit


def emit(circuit: Circuit) -> QuantumCircuit:
    result = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    if circuit.num_ancillas:
        result.add_register(AncillaRegister(circuit.num_ancillas, "ancilla"))
    qubits = list(result.qubits)
    rotations = {"ry": result.ry, "rz": result.rz}
    for gate in gates_of(circuit):
        if isinstance(gate, CX):
            result.cx(qubits[gate.control], qubits[gate.target])
        elif gate.name == "x":
            result.x(qubits[gate.wire])
        else:
            rotations[gate.name](gate.angle, qubits[gate.wire])
    return result
