"""The "qiskit" target."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, get_args

from qiskit import AncillaRegister, ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, IfElseOp, Parameter, Qubit
from qiskit.circuit.library import RYGate, RZGate, get_standard_gate_name_mapping

from leafsep.backends.gate_view import OUTCOME, bind_angle, parameter_names, translate
from leafsep.ir import CX, Circuit, Op
from leafsep.ir.clifford_t import CZ, FixedName, Measured, Reset

_STANDARD = get_standard_gate_name_mapping()


def emit(circuit: Circuit) -> QuantumCircuit:
    bind = partial(bind_angle, values={name: Parameter(name) for name in parameter_names(circuit)})
    result = QuantumCircuit(circuit.num_qubits, global_phase=bind(circuit.global_phase))
    if circuit.num_ancillas:
        result.add_register(AncillaRegister(circuit.num_ancillas, "ancilla"))
    qubits = list(result.qubits)
    outcome = ClassicalRegister(1, OUTCOME)
    bits = list(outcome)

    @cache
    def branch(gates: tuple[Op, ...]) -> CircuitInstruction:
        """The instruction that runs `gates` if the last measurement read 1."""
        used = [qubits[wire] for wire in dict.fromkeys(w for op in gates for w in op.wires)]
        body = QuantumCircuit(used, bits)
        for instruction in translate(gates, table):
            body._append(instruction)
        return CircuitInstruction(IfElseOp((bits[0], True), body), used, bits)

    def measure(op: Measured) -> CircuitInstruction:
        """Append the measurement, and return the branch that follows it."""
        if not result.num_clbits:
            result.add_register(outcome)
        result._append(CircuitInstruction(_STANDARD["measure"], (qubits[op.wire],), bits))
        return branch(op.if_one)

    table = _gate_table(qubits, bind) | {Measured: measure}
    for instruction in translate(circuit.ops, table):
        result._append(instruction)  # Qiskit's documented fast path for checked input
    return result


def _gate_table(
    qubits: Sequence[Qubit], bind: Callable[[float], Any]
) -> dict[type[Op] | str, Callable[[Any], CircuitInstruction]]:
    def one_qubit(name: str) -> Callable[[Any], CircuitInstruction]:
        return lambda op: CircuitInstruction(_STANDARD[name], (qubits[op.wire],))

    cx, cz = _STANDARD["cx"], _STANDARD["cz"]
    return {
        CX: lambda op: CircuitInstruction(cx, (qubits[op.control], qubits[op.target])),
        CZ: lambda op: CircuitInstruction(cz, [qubits[wire] for wire in op.wires]),
        "ry": lambda op: CircuitInstruction(RYGate(bind(op.angle)), (qubits[op.wire],)),
        "rz": lambda op: CircuitInstruction(RZGate(bind(op.angle)), (qubits[op.wire],)),
        Reset: one_qubit("reset"),
        **{name: one_qubit(name) for name in ("x", *get_args(FixedName))},
    }
