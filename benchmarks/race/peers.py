"""Each peer's circuit for a target, in Qiskit's form and bit order.

Peers are imported where they are used, so that any of them may be missing.
"""

import itertools
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation

from benchmarks.controlled_gates import add_rbs, add_rotation
from benchmarks.race.target import Target


def qiskit_state_preparation(target: Target) -> QuantumCircuit:
    return _holding(StatePreparation(target.vector))


def pennylane_mottonen(target: Target) -> QuantumCircuit:
    import pennylane as qml

    n = target.num_qubits
    vector = np.real_if_close(target.vector)
    circuit = QuantumCircuit(n)
    for op in qml.MottonenStatePreparation(vector, wires=range(n)[::-1]).decomposition():
        if op.name != "GlobalPhase":
            add = {"CNOT": circuit.cx, "RY": circuit.ry, "RZ": circuit.rz}[op.name]
            add(*map(float, op.parameters), *op.wires)
    return circuit


def qclib_low_rank(target: Target) -> QuantumCircuit:
    from qclib.state_preparation import LowRankInitialize

    return _holding(LowRankInitialize(target.vector))


def qclib_merge(target: Target) -> QuantumCircuit:
    from qclib.state_preparation import MergeInitialize

    return _holding(MergeInitialize(target.amplitudes)).reverse_bits()


def qclib_baa(target: Target) -> QuantumCircuit:
    from qclib.state_preparation import BaaLowRankInitialize

    options = {"max_fidelity_loss": 1 - target.min_fidelity, "use_low_rank": True}
    return _holding(BaaLowRankInitialize(target.vector, opt_params=options))


def qibo_hamming_weight(target: Target) -> QuantumCircuit:
    from qibo.models.encodings import hamming_weight_encoder

    n, weight = target.num_qubits, target.weight
    data = np.real_if_close(target.vector[np.bitwise_count(np.arange(2**n)) == weight])
    return _from_qibo(hamming_weight_encoder(n, weight, data))


def qibo_dicke(target: Target, all_to_all: bool) -> QuantumCircuit:
    from qibo.models.encodings import dicke_state

    return _from_qibo(dicke_state(target.num_qubits, target.weight, all_to_all))


def quicke_states(target: Target, all_to_all: bool) -> QuantumCircuit:
    """Its stored circuits, for up to 15 qubits, fit only if it is offered more than a line."""
    import cirq
    from dicke_compiler import HardwareTarget, compile_dicke

    qubits = cirq.LineQubit.range(target.num_qubits)
    pairs = itertools.combinations(qubits, 2) if all_to_all else itertools.pairwise(qubits)
    options = {"hardware": HardwareTarget.from_edges(qubits, list(pairs)), "path_limit": 1}
    result = compile_dicke(
        len(qubits), target.weight, objective="cz_count", verify=False, **options
    )
    wire = {qubit: place for place, qubit in enumerate(sorted(result.output_qubits))}
    circuit = QuantumCircuit(len(wire))
    for op in result.circuit.all_operations():
        wires = [wire[qubit] for qubit in op.qubits]
        if op.gate == cirq.CZ:
            circuit.cz(*wires)
        elif wires:
            circuit.unitary(cirq.unitary(op), wires[::-1])
    return circuit


def _holding(gate: Any) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def _from_qibo(source: Any) -> QuantumCircuit:
    """Qibo's gate list, with its multi-controlled rotations in their cheapest form here."""
    circuit = QuantumCircuit(source.nqubits)
    for gate in source.queue:
        controls, targets = [*map(int, gate.control_qubits)], [*map(int, gate.target_qubits)]
        angles = [float(angle) for angle in gate.parameters]
        if gate.name == "rbs":
            add_rbs(circuit, *angles, controls, *targets)
        elif gate.name in ("ry", "cry", "rz", "crz"):
            add_rotation(circuit, gate.name[-1], *angles, controls, *targets)
        else:
            getattr(circuit, gate.name)(*angles, *controls, *targets)
    return circuit.reverse_bits()
