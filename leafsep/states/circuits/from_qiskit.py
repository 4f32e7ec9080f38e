"""Reads a Qiskit circuit. It is imported only once there is one, so Qiskit is loaded already."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BoxOp,
    CircuitInstruction,
    ControlFlowOp,
    ControlModifier,
    Delay,
    ForLoopOp,
    InverseModifier,
    Measure,
    PowerModifier,
    Reset,
    Store,
)
from qiskit.circuit.library import (
    C3XGate,
    C4XGate,
    CCXGate,
    CCZGate,
    CSwapGate,
    Initialize,
    MCPhaseGate,
    MCXGate,
    ModularAdderGate,
    PauliEvolutionGate,
    StatePreparation,
)

from leafsep.limits import MAX_MATRIX_QUBITS, MAX_POWER, require_within
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.controls import attach_controls
from leafsep.numerics.powers import raise_to_power
from leafsep.numerics.shannon import isometry_gates
from leafsep.numerics.unitaries import Gates, Unitary, invert
from leafsep.states.circuits.failures import SdkFailure, refusing_failures
from leafsep.states.circuits.probes import matching_phase, moves_strings, random_vector
from leafsep.states.circuits.qiskit_gates import arithmetic, evolution
from leafsep.states.circuits.qiskit_gates.definitions import definition_of, given_columns
from leafsep.states.circuits.recorder import (
    CLASSICAL,
    OPAQUE,
    TOO_WIDE,
    UNBOUND,
    Recorder,
)
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.tolerances import DRIFT, EXACT, HARMLESS

_MOST_QUBITS_NAMED = 6
_PLAINLY_CONTROLLED = CCXGate, CCZGate, CSwapGate, C3XGate, C4XGate, MCXGate, MCPhaseGate
"""The gates that are just their `base_gate` under controls. Not every `ControlledGate` is."""
_INVERSE_PREPARATION = "state_preparation_dg"


def read_qiskit(circuit: QuantumCircuit, is_little_endian: bool = True) -> CircuitState:
    recorder = Recorder(circuit.num_qubits)
    wires = range(circuit.num_qubits)[:: -1 if is_little_endian else 1]
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    with refusing_failures("Qiskit", lambda: recorder.place()):
        for index, instruction in enumerate(circuit.data):
            recorder.place = partial(_place, circuit, index)
            _record(recorder, instruction, tuple(wire_of[qubit] for qubit in instruction.qubits))
    recorder.place = lambda: "The circuit's global phase"
    if circuit.parameters:
        recorder.refuse(_unbound(circuit.parameters))
    recorder.place = lambda: "The circuit"
    recorder.add_phase(float(circuit.global_phase))
    return recorder.state()


def _place(circuit: QuantumCircuit, index: int) -> str:
    instruction, names = circuit.data[index], []
    for bit in map(circuit.find_bit, instruction.qubits[:_MOST_QUBITS_NAMED]):
        homes = [f"{register.name}[{place}]" for register, place in bit.registers]
        names.append(homes[0] if homes else f"qubit {bit.index}")
    names += ["..."] * (len(instruction.qubits) > _MOST_QUBITS_NAMED)
    return f"Instruction {index} ({instruction.name}{' on ' * bool(names)}{', '.join(names)})"


def _unbound(parameters: Any) -> str:
    return UNBOUND.format(", ".join(sorted(map(str, parameters))[:_MOST_QUBITS_NAMED]))


def _record(recorder: Recorder, instruction: Any, wires: tuple[int, ...]) -> None:
    """Record one instruction. Qiskit's matrices have the last wire as their highest bit."""
    op = instruction.operation
    if isinstance(op, Barrier | Delay):
        return
    if isinstance(op, ControlFlowOp | Store):
        _unroll(recorder, op, wires)
    elif free := {p for v in instruction.params for p in getattr(v, "parameters", ())}:
        recorder.refuse(_unbound(free))
    elif instruction.is_standard_gate() and len(wires) <= 2:
        recorder.gate(wires[::-1], op.to_matrix())
    elif isinstance(op, Measure):
        recorder.measure(wires)
    elif isinstance(op, Reset):
        recorder.reset(wires)
    elif isinstance(op, AnnotatedOperation):
        _record_annotated(recorder, op, wires)
    elif _prepares_vector(op, recorder.touched.isdisjoint(wires)):
        vector = np.array(op.params, complex)
        recorder.prepare(
            wires[::-1],
            vector,
            lambda: _try_definition(recorder, StatePreparation(vector, normalize=True), wires),
        )
    elif given := given_columns(op):
        _record_solved(recorder, op, wires, *given)
    elif isinstance(op, PauliEvolutionGate):
        _record_evolution(recorder, op, wires)
    elif recorder.defers_controls and getattr(op, "base_class", None) in _PLAINLY_CONTROLLED:
        _record_controlled(recorder, op, wires)
    elif recorder.defers_controls and isinstance(op, ModularAdderGate):
        recorder.add(arithmetic.controllable_adder(wires))
    elif op.name in arithmetic.PLUGINS and not (recorder.defers_controls and op.definition):
        _record_with_ancillas(recorder, op, wires)
    elif op.name == "unitary" and hasattr(op, "__array__") and len(wires) > MAX_MATRIX_QUBITS:
        recorder.refuse(TOO_WIDE)
    elif (
        instruction.is_standard_gate()
        or not hasattr(op, "__array__")
        or len(wires) > MAX_MATRIX_QUBITS
    ):
        _record_definition(recorder, op, wires)
    elif len(wires) <= 2:
        recorder.gate(wires[::-1], op.to_matrix())
    else:
        recorder.wide_gate(
            wires[::-1], op.to_matrix(), partial(_try_definition, recorder, op, wires)
        )


