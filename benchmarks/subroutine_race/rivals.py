"""Ways to make a subroutine of a plain preparation, and the check that one is right."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Statevector

from benchmarks import judge

ANGLE = 0.7
"""The angle of every reflection."""


def control_every_gate(plain: QuantumCircuit) -> QuantumCircuit:
    n = plain.num_qubits
    return QuantumCircuit(n + 1).compose(plain.control(1, annotated=False), [n, *range(n)])


def control_rotations(plain: QuantumCircuit) -> QuantumCircuit:
    """Control only the one-qubit gates that move 0, since the others leave all zeros alone."""
    plain = judge.lowered(plain)
    circuit, control = QuantumCircuit(plain.num_qubits + 1), plain.num_qubits
    circuit.p(plain.global_phase, control)
    for gate in plain.data:
        wires = [plain.find_bit(qubit).index for qubit in gate.qubits]
        if abs((matrix := gate.operation.to_matrix())[0, 0] - 1) < 1e-12:
            circuit.append(gate.operation, wires)
        else:
            circuit.append(UnitaryGate(matrix).control(1, annotated=False), [control, *wires])
    return circuit


def reflect(plain: QuantumCircuit, has_ancilla: bool) -> QuantumCircuit:
    """Undo the circuit, shift the phase of all zeros by Qiskit's gate, and redo the circuit."""
    wires = [*range(plain.num_qubits)]
    circuit = QuantumCircuit(len(wires) + has_ancilla).compose(plain.inverse(), wires)
    circuit.x(wires)
    if has_ancilla:
        circuit.mcrz(2 * ANGLE, wires, len(wires))
    else:
        circuit.mcp(-ANGLE, wires[1:], 0)
    circuit.x(wires)
    return circuit.compose(plain, wires)


RIVALS: dict[str, dict[str, Callable[[QuantumCircuit], QuantumCircuit]]] = {
    "controlled": {"qiskit-control": control_every_gate, "hand-rotations": control_rotations},
    "reflection": {
        "qiskit-mcp": partial(reflect, has_ancilla=False),
        "qiskit-mcrz": partial(reflect, has_ancilla=True),
    },
}


def acts_rightly(circuit: QuantumCircuit, kind: str, state: NDArray) -> bool:
    """Tell whether a subroutine gives the right output, phase included, on one general input."""
    zeros = np.eye(1, len(state))[0]
    if kind == "controlled":
        before, after = (np.concatenate([0.6 * zeros, 0.8 * on]) for on in (zeros, state))
    else:
        before = state + np.random.default_rng(0).normal(size=len(state)) / len(state) ** 0.5
        before /= np.linalg.norm(before)
        after = before + (np.exp(-1j * ANGLE) - 1) * np.vdot(state, before) * state
    start = Statevector(np.pad(before, (0, 2**circuit.num_qubits - len(before))))
    made = start.evolve(circuit).data[: len(after)]
    return np.linalg.norm(made - after) ** 2 < judge.FIDELITY_TOLERANCE
