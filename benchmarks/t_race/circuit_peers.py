"""Peers that build an ordinary circuit, whose rotations gridsynth then turns into T gates."""

from collections.abc import Iterator

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.circuit.library import GraphStateGate, UCPauliRotGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer

from benchmarks import judge
from benchmarks.race.by_hand.constraints import counter_circuit
from benchmarks.race.chain_peers import qiskit_isometries
from benchmarks.race.rows import Row
from benchmarks.race.target import Build, Target
from benchmarks.t_race.counting import T_PER_AND, Count, count_rotation_t
from benchmarks.t_race.precision import DROPPED_SHARES, Listing
from benchmarks.t_race.rows import T_CASES, Request

_EULER = OneQubitEulerDecomposer("ZYZ")


def count_built(build: Build, target: Target, request: Request) -> Iterator[Count]:
    """Count the circuit that `build` makes. A list is also tried without its light strings."""
    row, loss = Row(request.case), request.max_error**2
    if not isinstance(target.state, dict):
        yield Count(count_circuit_t(build(target, row), loss), 0)
        return
    for listing, left in Listing.of(target).truncate(loss):
        t = count_circuit_t(build(listing.to_target(), row), left)
        yield Count(t, 0, f"{len(listing)} strings")


def count_counter(target: Target, request: Request) -> Iterator[Count]:
    """Count the hand-written circuit for a constraint."""
    circuit = counter_circuit(Target(T_CASES[request.case].draw()), Row(request.case))
    t = count_circuit_t(circuit, request.max_error**2)
    yield Count(t, circuit.num_qubits - target.num_qubits)


def count_isometries(target: Target, request: Request) -> Iterator[Count]:
    """Count the sequential circuit of a truncated MPS. Simulation finds what the cut has lost."""
    loss = request.max_error**2
    for share in filter(None, DROPPED_SHARES):
        circuit = judge.lowered(qiskit_isometries(target, Row(request.case, 1 - share * loss)))
        if (left := loss - (1 - target.fidelity_of(circuit))) > 0:
            yield Count(count_circuit_t(circuit, left), 0)


def count_circuit_t(circuit: QuantumCircuit, loss: float) -> int:
    """Count a circuit's T gates. The work qubits of its multi-controlled gates are waived."""
    ands, angles = 0, []
    waiting = [instruction.operation for instruction in circuit.data]
    while waiting:
        gate = waiting.pop()
        if gate.name in ("cx", "cz", "ccx", "mcx"):
            ands += gate.num_qubits - 2
        elif gate.num_qubits == 1:
            angles += (part.params[0] for part in _EULER(Operator(gate).data).data)
        elif isinstance(gate, UCPauliRotGate) and not any(gate.params[:-1]):
            # One rotation under all its controls: two halves, around the AND of those controls.
            ands += gate.num_qubits - 2
            angles += [gate.params[-1] / 2] * 2
        else:
            waiting += (instruction.operation for instruction in gate.definition.data)
    return T_PER_AND * ands + count_rotation_t(angles, loss)


def qiskit_cluster(target: Target, row: Row) -> QuantumCircuit:
    return GraphStateGate(nx.to_numpy_array(nx.path_graph(target.num_qubits))).definition
