"""The "qiskit" target."""

from qiskit import AncillaRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, Parameter
from qiskit.circuit.library import CXGate, RYGate, RZGate, XGate

from leafsep import ir
from leafsep.backends.gate_view import gates_of
from leafsep.ir import CX, Circuit


def emit(circuit: Circuit) -> QuantumCircuit:
    result = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    if circuit.num_ancillas:
        result.add_register(AncillaRegister(circuit.num_ancillas, "ancilla"))
    qubits = list(result.qubits)
    cx, x, rotations = CXGate(), XGate(), {"ry": RYGate, "rz": RZGate}
    for gate in gates_of(circuit):
        if isinstance(gate, CX):
            instruction = CircuitInstruction(cx, (qubits[gate.control], qubits[gate.target]))
        else:
            angle = gate.angle
            angle = Parameter(angle.name) if isinstance(angle, ir.Parameter) else angle
            operation = x if gate.name == "x" else rotations[gate.name](angle)
            instruction = CircuitInstruction(operation, (qubits[gate.wire],))
        result._append(instruction)  # Qiskit's documented fast path for checked input
    return result
