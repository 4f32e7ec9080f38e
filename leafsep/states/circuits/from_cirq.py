"""Reads a Cirq circuit. It is imported only once there is one, so Cirq is loaded already."""

import cmath
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

import cirq
import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_MATRIX_QUBITS
from leafsep.numerics.controls import attach_controls
from leafsep.states.circuits.failures import SdkFailure, refusing_failures
from leafsep.states.circuits.probes import WIDEST_PROBE, random_vector
from leafsep.states.circuits.recorder import (
    CLASSICAL,
    OPAQUE,
    TOO_WIDE,
    UNBOUND,
    Recorder,
)
from leafsep.states.circuits.state import CircuitState

_LONGEST_NAME = 60


def read_cirq(circuit: cirq.AbstractCircuit) -> CircuitState:
    qubits = sorted(circuit.all_qubits())
    for qubit in qubits:
        if qubit.dimension != 2:
            raise LeafsepError(f"{qubit} is not a qubit. Give a circuit on qubits alone.")
    recorder, wire_of = Recorder(len(qubits)), {qubit: wire for wire, qubit in enumerate(qubits)}
    with refusing_failures("Cirq", lambda: recorder.place()):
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
    if cirq.control_keys(op) or getattr(op, "repeat_until", None):
        recorder.refuse(CLASSICAL)
    elif cirq.is_parameterized(op):
        recorder.refuse(UNBOUND.format(", ".join(sorted(cirq.parameter_names(op)))))
    elif isinstance(op, cirq.CircuitOperation):
        recorder.require_room(
            abs(int(op.repetitions)) * max(len([*op.circuit.all_operations()]), 1)
        )
        _record_all(recorder, op.mapped_circuit().all_operations(), wire_of)
    elif isinstance(op.gate, cirq.IdentityGate | cirq.WaitGate):
        return
    elif isinstance(op.gate, cirq.MeasurementGate):
        recorder.measure(wires)
    elif isinstance(op.gate, cirq.ResetChannel):
        recorder.reset(wires)
    elif isinstance(op.gate, cirq.StatePreparationChannel):
        recorder.prepare(wires, op.gate.state, lambda: None)
    elif isinstance(op.gate, cirq.GlobalPhaseGate) and not cmath.isfinite(op.gate.coefficient):
        recorder.refuse(f"has a global phase of {op.gate.coefficient}. Give it a finite one.")
    elif len(wires) <= 2 and (matrix := cirq.unitary(op, None)) is not None:
        recorder.gate(wires, matrix)
    elif (controlled := _as_controlled(op)) and cirq.has_unitary(controlled.sub_operation):
        _record_controlled(recorder, controlled, wire_of)
    elif len(wires) <= MAX_MATRIX_QUBITS and cirq.has_unitary(op):
        recorder.wide_gate(wires, cirq.unitary(op), partial(_try_parts, recorder, op, wire_of))
    elif (parts := _parts(op)) is not None and not cirq.is_measurement(op):
        _record_checked(recorder, op, parts, wire_of)
    elif cirq.has_unitary(op):
        recorder.refuse(TOO_WIDE)
    elif cirq.has_kraus(op) or cirq.is_measurement(op):
        recorder.refuse("is not unitary, so the circuit makes no single state. Take it out.")
    else:
        recorder.refuse(OPAQUE)


def _record_all(
    recorder: Recorder, ops: Iterable[cirq.Operation], wire_of: Mapping[cirq.Qid, int]
) -> None:
    for op in ops:
        _record(recorder, op, wire_of)


def _as_controlled(op: cirq.Operation) -> cirq.ControlledOperation | None:
    """`op` as a `ControlledOperation`, if it is just another operation under controls."""
    if isinstance(op.gate, cirq.CCXPowGate | cirq.CCZPowGate) and not op.gate.global_shift:
        pauli = cirq.X if isinstance(op.gate, cirq.CCXPowGate) else cirq.Z
        return cirq.ControlledOperation(op.qubits[:2], pauli(op.qubits[2]) ** op.gate.exponent)
    if isinstance(op, cirq.ControlledOperation):
        return op
    if isinstance(gate := op.gate, cirq.ControlledGate):
        controls, targets = op.qubits[: gate.num_controls()], op.qubits[gate.num_controls() :]
        return cirq.ControlledOperation(controls, gate.sub_gate.on(*targets), gate.control_values)
    return None


def _record_controlled(
    recorder: Recorder, op: cirq.ControlledOperation, wire_of: Mapping[cirq.Qid, int]
) -> None:
    """Record `op` with our own controls, since Cirq's decompositions round and drop phases."""
    base = op.sub_operation
    local = {qubit: wire for wire, qubit in enumerate(base.qubits)}
    targets, controls = ([wire_of[qubit] for qubit in some] for some in (local, op.controls))
    gates = recorder.capture(
        len(local), lambda inner: _record(inner, base, local), defers_controls=True
    )
    placed = [gate.on(targets) for gate in gates]
    for values in op.control_values.expand():
        recorder.add_controlled(attach_controls(placed, dict(zip(controls, values, strict=True))))


def _try_parts(recorder: Recorder, op: cirq.Operation, wire_of: Mapping[cirq.Qid, int]) -> None:
    """Record as much of `op`'s decomposition as Cirq can give, for a caller who checks it."""
    with suppress(SdkFailure), refusing_failures("Cirq", recorder.place):
        _record_all(recorder, _parts(op) or [], wire_of)


def _record_checked(
    recorder: Recorder,
    op: cirq.Operation,
    parts: list[cirq.Operation],
    wire_of: Mapping[cirq.Qid, int],
) -> None:
    """Record a wide gate's parts, and compare them with what the simulator does in their place."""
    wires = tuple(wire_of[qubit] for qubit in op.qubits)
    if len(wires) > WIDEST_PROBE or not hasattr(op.gate, "_apply_unitary_"):
        return _record_all(recorder, parts, wire_of)
    probe = random_vector(2 ** len(wires))
    tensor = probe.reshape([2] * len(wires)).copy()
    arguments = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(len(wires)))
    if (after := cirq.apply_unitary(op, arguments, None)) is None:
        return _record_all(recorder, parts, wire_of)
    # Apart from the other wires, since the probe has none that the parts could borrow.
    local = {qubit: wire for wire, qubit in enumerate(op.qubits)}
    record = partial(_record_all, ops=parts, wire_of=local)
    placed = (g.on(wires) for g in recorder.capture(len(wires), record, recorder.defers_controls))
    if not recorder.keeps(partial(recorder.add, placed), wires, probe, after.ravel()):
        recorder.refuse("differs from its own decomposition in Cirq. Give it as smaller gates.")


def _parts(op: cirq.Operation) -> list[cirq.Operation] | None:
    """Cirq's decomposition of `op`, or None if there is none on its own qubits."""
    parts: list[cirq.Operation] | None = cirq.decompose_once(op, None)
    return None if any(set(part.qubits) - set(op.qubits) for part in parts or ()) else parts
