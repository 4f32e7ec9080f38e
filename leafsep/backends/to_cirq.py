"""The "cirq" target."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import chain, count
from typing import Any

import cirq
import sympy

from leafsep.backends.gate_view import (
    OUTCOME,
    PhaseShift,
    bind_angle,
    idle_wires,
    parameter_names,
    phase_gates,
    translate,
)
from leafsep.ir import CX, Circuit, Op
from leafsep.ir.clifford_t import CZ, Measured, Reset

_ONE_QUBIT: dict[type[Op] | str, cirq.Gate] = {
    "x": cirq.X,
    "z": cirq.Z,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    Reset: cirq.ResetChannel(),
}


def emit(circuit: Circuit) -> cirq.Circuit:
    own = [name for name in circuit.names or () if isinstance(name, cirq.Qid)]
    qubits = own or cirq.LineQubit.range(circuit.num_wires)
    symbols = {name: sympy.Symbol(name) for name in parameter_names(circuit)}
    bind = partial(bind_angle, values=symbols)

    @cache  # operations are immutable and slow to build
    def cnot(control: int, target: int) -> cirq.Operation:
        return cirq.CNOT.on(qubits[control], qubits[target])

    def one_qubit(gate: cirq.Gate) -> Callable[[Any], cirq.Operation]:
        return cache(lambda op: gate.on(qubits[op.wire]))

    def measure(op: Measured) -> list[cirq.Operation]:
        key = f"{OUTCOME}_{next(numbers)}"  # `Result.measurements` refuses a key that repeats
        gates = (gate.with_classical_controls(key) for gate in translate(op.if_one, table))
        return [cirq.measure(qubits[op.wire], key=key), *gates]

    numbers = count()
    table: dict[type[Op] | str, Callable[[Any], Any]] = {
        CZ: cache(lambda op: cirq.CZ.on(*(qubits[wire] for wire in op.wires))),
        CX: lambda op: cnot(op.control, op.target),
        "ry": lambda op: cirq.ry(bind(op.angle)).on(qubits[op.wire]),
        "rz": lambda op: cirq.rz(bind(op.angle)).on(qubits[op.wire]),
        PhaseShift: lambda op: cirq.Z(qubits[op.wires[0]]) ** bind(op.angle / math.pi),
        Measured: measure,
        **{key: one_qubit(gate) for key, gate in _ONE_QUBIT.items()},
    }
    first, last = phase_gates(circuit)  # Cirq's noisy simulators fail on a global phase operation
    operations = translate(chain(first, circuit.ops, last), table)
    return cirq.Circuit([*(cirq.I(qubits[wire]) for wire in idle_wires(circuit)), *operations])
