"""Lists, trees and rules in few T gates: their true errors, and ceilings on their counts."""

import numpy as np
import pytest
from drawn_rules import draw_rules
from qiskit_aer import AerSimulator
from scipy import stats

import leafsep
from benchmarks.cases import rule_recipes
from benchmarks.cases.catalogue import CASES
from leafsep import states
from leafsep.passes.spell_out import spell_out
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies.clifford_t.diagrams import subjects_of
from leafsep.synthesis.clifford_t.cascade import write_cascade
from leafsep.synthesis.clifford_t.rounding import round_diagram


def fidelity_in_aer(circuit, vector, seed):
    """The fidelity on one draw of the measurements. The gradient is traced out, not reset."""
    emitted = leafsep.backends.emit(spell_out(circuit), "qiskit")
    emitted.data = [step for step in emitted.data if step.name != "reset"]
    emitted.save_statevector()
    made = AerSimulator().run(emitted, shots=1, seed_simulator=seed).result().get_statevector()
    return np.linalg.norm(np.asarray(made).reshape(-1, len(vector)) @ vector.conj()) ** 2


@pytest.mark.parametrize("seed", range(12))
def test_every_route_and_cut_reaches_the_fidelity_that_it_claims(seed):
    rng, vector = np.random.default_rng(seed), draw_rules(seed, 4)[1]
    if seed % 2:
        vector = (rng.normal(size=16) + 1j * (seed % 3) * rng.normal(size=16)) * rng.poisson(1, 16)
    state = as_state(vector, normalize=True)
    for subject in subjects_of(state):
        rounded, depth = round_diagram(subject.diagram, 0.04), len(subject.diagram.layers)
        cut = int(rng.integers(depth + 1)) if subject.diagram.is_trie else depth
        circuit, loss = write_cascade(state.num_qubits, rounded, subject.outputs, cut, 0.04)
        assert loss <= 0.04
        assert fidelity_in_aer(circuit, state.to_vector(), seed) >= 1 - loss - 1e-12


def count_t(state, max_error=1e-3, max_ancillas=None):
    program = leafsep.synthesize(
        state, objective="t", max_error=max_error, max_ancillas=max_ancillas
    )
    assert 1 - program.fidelity <= max_error**2
    assert max_ancillas is None or program.num_ancillas <= max_ancillas
    return program.t_count


@pytest.mark.parametrize(
    ("name", "max_ancillas", "ceiling"),
    [
        ("lih", None, 720),
        ("h2o", 60, 780),
        ("h6", None, 1020),
        ("dense-8", None, 960),
        ("two-leaf-14", None, 1370),
        ("gaussian-14", None, 970),
    ],
)
def test_ceilings_of_lists(name, max_ancillas, ceiling):
    assert count_t(CASES[name].build(), max_ancillas=max_ancillas) <= ceiling


def test_ceilings_of_states_that_are_never_listed():
    assert count_t(rule_recipes.build_state("knapsack-24")) <= 2950
    assert count_t(states.distribution(stats.lognorm(0.4), 30, (0.1, 4))) <= 1310


def test_a_long_sparse_list_takes_about_the_root_of_its_bits():
    rng = np.random.default_rng(0)
    strings = {"".join(map(str, row)): rng.normal() for row in 1 * (rng.random((1500, 40)) < 0.1)}
    assert count_t(as_state(strings, normalize=True), max_ancillas=200) <= 3600


@pytest.mark.slow
def test_more_ancillas_or_a_larger_error_never_cost_more():
    state = CASES["h2o"].build()
    by_ancillas = [count_t(state, max_ancillas=most) for most in (28, 34, 40, None)]
    by_error = [count_t(state, error) for error in (1e-6, 1e-4, 1e-3, 1e-2)]
    assert by_ancillas == sorted(by_ancillas, reverse=True)
    assert by_error == sorted(by_error, reverse=True)
    assert by_ancillas[0] > by_ancillas[-1]
