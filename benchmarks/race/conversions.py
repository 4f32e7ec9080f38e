"""Other SDKs' circuits as Qiskit's, with each gate in the cheapest form that we know."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit

from benchmarks.controlled_gates import add_rbs, add_rotation

_FROM_PENNYLANE = {
    "CNOT": "cx",
    "CZ": "cz",
    "Hadamard": "h",
    "PauliX": "x",
    "RX": "rx",
    "RY": "ry",
    "RZ": "rz",
    "Toffoli": "ccx",
}
_FROM_STIM = {name: name.lower() for name in ("CX", "CZ", "H", "S", "SWAP", "X", "Y", "Z")}
_FROM_STIM |= {
    "I": "id",
    "R": "id",
    "RX": "h",
    "S_DAG": "sdg",
    "SQRT_X": "sx",
    "SQRT_X_DAG": "sxdg",
}
_ANDS = {"TemporaryAND": False, "Adjoint(TemporaryAND)": True}
"""Whether each undoes the AND. PennyLane would do so by measuring."""
PENNYLANE_GATES = {*_FROM_PENNYLANE, *_ANDS, "GlobalPhase", "Allocate", "Deallocate"}


def from_pennylane(ops: Sequence[Any], num_qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(max(num_qubits, 1 + max(wire for op in ops for wire in op.wires)))
    for op in ops:
        if op.name in _ANDS:
            _add_and(circuit, op.base if _ANDS[op.name] else op, _ANDS[op.name])
        elif op.name == "QubitUnitary":
            circuit.unitary(op.matrix(), op.wires.tolist()[::-1])
        elif op.name != "GlobalPhase":
            getattr(circuit, _FROM_PENNYLANE[op.name])(*map(float, op.parameters), *op.wires)
    return circuit


def from_cirq(source: Any, num_qubits: int) -> QuantumCircuit:
    import cirq

    circuit = QuantumCircuit(num_qubits)
    for op in source.all_operations():
        wires = [qubit.x for qubit in op.qubits]
        if op.gate == cirq.CZ:
            circuit.cz(*wires)
        elif wires:
            circuit.unitary(cirq.unitary(op), wires[::-1])
    return circuit


def from_stim(source: Any, num_qubits: int) -> QuantumCircuit:
    """Convert a circuit whose resets all come first, and whose qubit 0 is leftmost."""
    circuit = QuantumCircuit(num_qubits)
    for instruction in source.flattened():
        for group in instruction.target_groups():
            getattr(circuit, _FROM_STIM[instruction.name])(*(target.value for target in group))
    return circuit.reverse_bits()


def from_qibo(source: Any) -> QuantumCircuit:
    circuit = QuantumCircuit(source.nqubits)
    for gate in source.queue:
        _add_qibo_gate(circuit, gate)
    return circuit.reverse_bits()


def _add_qibo_gate(circuit: QuantumCircuit, gate: Any) -> None:
    controls, targets = [*map(int, gate.control_qubits)], [*map(int, gate.target_qubits)]
    angles = [float(angle) for angle in gate.parameters]
    if gate.name == "rbs":
        add_rbs(circuit, *angles, controls, *targets)
    elif gate.name in ("ry", "cry", "rz", "crz"):
        add_rotation(circuit, gate.name[-1], *angles, controls, *targets)
    elif gate.name in ("u3", "cu3"):
        theta, phi, lam = angles
        for axis, angle in [("z", lam), ("y", theta), ("z", phi)]:
            if angle:
                add_rotation(circuit, axis, angle, controls, *targets)
    elif gate.name == "grbs":
        _add_wide_rbs(circuit, *angles, controls, *gate.init_args)
    elif gate.name == "fanout":
        for part in gate.decompose():
            _add_qibo_gate(circuit, part)
    elif gate.name == "x" and controls:
        circuit.mcx(controls, *targets)
    else:
        getattr(circuit, gate.name)(*angles, *controls, *targets)


def _add_wide_rbs(
    circuit: QuantumCircuit, theta: float, phi: float, controls: list, ones: list, zeros: list
) -> None:
    """Turns one pattern of these wires towards its complement, which CX gates bring next to it."""
    pivot, *zeros = zeros
    frame = QuantumCircuit(circuit.num_qubits)
    for wire in [*ones, *zeros]:
        frame.cx(pivot, wire)
    for wire in zeros:
        frame.x(wire)
    circuit.compose(frame, inplace=True)
    for axis, angle in [("y", 2 * theta), ("z", -2 * phi)]:
        if angle:
            add_rotation(circuit, axis, angle, [*controls, *ones, *zeros], pivot)
    circuit.compose(frame.inverse(), inplace=True)


def _add_and(circuit: QuantumCircuit, op: Any, is_undone: bool) -> None:
    """Onto a wire at 0 it takes three CX: a Toffoli gate with relative phases, and their cure."""
    gates = QuantumCircuit(3)
    negated = [wire for wire, one in enumerate(op.hyperparameters["control_values"]) if not one]
    for wire in negated:
        gates.x(wire)
    gates.rccx(0, 1, 2)
    gates.sdg(2)
    for wire in negated:
        gates.x(wire)
    circuit.compose(gates.inverse() if is_undone else gates, op.wires.tolist(), inplace=True)
