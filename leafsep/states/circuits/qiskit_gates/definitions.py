"""A Qiskit operation as a circuit of smaller ones, and as the matrix that it was given by."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import (
    Isometry,
    PermutationGate,
    StatePreparation,
    UCGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Clifford
from scipy.linalg import block_diag

from leafsep.limits import MAX_MATRIX_QUBITS
from leafsep.numerics.arrays import Amplitudes


def definition_of(op: Any) -> QuantumCircuit | None:
    """The circuit that `op` stands for. It never comes from `transpile`, which rounds gates."""
    if isinstance(op, Clifford):
        circuit = op.to_circuit()
        return circuit if Clifford(circuit) == op else None
    if isinstance(op, PermutationGate):
        return _as_swaps(op.pattern)
    if (circuit := getattr(op, "definition", None)) is not None:
        return None if any(part.operation is op for part in circuit.data) else circuit
    return _standard_namesake(op)


def given_columns(op: Any) -> tuple[list[int], Amplitudes] | None:
    """The first columns of the matrix, as given, of a gate that Qiskit solves numerically.

    They come after the qubits that they are on, of which the least significant is first.
    """
    if isinstance(op, StatePreparation) and len(op.params) == 2**op.num_qubits:
        vector = np.array(op.params, complex)
        return [*range(op.num_qubits)], vector[:, None] / np.linalg.norm(vector)
    if isinstance(op, Isometry):
        return [*range(len(op.iso_data).bit_length() - 1)], op.iso_data
    if isinstance(op, UCGate) and not op.up_to_diagonal and op.num_qubits <= MAX_MATRIX_QUBITS:
        is_simplified, kept = op.simp_contr
        controls = [op.num_qubits - q for q in kept] if is_simplified else range(1, op.num_qubits)
        return [0, *sorted(controls)], block_diag(*op.params)
    return None


def _as_swaps(pattern: list[int]) -> QuantumCircuit:
    circuit = QuantumCircuit(len(pattern))
    for place, source in enumerate(pattern):
        while source < place:  # an earlier swap has moved it on
            source = pattern[source]
        if source != place:
            circuit.swap(place, source)
    return circuit


def _standard_namesake(op: Any) -> QuantumCircuit | None:
    """A circuit of the standard gate with an opaque gate's name and shape, if there is one.

    Qiskit's transpiler takes the one for the other.
    """
    namesake = get_standard_gate_name_mapping().get(op.name)
    if (
        namesake is None
        or isinstance(op, namesake.base_class)
        or (namesake.num_qubits, len(namesake.params)) != (op.num_qubits, len(op.params))
    ):
        return None
    circuit = QuantumCircuit(op.num_qubits)
    circuit.append(namesake.base_class(*op.params), circuit.qubits)
    return circuit
