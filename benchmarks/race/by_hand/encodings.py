"""States in an awkward order or encoding, undone by hand before a peer gets them."""

import numpy as np
from qiskit import QuantumCircuit

from benchmarks.cases.catalogue import Slater
from benchmarks.cases.physics_recipes import mapping_gates
from benchmarks.race import chain_peers
from benchmarks.race.rows import Row
from benchmarks.race.target import Build, Target


def map_ffsim_circuit(target: Target, row: Row) -> QuantumCircuit:
    """Follow ffsim's Jordan-Wigner circuit with the CX gates of the mapping."""
    circuit = chain_peers.ffsim_givens(Target(Slater(target.state.orbitals)), row).reverse_bits()
    for control, qubit in mapping_gates(target.num_qubits, target.state.mapping):
        circuit.cx(control, qubit)
    return circuit.reverse_bits()


def interleave(build: Build, target: Target, row: Row) -> QuantumCircuit:
    """Give a peer the state with its equal registers interleaved, and relabel its wires."""
    n = target.num_qubits
    order = np.arange(n).reshape(target.registers, -1).T.ravel()
    inner = build(Target(target.vector.reshape([2] * n).transpose(order).ravel()), row)
    circuit = QuantumCircuit(n, metadata=inner.metadata)
    return circuit.compose(inner, (n - 1 - order[::-1]).tolist())
