"""Lists, trees and rules in few T gates: their true errors, and ceilings on their counts."""

import numpy as np
import pytest
from clifford_t_runs import count_t, fidelity_in_aer
from drawn_rules import draw_rules
from scipy import stats

from benchmarks.cases.catalogue import CASES
from leafsep import states
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies.clifford_t.diagrams import subjects_of
from leafsep.synthesis.clifford_t.cascade import write_cascade
from leafsep.synthesis.clifford_t.rounding import round_diagram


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
    assert count_t(CASES["knapsack-24"].build()) <= 2950
    assert count_t(states.distribution(stats.lognorm(0.4), 30, (0.1, 4))) <= 1310


def test_a_long_sparse_list_takes_about_the_root_of_its_bits():
    rng = np.random.default_rng(0)
    strings = {"".join(map(str, row)): rng.normal() for row in 1 * (rng.random((1500, 40)) < 0.1)}
    assert count_t(as_state(strings, normalize=True), max_ancillas=200) <= 3600


@pytest.mark.slow
def test_more_ancillas_or_a_larger_error_never_cost_more():
    state = CASES["dense-8"].build()
    by_ancillas = [count_t(state, max_ancillas=most) for most in (32, 40, None)]
    by_error = [count_t(state, error) for error in (1e-5, 1e-3, 1e-2)]
    assert by_ancillas == sorted(by_ancillas, reverse=True)
    assert by_error == sorted(by_error, reverse=True)
    assert by_ancillas[0] > by_ancillas[-1]
