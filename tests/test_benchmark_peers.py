"""The hand-written peers and the judges of the race, on states small enough for Aer."""

from functools import partial

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit

import leafsep
from benchmarks import judge, matrix_products, path_sums
from benchmarks.cases import function_recipes, physics_recipes, rule_recipes
from benchmarks.cases.catalogue import CASES, Doubled, Factored, Mapped, as_passed
from benchmarks.cases.stabiliser_recipes import Stabilised
from benchmarks.cases.tensor_recipes import random_orbitals
from benchmarks.race import chain_peers, code_peers
from benchmarks.race.by_hand import constraints, encodings, factors, stabilisers
from benchmarks.race.rows import Row
from benchmarks.race.target import Target
from benchmarks.subroutine_race import rivals

GRID = rule_recipes.grid_edges(2, 3)
WITH_PHASES = rule_recipes.gibbs(GRID) + rule_recipes.pair_phases(GRID)
BY_HAND = {
    "bayes": (factors.factor_circuit, Factored(rule_recipes.bayes(7, 2))),
    "phases": (factors.factor_circuit, Factored(WITH_PHASES)),
    "zeros": (factors.factor_circuit, Factored([(e, np.array([[1, 1], [1, 0]])) for e in GRID])),
    "knapsack": (constraints.counter_circuit, rule_recipes.knapsack(7, 5, 9)),
    "scar": (constraints.counter_circuit, rule_recipes.scar(8, 3)),
    "colours": (constraints.counter_circuit, rule_recipes.colourings(nx.path_graph(3), 3)),
    "sectors": (constraints.sector_circuit, rule_recipes.portfolio(3, 4, 1, 3, 6)),
    "permutations": (constraints.permutation_circuit, rule_recipes.assignments(3, 3)),
    "parity": (encodings.map_ffsim_circuit, Mapped(random_orbitals(6, 3), "parity")),
    "bravyi-kitaev": (encodings.map_ffsim_circuit, Mapped(random_orbitals(6, 3), "bravyi-kitaev")),
    "interleaved": (
        partial(encodings.interleave, chain_peers.qiskit_isometries),
        Doubled(np.arange(64) / np.linalg.norm(np.arange(64))),
    ),
}


def vector_by_leafsep(state):
    given = as_passed(state)
    return given if isinstance(given, np.ndarray) else given.to_vector()


@pytest.mark.parametrize("name", BY_HAND)
def test_a_hand_written_circuit_prepares_the_state_that_leafsep_is_given(name):
    build, state = BY_HAND[name]
    circuit = judge.lowered(build(Target(state), Row(name)))
    assert judge.fidelity(circuit, vector_by_leafsep(state)) == pytest.approx(1)
    assert Target(state).fidelity_of(circuit) == pytest.approx(1)


@pytest.mark.parametrize("mapping", ["parity", "bravyi-kitaev"])
def test_the_mapped_vectors_are_those_of_leafseps_mappings(mapping):
    vector = as_passed(Mapped(random_orbitals(6, 3), mapping))
    assert vector == pytest.approx(physics_recipes.mapped_determinant(6, mapping).to_vector())


def test_a_wide_functions_tensors_hold_its_samples():
    packet = function_recipes.Sampled(function_recipes.wave_packet, 16, (-4, 4))
    vector = matrix_products.to_vector(packet.to_tensors())
    assert abs(np.vdot(vector, packet.to_vector())) == pytest.approx(1, abs=1e-12)


def test_path_sums_pass_a_right_circuit_and_no_spoilt_one():
    tensors = rule_recipes.factor_tensors(WITH_PHASES)
    right = QuantumCircuit(7).compose(
        leafsep.compile(as_passed(Factored(WITH_PHASES)), target="qiskit")
    )
    assert path_sums.estimate_fidelity(right, tensors) == pytest.approx(1, abs=1e-12)
    for gate, *arguments in ("ry", 0.2, 2), ("rz", 0.2, 2), ("ry", 0.2, 6), ("ccz", 0, 3, 5):
        spoilt = right.copy()
        getattr(spoilt, gate)(*arguments)
        assert (
            path_sums.estimate_fidelity(judge.lowered(spoilt), tensors)
            < 1 - judge.FIDELITY_TOLERANCE
        )


@pytest.mark.parametrize(
    "build",
    [
        stabilisers.fan_out_checks,
        *(partial(code_peers.stim_tableau, method=m) for m in ("elimination", "graph_state")),
    ],
)
def test_a_code_is_judged_by_its_stabilisers(build):
    target = Target(CASES["color-19"].draw())
    circuit = build(target, Row("color-19"))
    assert target.fidelity_of(circuit) == 1
    circuit.x(3)
    assert target.fidelity_of(circuit) == 0


def test_a_graph_states_edges_are_laid_in_few_layers():
    target = Target(CASES["random-graph-24"].draw())
    circuit = stabilisers.colour_edges(target, Row("random-graph-24"))
    most_neighbours = max(pauli.count("Z") for pauli in target.state.paulis)
    assert target.fidelity_of(circuit) == 1 and judge.cx_depth(circuit) <= most_neighbours + 2


def test_a_clifford_circuit_must_leave_its_ancillas_in_zero():
    circuit, target = QuantumCircuit(2), Target(Stabilised(["X"]))
    circuit.h(0)
    assert target.fidelity_of(circuit) == 1
    circuit.x(1)
    assert target.fidelity_of(circuit) == 0


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, some in rivals.RIVALS.items() for name in some]
)
def test_a_wrapped_circuit_is_the_subroutine_and_its_phase_counts(kind, name):
    vector = np.exp(1j * np.arange(1, 9) ** 2) * np.sqrt(np.arange(8) / 28)
    circuit = judge.lowered(rivals.RIVALS[kind][name](leafsep.compile(vector, target="qiskit")))
    assert rivals.acts_rightly(circuit, kind, vector)
    circuit.global_phase += 0.01
    assert not rivals.acts_rightly(circuit, kind, vector)
