"""The "cirq" target."""

import math
from functools import cache, partial

import cirq
import sympy

from leafsep.backends.gate_view import (
    PhaseShift,
    bind_angle,
    idle_wires,
    parameter_names,
    phase_gates,
    translate,
)
from leafsep.ir import CX, Circuit


def emit(circuit: Circuit) -> cirq.Circuit:
    own = [name for name in circuit.names or () if isinstance(name, cirq.Qid)]
    qubits = own or cirq.LineQubit.range(circuit.num_wires)
    symbols = {name: sympy.Symbol(name) for name in parameter_names(circuit)}
    bind = partial(bind_angle, values=symbols)

    @cache  # operations are immutable and slow to build
    def cnot(control: int, target: int) -> cirq.Operation:
        return cirq.CNOT.on(qubits[control], qubits[target])

    first, last = phase_gates(circuit)  # Cirq's noisy simulators fail on a global phase operation
    operations = translate(
        [*first, *circuit.ops, *last],
        {
            CX: lambda op: cnot(op.control, op.target),
            "x": lambda op: cirq.X(qubits[op.wire]),
            "ry": lambda op: cirq.ry(bind(op.angle)).on(qubits[op.wire]),
            "rz": lambda op: cirq.rz(bind(op.angle)).on(qubits[op.wire]),
            PhaseShift: lambda op: cirq.Z(qubits[op.wires[0]]) ** bind(op.angle / math.pi),
        },
    )
    return cirq.Circuit([*(cirq.I(qubits[wire]) for wire in idle_wires(circuit)), *operations])
