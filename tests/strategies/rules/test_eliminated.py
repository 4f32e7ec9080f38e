"""Rules through the whole compiler: ceilings on their counts, and the options."""

import networkx as nx
import numpy as np
import pytest
from chips import HEAVY_HEX, prepared_on
from drawn_rules import draw_rules
from scipy.optimize import LinearConstraint
from simulators import mps_amplitudes, simulate

import leafsep
from benchmarks.cases import rule_recipes as recipes
from benchmarks.cases.catalogue import CASES
from leafsep import states
from leafsep.states.rules.state import RuleState

CEILINGS = {
    "bayes-60": 403,
    "gibbs-20x3": 387,
    "independent-sets-20x3": 270,
    "knapsack-24": 930,
    "knapsack-40": 4100,
    "scar-40-8": 830,
    "colourings-12": 186,
}


@pytest.mark.parametrize("name", CEILINGS)
def test_gate_count_ceilings(name):
    program = leafsep.synthesize(state := CASES[name].build())
    assert program.cx_count <= CEILINGS[name]
    assert leafsep.verify(program, state).ok


def test_a_wide_scar_has_its_amplitudes_in_aer():
    program = leafsep.synthesize(states.feasible(recipes.scar(26, 4)))
    strings = ["1010101" + "0" * 19, "1" + "0" * 10 + "1001" + "0" * 10 + "1", "11011" + "0" * 21]
    even = (23 * 22 * 21 * 20 / 24) ** -0.5
    assert program.route == "rules"
    np.testing.assert_allclose(mps_amplitudes(program, strings), [even, even, 0], atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_drawn_rules_compile_by_default(seed):
    rules, vector = draw_rules(seed, 9)
    np.testing.assert_allclose(simulate(leafsep.synthesize(RuleState.of(rules))), vector, atol=1e-6)


def test_a_lower_floor_costs_less_and_its_fidelity_is_true():
    state = states.feasible(recipes.knapsack(18, 6, 28))
    exact, rough = (leafsep.synthesize(state, min_fidelity=f, effort="low") for f in (1, 0.99))
    assert rough.cx_count < exact.cx_count
    assert rough.fidelity >= 0.99
    assert abs(np.vdot(simulate(rough), state.to_vector())) ** 2 == pytest.approx(rough.fidelity)


def test_a_wide_grid_is_truncated():
    state = states.factors(recipes.gibbs(recipes.grid_edges(8, 8)))
    program = leafsep.synthesize(state, min_fidelity=0.99, effort="low")
    assert program.route == "truncated rules"
    assert program.cx_count <= 230


def test_a_chain_is_halved_for_depth():
    state = states.factors(recipes.gibbs(nx.path_graph(128).edges))
    program = leafsep.synthesize(state, objective="depth")
    assert program.cx_depth <= 26
    assert leafsep.verify(program, state).ok


def test_a_knapsack_with_a_count_goes_on_a_device():
    state = states.feasible([recipes.knapsack(12, 5, 13), LinearConstraint(np.ones(12), 4, 5)])
    program = leafsep.synthesize(state, coupling=HEAVY_HEX, effort="low")
    np.testing.assert_allclose(
        prepared_on(program.circuit, HEAVY_HEX), state.to_vector(), atol=1e-6
    )
