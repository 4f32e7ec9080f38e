"""The "qiskit" target."""

from functools import partial

from qiskit import AncillaRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, Parameter
from qiskit.circuit.library import CXGate, RYGate, RZGate, XGate

from leafsep.backends.gate_view import bind_angle, parameter_names, translate
from leafsep.ir import CX, Circuit


def emit(circuit: Circuit) -> QuantumCircuit:
    bind = partial(bind_angle, values={name: Parameter(name) for name in parameter_names(circuit)})
    result = QuantumCircuit(circuit.num_qubits, global_phase=bind(circuit.global_phase))
    if circuit.num_ancillas:
        result.add_register(AncillaRegister(circuit.num_ancillas, "ancilla"))
    qubits = list(result.qubits)
    cx, x = CXGate(), XGate()
    for instruction in translate(
        circuit.ops,
        {
            CX: lambda op: CircuitInstruction(cx, (qubits[op.control], qubits[op.target])),
            "x": lambda op: CircuitInstruction(x, (qubits[op.wire],)),
            "ry": lambda op: CircuitInstruction(RYGate(bind(op.angle)), (qubits[op.wire],)),
            "rz": lambda op: CircuitInstruction(RZGate(bind(op.angle)), (qubits[op.wire],)),
        },
    ):
        result._append(instruction)  # Qiskit's documented fast path for checked input
    return result
