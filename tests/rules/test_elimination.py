"""Counts, lists, tensors and plans of rules, against brute force."""

import math

import numpy as np
import pytest
from drawn_rules import as_rules, draw_rules

from leafsep.errors import TooLarge
from leafsep.rules.expansion import count_strings, list_strings
from leafsep.rules.network import Infeasible
from leafsep.rules.plan import plan_in_order, plans_of
from leafsep.states.rules.state import RuleState


def contract(tensors):
    vector = np.ones((1, 1))
    for tensor in tensors:
        vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
    return vector.ravel()


@pytest.mark.parametrize("seed", range(60))
def test_drawn_rules_agree_with_brute_force(seed):
    rules, vector = draw_rules(seed)
    state = RuleState.of(rules)
    assert state.count_strings() == np.count_nonzero(vector)
    np.testing.assert_allclose(state.to_vector(), vector, atol=1e-12)
    np.testing.assert_allclose(contract(state.tensors()), vector, atol=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_every_order_gives_the_same_strings_and_norm(seed):
    rules, vector = draw_rules(seed)
    order = np.random.default_rng(seed).permutation(rules.num_qubits).tolist()
    plan = plan_in_order(rules, order, 10**6)
    indices = list_strings(plan) @ 2 ** np.arange(rules.num_qubits)[::-1]
    assert sorted(indices) == np.flatnonzero(vector).tolist()
    assert count_strings(plan) == len(indices)
    assert plan.log_norm == pytest.approx(RuleState.of(rules).log_norm, abs=1e-12)


def test_counts_are_exact_past_double_precision():
    ones = dict.fromkeys(range(200), 1)
    assert RuleState.of(as_rules(200, [(ones, 1, None)])).count_strings() == 2**200 - 1
    assert RuleState.of(as_rules(200, [(ones, 70, 70)])).count_strings() == math.comb(200, 70)


def test_sums_with_the_same_future_are_remembered_once():
    plan = next(plans_of(as_rules(200, [(dict.fromkeys(range(200), 1), None, 197)])))
    assert max(len(step.memory.rows) for step in plan.steps) == 4


def test_a_bayesian_network_costs_only_its_own_tables():
    rng, factors = np.random.default_rng(0), []
    for node in range(3, 200):
        chances = rng.uniform(0.1, 0.9, (2, 2, 2))
        parents = rng.choice(node, 3, replace=False).tolist()
        factors.append(((*parents, node), np.sqrt(np.stack([chances, 1 - chances], -1))))
    plan = RuleState.of(as_rules(200, factors=factors)).plan
    assert max(len(step.memory.rows) for step in plan.steps) == 8


def test_factors_that_would_overflow_are_still_normalised():
    factors = [((qubit, qubit + 1), [[1e200, 1e200], [1e200, 1e200]]) for qubit in range(9)]
    np.testing.assert_allclose(RuleState.of(as_rules(10, factors=factors)).to_vector(), 2**-5)


def test_rules_that_nothing_meets_are_refused():
    with pytest.raises(Infeasible):
        RuleState.of(as_rules(20, [({q: 2 + q % 2 * 3 for q in range(20)}, 3, 3)]))


def test_rules_that_are_too_wide_are_refused_with_the_width_and_the_limit():
    sizes = np.random.default_rng(0).integers(10**8, 10**9, 60).tolist()
    with pytest.raises(TooLarge, match=r"at least 1,0\d\d,\d\d\d \(up to .* limit is 524,288"):
        RuleState.of(as_rules(60, [(dict(enumerate(sizes)), None, sum(sizes) // 2)]))


def test_rules_that_need_too_many_gates_are_refused_with_advice_on_rules(monkeypatch):
    monkeypatch.setattr("leafsep.rules.plan.MAX_CX", 10)
    with pytest.raises(TooLarge, match=r"limit is 10\. Use fewer rules"):
        RuleState.of(as_rules(20, [({q: q + 1 for q in range(20)}, None, 50)]))
