"""What `analyze` says agrees with what the compiler does."""

import json

import pytest
from drawn_states import dense, fidelity, unit
from simulators import simulate

import leafsep
from leafsep import states


def test_a_separable_state_is_described_at_its_own_leaf_size():
    vector = states.random_leaf_separable(8, 4, [3, 4], seed=0).to_vector()
    analysis = leafsep.analyze(vector)
    assert (analysis.k, analysis.separable, analysis.tree_exact) == (4, True, True)
    assert analysis.paper_fidelity == 1
    assert list(analysis.weights) == [3, 4]
    assert sum(analysis.weights.values()) == pytest.approx(1)
    assert analysis.routes[0].cx_count == leafsep.synthesize(vector).cx_count
    assert {route.k for route in analysis.routes} == {None, 1, 2, 3, 4}
    assert analysis.suggested_min_fidelity is None


def test_the_failing_weight_tuple_is_named():
    analysis = leafsep.analyze(dense({"1001": 1, "0110": 1, "1100": 1}), 2)
    assert (analysis.separable, analysis.failing_tuple) == (False, (1, 1))
    assert "no: not a product under leaf weights (1, 1)" in str(analysis)
    assert json.loads(json.dumps(analysis.to_dict())) == analysis.to_dict()


def test_correlated_weights_are_separable_but_past_the_papers_tree():
    vector = states.random_leaf_separable(8, 2, 4, seed=0, correlated=True).to_vector()
    analysis = leafsep.analyze(vector, 2)
    assert (analysis.separable, analysis.shared_leaves, analysis.tree_exact) == (True, True, False)
    with pytest.warns(leafsep.ApproximationWarning):
        program = leafsep.synthesize(vector, 2, method="paper")
    assert analysis.paper_fidelity == pytest.approx(fidelity(simulate(program), vector), abs=1e-9)
    routes = {route.route: route for route in analysis.routes}
    assert routes["paper"].cx_count == program.cx_count
    assert routes["correlated tree"].fidelity == 1


@pytest.mark.parametrize(("decimals", "k"), [(3, None), (5, 5)])
def test_rounded_decimals_get_the_min_fidelity_that_unlocks_the_tree(decimals, k):
    clean = states.random_leaf_separable(10, 5, 5, seed=0).to_vector()
    rounded = unit(clean.round(decimals))
    analysis = leafsep.analyze(rounded, k)
    floor = analysis.suggested_min_fidelity
    assert f"min_fidelity={floor}" in str(analysis)
    unlocked = leafsep.synthesize(rounded, k, min_fidelity=floor, effort="low")
    assert unlocked.cx_count <= leafsep.synthesize(clean).cx_count < analysis.routes[0].cx_count


def test_wide_structured_states_are_not_expanded():
    state = states.product(states.dicke(60, 3), states.random_leaf_separable(40, 4, 2, seed=0))
    analysis = leafsep.analyze(state)
    assert analysis.tree_exact
    assert analysis.weights == {5: pytest.approx(1)}
