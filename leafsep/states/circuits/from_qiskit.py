"""Reads a Qiskit circuit. It is imported only once there is one, so Qiskit is loaded already."""

import cmath
from collections.abc import Sequence
from functools import partial
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Barrier, BoxOp, ControlFlowOp, Delay, ForLoopOp, Measure, Reset, Store
from qiskit.circuit.library import Initialize, PauliEvolutionGate, StatePreparation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler.passes.synthesis.hls_plugins import (
    MCXSynthesisDefault,
    ModularAdderSynthesisDefault,
)

from leafsep.errors import LeafsepError
from leafsep.states.circuits.recorder import CLASSICAL, OPAQUE, UNBOUND, WIDEST_MATRIX, Recorder
from leafsep.states.circuits.state import CircuitState
from leafsep.states.doubts import warn_of_doubt

_MOST_QUBITS_NAMED = 6
_BORROWERS = {"mcx": MCXSynthesisDefault, "ModularAdder": ModularAdderSynthesisDefault}
"""Qiskit's plugins for gates that get shorter with ancillas. They pass over a namesake."""


def read_qiskit(circuit: QuantumCircuit, is_little_endian: bool = True) -> CircuitState:
    recorder = Recorder(circuit.num_qubits)
    wires = range(circuit.num_qubits)[:: -1 if is_little_endian else 1]
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    for index, instruction in enumerate(circuit.data):
        recorder.place = partial(_place, circuit, index)
        _record(recorder, instruction, tuple(wire_of[qubit] for qubit in instruction.qubits))
    if circuit.parameters:
        raise LeafsepError("The circuit's global phase " + _unbound(circuit.parameters))
    recorder.phase *= cmath.exp(1j * float(circuit.global_phase))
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
    """Qiskit's matrices have the last wire as their most significant bit."""
    op = instruction.operation
    if isinstance(op, Barrier | Delay):
        return
    if isinstance(op, ControlFlowOp | Store):
        _unroll(recorder, op, wires)
    elif free := {p for v in instruction.params for p in getattr(v, "parameters", ())}:
        recorder.refuse(_unbound(free))
    elif isinstance(op, Measure):
        recorder.measure(wires)
    elif isinstance(op, Reset):
        recorder.reset(wires)
    elif _prepares_vector(op, recorder.touched.isdisjoint(wires)):
        vector = Statevector(list(map(complex, op.params))).data
        recorder.prepare(wires[::-1], vector, partial(_spell, recorder, op, wires))
    elif isinstance(op, PauliEvolutionGate):
        _warn_of_formula(recorder, op)
        _spell(recorder, op, wires)
    elif op.name in _BORROWERS:
        _with_ancillas(recorder, op, wires)
    elif not hasattr(op, "__array__") or len(wires) > WIDEST_MATRIX:
        _spell(recorder, op, wires)
    elif len(wires) <= 2:
        recorder.gate(wires[::-1], op.to_matrix())
    elif instruction.is_standard_gate():
        _spell(recorder, op, wires)
    else:
        recorder.wide_gate(wires[::-1], op.to_matrix(), partial(_spell, recorder, op, wires))


def _record_all(recorder: Recorder, circuit: QuantumCircuit, wires: Sequence[int]) -> None:
    wire_of = dict(zip(circuit.qubits, wires, strict=False))
    for instruction in circuit.data:
        _record(recorder, instruction, tuple(wire_of[qubit] for qubit in instruction.qubits))
    if circuit.parameters:
        recorder.refuse(_unbound(circuit.parameters))
    recorder.phase *= cmath.exp(1j * float(circuit.global_phase))


def _spell(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """By its definition. Qiskit's transpiler knows some operations that have none."""
    try:
        if (definition := getattr(op, "definition", None)) is None:
            alone = QuantumCircuit(len(wires), op.num_clbits)
            alone.append(op, alone.qubits, alone.clbits)
            definition = transpile(
                alone, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False
            )
    except QiskitError:
        if hasattr(op, "__array__") and len(wires) <= WIDEST_MATRIX:
            return recorder.gate(wires[::-1], op.to_matrix())
        recorder.refuse(OPAQUE)
    if any(instruction.operation is op for instruction in definition.data):
        recorder.refuse(OPAQUE)
    _record_all(recorder, definition, wires)


def _unroll(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    if isinstance(op, BoxOp):
        return _record_all(recorder, op.body, wires)
    if not isinstance(op, ForLoopOp) or not isinstance(op.params[0], Sequence):
        recorder.refuse(CLASSICAL)
    values, counter, body = op.params
    if {"break_loop", "continue_loop"} & body.count_ops().keys():
        recorder.refuse(CLASSICAL)
    for value in values:
        is_counted = counter is not None and counter in body.parameters
        turn = body.assign_parameters({counter: value}) if is_counted else body
        _record_all(recorder, turn, wires)


def _prepares_vector(op: Any, is_fresh: bool) -> bool:
    """A `StatePreparation` is a unitary, of which the vector gives just the first column."""
    is_forward = isinstance(op, StatePreparation) and op.name == "state_preparation"
    if not (isinstance(op, Initialize) or (is_forward and is_fresh)):
        return False
    return bool(len(op.params) == 2**op.num_qubits)


def _with_ancillas(recorder: Recorder, op: Any, wires: tuple[int, ...]) -> None:
    """As Qiskit's transpiler does, it borrows other qubits, and returns them as they were."""
    others = [w for w in range(recorder.num_qubits) if not (w in wires or recorder.is_measured(w))]
    others.sort(key=lambda wire: (wire in recorder.touched, abs(wire - wires[-1])))
    clean = set(others) - recorder.touched
    spelled = _BORROWERS[op.name]().run(
        op, num_clean_ancillas=len(clean), num_dirty_ancillas=len(others) - len(clean)
    )
    if spelled is None:
        return _spell(recorder, op, wires)
    _record_all(recorder, spelled, [*wires, *others])
    recorder.touched -= clean


def _warn_of_formula(recorder: Recorder, op: PauliEvolutionGate) -> None:
    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    sums = (
        p if isinstance(p, SparsePauliOp) else SparsePauliOp.from_sparse_observable(p)
        for p in parts
    )
    terms = SparsePauliOp.sum(list(sums)).paulis
    if len(terms.commutes_with_all(terms)) < len(terms):
        warn_of_doubt(
            f"{recorder.place()} is read as its product formula, which is what a device runs."
            " Qiskit's Statevector takes the exact exponential instead. Pass circuit.decompose()"
            " to say that the formula is meant."
        )
