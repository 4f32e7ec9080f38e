"""Reads a Cirq circuit. It is imported only once there is one, so Cirq is loaded already."""

from collections.abc import Iterable, Mapping
from functools import partial

import cirq

from leafsep.errors import LeafsepError
from leafsep.states.circuits.recorder import CLASSICAL, OPAQUE, UNBOUND, WIDEST_MATRIX, Recorder
from leafsep.states.circuits.state import CircuitState

_LONGEST_NAME = 60


def read_cirq(circuit: cirq.AbstractCircuit) -> CircuitState:
    qubits = sorted(circuit.all_qubits())
    for qubit in qubits:
        if qubit.dimension != 2:
            raise LeafsepError(f"{qubit} is not a qubit. Give a circuit on qubits alone.")
    recorder, wire_of = Recorder(len(qubits)), {qubit: wire for wire, qubit in enumerate(qubits)}
    for index, moment in enumerate(circuit):
        for op in moment:
            recorder.place = partial(_place, index, op)
            _record(recorder, op, wire_of)
    return recorder.state()


def _place(moment: int, op: cirq.Operation) -> str:
    if len(name := " ".join(str(op).split())) > _LONGEST_NAME:
        name = f"{type(op.gate or op).__name__} on {', '.join(map(str, op.qubits[:3]))}"
    return f"The operation {name} in moment {moment}"


def _record(recorder: Recorder, op: cirq.Operation, wire_of: Mapping[cirq.Qid, int]) -> None:
    op, wires = op.untagged, tuple(wire_of[qubit] for qubit in op.qubits)

    def record_all(parts: Iterable[cirq.Operation]) -> None:
        for part in parts:
            _record(recorder, part, wire_of)

    if cirq.control_keys(op) or getattr(op, "repeat_until", None):
        recorder.refuse(CLASSICAL)
    elif cirq.is_parameterized(op):
        recorder.refuse(UNBOUND.format(", ".join(sorted(cirq.parameter_names(op)))))
    elif isinstance(op, cirq.CircuitOperation):
        record_all(op.mapped_circuit().all_operations())
    elif isinstance(op.gate, cirq.IdentityGate | cirq.WaitGate):
        return
    elif isinstance(op.gate, cirq.MeasurementGate):
        recorder.measure(wires)
    elif isinstance(op.gate, cirq.ResetChannel):
        recorder.reset(wires)
    elif isinstance(op.gate, cirq.StatePreparationChannel):
        recorder.prepare(wires, op.gate.state, lambda: None)
    elif len(wires) <= 2 and (matrix := cirq.unitary(op, None)) is not None:
        recorder.gate(wires, matrix)
    elif len(wires) <= WIDEST_MATRIX and cirq.has_unitary(op):
        recorder.wide_gate(wires, cirq.unitary(op), partial(record_all, _parts(op) or []))
    elif (parts := _parts(op)) is not None and not cirq.is_measurement(op):
        record_all(parts)
    elif cirq.has_unitary(op):
        recorder.refuse(f"is a matrix on over {WIDEST_MATRIX} qubits. Give it as smaller gates.")
    elif cirq.has_kraus(op) or cirq.is_measurement(op):
        recorder.refuse("is not unitary, so the circuit makes no single state. Take it out.")
    else:
        recorder.refuse(OPAQUE)


def _parts(op: cirq.Operation) -> list[cirq.Operation] | None:
    """Its decomposition, unless that needs more qubits."""
    parts: list[cirq.Operation] | None = cirq.decompose_once(op, None)
    return None if any(set(part.qubits) - set(op.qubits) for part in parts or ()) else parts
