"""Stabiliser states by the textbook: a CSS code from its reduced checks, a graph by its edges."""

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit

from benchmarks.race.rows import Row
from benchmarks.race.target import Target


def fan_out_checks(target: Target, row: Row) -> QuantumCircuit:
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


def colour_edges(target: Target, row: Row) -> QuantumCircuit:
    """Apply a CZ for each edge of a graph state, in layers from a greedy colouring of the edges."""
    graph = nx.from_numpy_array(np.array([[*pauli] for pauli in target.state.paulis]) == "Z")
    colourings = (
        nx.greedy_color(nx.line_graph(graph), strategy)
        for strategy in ("largest_first", "smallest_last", "saturation_largest_first")
    )
    layers = min(colourings, key=lambda layers: max(layers.values()))
    circuit = QuantumCircuit(len(graph))
    circuit.h(circuit.qubits)
    for edge in sorted(layers, key=layers.get):
        circuit.cz(*edge)
    return circuit.reverse_bits()