def _record_all(recorder: Recorder, circuit: QuantumCircuit, wires: Sequence[int]) -> None:
    wire_of = dict(zip(circuit.qubits, wires, strict=False))
    for instruction in circuit.data:
        _record(recorder, instruction, tuple(wire_of[qubit] for qubit in instruction.qubits))
    if circuit.parameters:
        recorder.refuse(_unbound(circuit.parameters))
    recorder.add_phase(float(circuit.global_phase))


def _record_definition(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """Record `op` by its definition."""
    if (definition := definition_of(op)) is None:
        raise SdkFailure(f"{recorder.place()} {OPAQUE}")
    _record_all(recorder, definition, wires)


def _try_definition(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """Record as much of its definition as Qiskit can give, for a caller who checks the result."""
    with suppress(SdkFailure), refusing_failures("Qiskit", recorder.place):
        _record_definition(recorder, op, wires)


def _unroll(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """Record the body of a box or a `for` loop. Any other control flow is refused."""
    if isinstance(op, BoxOp):
        return _record_all(recorder, op.body, wires)
    is_fixed_loop = isinstance(op, ForLoopOp) and isinstance(op.params[0], Sequence)
    if not is_fixed_loop or {"break_loop", "continue_loop"} & op.blocks[0].count_ops().keys():
        recorder.refuse(CLASSICAL)
    values, counter, body = op.params
    recorder.require_room(len(values) * max(len(body.data), 1))
    for value in values:
        is_counted = counter is not None and counter in body.parameters
        iteration = body.assign_parameters({counter: value}) if is_counted else body
        _record_all(recorder, iteration, wires)


def _record_annotated(recorder: Recorder, op: AnnotatedOperation, wires: tuple[int, ...]) -> None:
    """Apply the modifiers in their order, as `Operator` does.

    Qiskit's transpiler multiplies the powers first, which picks other roots. Controls commute with
    powers, so they are all added last.
    """
    base, modifiers = op, list[Any]()
    while isinstance(base, AnnotatedOperation):
        base, modifiers = base.base_op, [*base.modifiers, *modifiers]
    width, values = base.num_qubits, list[int]()
    record = partial(_record, instruction=CircuitInstruction(base), wires=tuple(range(width)))
    gates = recorder.capture(width, record, defers_controls=width < len(wires))
    for modifier in modifiers:
        if isinstance(modifier, ControlModifier):
            values[:0] = _control_values(modifier)
        elif isinstance(modifier, PowerModifier):
            gates = _raise_to_power(recorder, gates, width, float(modifier.power))
        elif isinstance(modifier, InverseModifier):
            gates = invert(gates)
        else:
            recorder.refuse(f"has the unsupported modifier {modifier}. Give it without annotation.")
    targets, controls = wires[len(values) :], dict(zip(wires, values, strict=False))
    recorder.add_controlled(attach_controls([gate.on(targets) for gate in gates], controls))


def _raise_to_power(recorder: Recorder, gates: Gates, width: int, exponent: float) -> Gates:
    if not math.isfinite(exponent):
        recorder.refuse(f"is raised to the power {exponent}. Give a finite one.")
    repeats = int(abs(exponent)) * sum(bool(gate.wires) for gate in gates)
    if width > MAX_MATRIX_QUBITS:
        if not exponent.is_integer():
            recorder.refuse(
                f"is a fractional power of a gate on {width} qubits, which is unsupported past"
                f" {MAX_MATRIX_QUBITS}. Give it as smaller gates."
            )
        recorder.require_room(repeats)
    require_within(repeats, MAX_POWER, "gates in one power", "Multiply its angles instead.")
    # A wide matrix is read by Qiskit's circuit for it, which may be off by `HARMLESS`.
    return raise_to_power(gates, exponent, rounding=10 * HARMLESS if width > 2 else DRIFT)


def _record_controlled(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    base = Unitary(wires[op.num_ctrl_qubits :][::-1], op.base_gate.to_matrix())
    controls = dict(zip(wires, _control_values(op), strict=False))
    recorder.add_controlled(attach_controls([base], controls))


def _control_values(controlled: Any) -> list[int]:
    return [controlled.ctrl_state >> qubit & 1 for qubit in range(controlled.num_ctrl_qubits)]


def _prepares_vector(op: Any, is_fresh: bool) -> bool:
    """Whether `op` just prepares a given vector. `is_fresh` says that its qubits are all 0.

    A `StatePreparation` is a unitary, of which the vector gives just the first column.
    """
    is_forward = isinstance(op, StatePreparation) and op.name != _INVERSE_PREPARATION
    starts_at_zero = isinstance(op, Initialize) or (is_forward and is_fresh)
    return starts_at_zero and len(op.params) == 2**op.num_qubits


def _record_solved(
    recorder: Recorder, op: Any, wires: tuple[int, ...], qubits: list[int], columns: Amplitudes
) -> None:
    """Record a gate that was given as `columns` on `qubits`: by Qiskit's circuit, if that has them.

    The other columns are Qiskit's to choose, so its circuit is kept wherever it can be.
    """
    is_inverse = op.name == _INVERSE_PREPARATION
    forward = StatePreparation(op.params) if is_inverse else op
    # The qubits of the columns come last, so the first inputs have 0 on all the others.
    order = [*(q for q in range(len(wires)) if q not in qubits), *reversed(qubits)]
    local = tuple(map(order.index, range(len(wires))))
    gates = recorder.capture(len(wires), lambda inner: _try_definition(inner, forward, local))
    probe = random_vector(columns.shape[1])
    before, after = (np.pad(v, (0, 2 ** len(wires) - len(v))) for v in (probe, columns @ probe))
    if not (phase := matching_phase(gates, before, after, EXACT)):
        if len(qubits) > MAX_MATRIX_QUBITS and len(probe) > 1:
            recorder.refuse(TOO_WIDE)
        warn_of_doubt(
            f"{recorder.place()} is read by the amplitudes that it was given, since Qiskit's own"
            " circuit for it is wrong or cannot be built. On an input that they leave open, the"
            " two may differ."
        )
        gates = [*isometry_gates(tuple(range(len(wires))[-len(qubits) :]), columns)]
    elif isinstance(op, StatePreparation):  # as on fresh qubits, so that its inverse undoes it
        gates.append(Unitary((), np.array([[phase]])))
    placed = [gate.on([wires[q] for q in order]) for gate in gates]
    recorder.add(invert(placed) if is_inverse else placed)


def _record_evolution(recorder: Recorder, op: PauliEvolutionGate, wires: tuple[int, ...]) -> None:
    """Record a Pauli evolution by its definition, with a warning if that may be inexact."""
    if not math.isfinite(op.time):
        recorder.refuse(f"has a time of {op.time}. Give a finite one.")
    local = tuple(range(len(wires)))[::-1]
    gates = recorder.capture(len(wires), lambda inner: _record_definition(inner, op, local))
    if not evolution.is_exact(op, gates):
        warn_of_doubt(
            f"{recorder.place()} is read as its product formula, which is what a device runs."
            " Qiskit's Statevector takes the exact exponential instead. Decompose the evolution"
            " to say that the formula is meant."
        )
    recorder.add(gate.on(wires[::-1]) for gate in gates)


def _record_with_ancillas(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """Record `op` with borrowed qubits, which end as they were, as Qiskit's transpiler does."""
    spare = recorder.spare_wires(wires)
    clean = set(spare) - recorder.touched
    circuit = arithmetic.PLUGINS[op.name]().run(
        op, num_clean_ancillas=len(clean), num_dirty_ancillas=len(spare) - len(clean)
    )
    if circuit is not None:
        local = range(circuit.num_qubits)
        gates = recorder.capture(len(local), lambda inner: _record_all(inner, circuit, local))
        if moves_strings(gates, arithmetic.sample_moves(op, local[len(wires) + len(clean) :])):
            used = [*wires, *spare]
            recorder.add(gate.on(used) for gate in gates)
            recorder.touched -= clean
            return
        if isinstance(op, MCXGate):
            return _record_controlled(recorder, op, wires)
    _record_definition(recorder, op, wires)
