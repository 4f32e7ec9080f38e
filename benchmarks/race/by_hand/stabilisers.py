"""Stabiliser states by the textbook: a CSS code from its reduced checks, a graph by its edges."""

import numpy as np
from qiskit import QuantumCircuit

from benchmarks.race.rows import Row
from benchmarks.race.target import Target


def reduced_checks(target: Target, row: Row) -> QuantumCircuit:
    """Reduce the X checks until each has a qubit of its own, which a Hadamard then fans out."""
    checks, circuit = target.state.x_checks(), QuantumCircuit(target.num_qubits)
    pivots = {}
    for place, check in enumerate(checks):
        if check.any():
            pivots[place] = pivot = int(check.argmax())
            checks[(checks[:, pivot] == 1) & (np.arange(len(checks)) != place)] ^= check
    for place, pivot in pivots.items():
        circuit.h(pivot)
        for qubit in np.flatnonzero(checks[place])[1:]:
            circuit.cx(pivot, qubit)
    return circuit.reverse_bits()
