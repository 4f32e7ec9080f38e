"""The circuit that the Qiskit plugin puts in a gate's place, compiled once for each request."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from attrs import field, frozen
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector

import leafsep
from leafsep.device.calibration import Calibration
from leafsep.device.chip import outwards
from leafsep.device.reading.coupling import read_device
from leafsep.device.reading.numbering import read_calibration
from leafsep.device.routing.embedding import embedding, traffic_of
from leafsep.ir.cost import cost_of
from leafsep.program import Program
from leafsep.states.circuits.failures import SdkFailure, refusing_failures
from leafsep.tolerances import EXACT

_MOST_REMEMBERED = 64
_MAX_RACED_QUBITS = 12
"""The widest state on which Qiskit's synthesis is tried too. It takes seconds, and doubles."""


@frozen
class _Request:
    amplitudes: bytes
    options: dict[str, Any] = field(eq=repr)
    """The options for `synthesize`. They are compared as text, since a value may be a list."""
    chip: Calibration | None
    qubits: tuple[int, ...] | None
    """The chip's qubit for each of the gate's, if those are known."""

    @property
    def vector(self) -> Any:
        return np.frombuffer(self.amplitudes, complex)

    @property
    def width(self) -> int:
        return len(self.vector).bit_length() - 1

    def program(self, **changes: Any) -> Program:
        return leafsep.synthesize(self.vector, **self.options | changes)


def circuit_for(
    gate: StatePreparation, options: dict[str, Any], coupling: Any, qubits: Iterable[int] | None
) -> QuantumCircuit | None:
    """Return a fresh circuit for `gate`, or None if Qiskit's own is right and cheaper."""
    chip = None if coupling is None else read_calibration(coupling)
    options = dict(sorted(options.items()))
    layout, fixed = options.pop("layout", None), tuple(qubits) if qubits and chip else None
    if layout is not None and not fixed:
        device = read_device(chip, layout, gate.num_qubits)
        fixed = device.layout[::-1] if device and device.layout else None
    amplitudes = np.array(gate.params, complex).tobytes()
    circuit = _compile_request(_Request(amplitudes, options, chip, fixed))
    return None if circuit is None else circuit.copy()


@lru_cache(_MOST_REMEMBERED)
def _compile_request(request: _Request) -> QuantumCircuit | None:
    if chip := request.chip:
        placed = (
            _compile_on_qubits(request, chip)
            if request.qubits
            else _compile_for_patch(request, chip)
        )
        if placed is not None:
            return placed
    program, options = request.program(), request.options
    is_raced = options.get("objective", "cx") == "cx" and options.get("method", "auto") == "auto"
    if is_raced and _is_qiskit_better(request, program.cx_count):
        return None
    return program.emit("qiskit")


def _compile_on_qubits(request: _Request, chip: Calibration) -> QuantumCircuit | None:
    """A circuit that needs no routing on the gate's qubits, unless they are not connected."""
    wires = {qubit: wire for wire, qubit in enumerate(request.qubits or ())}
    patch = nx.empty_graph(len(wires), nx.DiGraph)
    for a, b in chip.cx_errors:
        if a in wires and b in wires and chip.runs(a, b):
            patch.add_edge(wires[a], wires[b], error=chip.cx_errors[a, b])
            patch.add_edge(wires[b], wires[a], error=chip.cx_errors.get((b, a), 1.0))
    if not nx.is_weakly_connected(patch):
        return None
    return _emit_for_gate(request.program(coupling=patch, layout=range(len(wires))[::-1]))


def _compile_for_patch(request: _Request, chip: Calibration) -> QuantumCircuit | None:
    """Compile, before layout, for the shape of a good patch, which Qiskit's layout finds again.

    A path in the gate's own order is best where it costs no more, since it also fits a row of
    qubits that the user has chosen.
    """
    width = request.width
    try:
        device = read_device(chip, None, width)
    except leafsep.LeafsepError:  # Qiskit may still find room, on parts that are dead
        return None
    if not device or width <= 2:
        return None
    has_path = embedding(traffic_of(pairwise(range(width))), device) is not None
    programs = [request.program(coupling="line")] if has_path else []
    draft = request.program(coupling=chip, effort="low")
    busy = draft.chip().subgraph(outwards(device.couplers, *(draft.circuit.layout or ())[:1]))
    patch = busy.subgraph(_busiest(busy, width))
    programs.append(
        request.program(coupling=nx.convert_node_labels_to_integers(patch, 0, "sorted"))
    )
    return _emit_for_gate(min(programs, key=lambda program: _rank(program, request.options)))


def _rank(program: Program, options: dict[str, Any]) -> tuple[float, int]:
    """A sort key for programs. Under `max_cx` or `cx_error`, fidelity counts before gates."""
    merit = 1.0
    if options.get("cx_error") is not None or options.get("max_cx") is not None:
        merit = program.fidelity * (1 - (options.get("cx_error") or 0)) ** program.cx_count
    if options.get("objective") == "error":
        merit = program.fidelity * (program.success or 0)
    return -round(merit, 9), cost_of(program.circuit.ops).under(options.get("objective", "cx"))[0]


def _busiest(chip: Any, width: int) -> list[int]:
    """`width` connected qubits of a program's chip, the busiest first."""
    load = dict(chip.degree(weight="cx"))
    patch = [max(sorted(load), key=load.__getitem__)]
    while len(patch) < width:
        around = {other for qubit in patch for other in chip[qubit]} - set(patch)
        patch.append(max(sorted(around), key=load.__getitem__))
    return patch


def _emit_for_gate(program: Program) -> QuantumCircuit:
    """Emit `program` with the state's leftmost qubit on the gate's last, as Qiskit has it."""
    circuit, width = program.emit("qiskit"), program.num_qubits
    if not program.layout:
        return circuit
    ends = {qubit: width - 1 - character for character, qubit in enumerate(program.layout)}
    return QuantumCircuit(width).compose(circuit, [ends[qubit] for qubit in range(width)])


def _is_qiskit_better(request: _Request, cx_count: int) -> bool:
    """Whether Qiskit's own circuit has fewer than `cx_count` CX, and does make the state."""
    if not cx_count or request.width > _MAX_RACED_QUBITS:
        return False
    try:
        with refusing_failures("Qiskit", str):
            definition = StatePreparation(request.vector).definition
            circuit = transpile(definition, basis_gates=["cx", "u"], optimization_level=0)
    except SdkFailure:  # as on some smooth states
        return False
    is_cheaper = circuit.count_ops().get("cx", 0) < cx_count
    return bool(is_cheaper and np.linalg.norm(Statevector(circuit).data - request.vector) <= EXACT)
