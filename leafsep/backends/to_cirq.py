"""The "cirq" target."""

from functools import cache

import cirq
import sympy

from leafsep.backends.gate_view import gates_of, idle_wires, phase_wire
from leafsep.ir import CX, Circuit, Parameter


def emit(circuit: Circuit) -> cirq.Circuit:
    own = [name for name in circuit.names or () if isinstance(name, cirq.Qid)]
    qubits = own or cirq.LineQubit.range(circuit.num_wires)
    rotations = {"ry": cirq.ry, "rz": cirq.rz}

    @cache  # operations are immutable and slow to build
    def cnot(control: int, target: int) -> cirq.Operation:
        return cirq.CNOT.on(qubits[control], qubits[target])

    operations = [cirq.I(qubits[wire]) for wire in idle_wires(circuit)]
    if circuit.global_phase:
        # Cirq's noisy simulators fail on a global phase operation. On |0> an rz is one.
        operations.append(cirq.rz(-2 * circuit.global_phase).on(qubits[phase_wire(circuit)]))
    for gate in gates_of(circuit):
        if isinstance(gate, CX):
            operations.append(cnot(gate.control, gate.target))
        elif gate.name == "x":
            operations.append(cirq.X(qubits[gate.wire]))
        else:
            angle = gate.angle
            angle = sympy.Symbol(angle.name) if isinstance(angle, Parameter) else angle
            operations.append(rotations[gate.name](angle).on(qubits[gate.wire]))
    return cirq.Circuit(operations)
