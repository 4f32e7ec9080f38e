"""Stabiliser states are found at any width, and their circuits are Clifford."""

import math
from itertools import cycle, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, StabilizerState, Statevector, random_clifford
from qiskit_aer import AerSimulator
from simulators import simulate

import leafsep
from leafsep import ir, passes
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.strategies.stabilisers.searched import stabiliser_circuits


def cluster(n):
    site = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]]]) / 2**0.5
    return [site[:1], *[site] * (n - 2), site.sum(2, keepdims=True)]


def brickwork(n, layers, seed):
    circuit = QuantumCircuit(n)
    for layer in range(layers):
        for qubit in range(layer % 2, n - 1, 2):
            gate = random_clifford(2, seed=(seed * layers + layer) * n + qubit).to_circuit()
            circuit.compose(gate, [qubit, qubit + 1], inplace=True)
    return circuit


def is_clifford(program):
    angles = [op.angle for op in program.circuit.ops if isinstance(op, ir.Gate)]
    quarters = [angle / (math.pi / 2) for angle in [*angles, 2 * program.circuit.global_phase]]
    return all(math.isclose(count, round(count), abs_tol=0, rel_tol=2e-16) for count in quarters)


@pytest.mark.parametrize("coupling", [None, "line"])
def test_a_wide_cluster_state_has_depth_two(coupling):
    state = leafsep.states.mps(cluster(60), axes="lpr")
    program = leafsep.synthesize(state, objective="depth", coupling=coupling)
    assert (program.cx_count, program.cx_depth) == (59, 2) and is_clifford(program)
    wanted = QuantumCircuit(60)
    wanted.h(range(60))
    wanted.cz(range(59), range(1, 60))
    assert StabilizerState(Clifford(program.emit("qiskit"))).equiv(StabilizerState(wanted))
    assert leafsep.verify(program, state).ok


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_stabiliser_state_from_aer(seed):
    circuit = brickwork(30, 3, seed)
    wanted = StabilizerState(circuit)
    circuit.save_matrix_product_state(label="mps")
    saved = AerSimulator(method="matrix_product_state").run(circuit).result().data()["mps"]
    program = leafsep.synthesize(state := leafsep.states.mps(saved), objective="depth")
    assert StabilizerState(Clifford(program.emit("qiskit"))).equiv(wanted)
    assert program.cx_depth <= 6 and leafsep.verify(program, state).ok


def test_a_clifford_circuit_too_entangled_to_simulate_gets_its_graph():
    """A cluster state on a grid, in a scrambled order. Each CZ goes by way of a third qubit."""
    side, rng = 9, np.random.default_rng(0)
    grid = rng.permutation(side**2).reshape(side, side)
    edges = [pair for line in [*grid.tolist(), *grid.T.tolist()] for pair in pairwise(line)]
    circuit = QuantumCircuit(side**2)
    circuit.h(circuit.qubits)
    for (a, b), other in zip(edges, cycle(range(side**2))):
        if other in (a, b):
            circuit.cz(a, b)
        else:
            for _ in range(2):
                circuit.cx(a, other)
                circuit.cz(other, b)
    program = leafsep.synthesize(circuit, objective="depth")
    assert program.cx_count <= 1.1 * len(edges) and program.cx_depth <= 7 and is_clifford(program)
    assert StabilizerState(Clifford(program.emit("qiskit"))).equiv(StabilizerState(circuit))


@given(st.integers(3, 8), st.integers(0, 999))
def test_the_tableau_of_a_clifford_circuit_keeps_its_phase(n, seed):
    circuit = brickwork(n, 4, seed)
    circuit.global_phase = 0.3
    problem = Problem(leafsep.states.from_circuit(circuit))
    found = Search(problem, [stabiliser_circuits]).answer(Query())
    np.testing.assert_allclose(simulate(found.result), Statevector(circuit).data, atol=1e-9)


def test_a_state_that_only_looks_like_one_is_not_taken_for_it():
    tensors = [site + 0j for site in cluster(40)]
    tensors[20][1, 1] *= np.exp(1e-4j)
    state = leafsep.states.mps(tensors, axes="lpr")
    program = leafsep.synthesize(state, objective="depth")
    assert program.route != "stabiliser circuit" and leafsep.verify(program, state).ok


@given(st.integers(1, 7), st.integers(0, 999))
def test_a_stabiliser_vector_gets_clifford_gates(n, seed):
    vector = Statevector(random_clifford(n, seed=seed).to_circuit()).data
    program = leafsep.synthesize(vector)
    np.testing.assert_allclose(simulate(program), vector, atol=1e-9)
    assert is_clifford(program)


def test_only_rounding_is_taken_off_an_angle():
    ops = [ir.Gate("ry", 0, 1.5 * math.pi + 1e-14), ir.Gate("ry", 1, math.pi / 2 + 1e-10)]
    tidied = passes.peephole(ir.Circuit(2, ops))
    assert [op.angle for op in tidied.ops] == [1.5 * math.pi, math.pi / 2 + 1e-10]
