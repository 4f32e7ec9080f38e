"""`analyze` on states given by rules, which it must not list."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import leafsep
from leafsep import states
from leafsep.analysis.tensors.schmidt_ranks import schmidt_ranks
from leafsep.analysis.trees.structure import weight_chances
from leafsep.rules import hamming


def draw_state(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        rows = rng.integers(-3, 4, (2, 8))
        return states.feasible(LinearConstraint(rows, -1, 2), weights=rng.normal(size=8))
    tables = rng.dirichlet([1, 1], (6, 2, 2)) ** 0.5
    return states.factors([((*rng.choice(q, 2, False), q), tables[q - 2]) for q in range(2, 8)])


@pytest.mark.parametrize("seed", range(8))
def test_weights_and_bonds_are_those_of_the_vector(seed):
    state = draw_state(seed)
    vector = state.to_vector()
    chances = np.bincount([index.bit_count() for index in range(256)], abs(vector) ** 2)
    assert weight_chances(state) == pytest.approx({w: p for w, p in enumerate(chances) if p})
    ranks = [np.linalg.matrix_rank(vector.reshape(2**cut, -1), 1e-7) for cut in range(1, 8)]
    assert list(schmidt_ranks(state)) == ranks


def test_the_count_is_exact_past_the_digits_of_a_float():
    n = 100
    state = states.feasible(LinearConstraint(np.eye(n - 1, n) + np.eye(n - 1, n, 1), ub=1))
    counts = [math.comb(n + 1 - weight, weight) for weight in range(n // 2 + 1)]
    analysis = leafsep.analyze(state, effort="low")
    assert analysis.feasible_strings == sum(counts) > 2**64
    assert f"{sum(counts):,}" in str(analysis)
    shares = {weight: count / sum(counts) for weight, count in enumerate(counts)}
    assert analysis.weights == pytest.approx(shares, rel=1e-9, abs=0)
    assert analysis.routes[0].cx_count == leafsep.synthesize(state, effort="low").cx_count


@pytest.mark.parametrize("k", [None, 3])
def test_wide_nested_limits(k):
    sectors = LinearConstraint(np.kron(np.eye(6), np.ones(8)), 2, 2)
    analysis = leafsep.analyze(states.feasible(sectors), k, effort="low")
    assert (analysis.feasible_strings, analysis.weights) == (28**6, {12: pytest.approx(1)})


def test_a_few_strings_are_tested_for_leaves():
    state = states.feasible(LinearConstraint([[1, 1, 0, 0], [0, 0, 1, 1]], 1, 1))
    analysis = leafsep.analyze(state, 2, effort="low")
    assert (analysis.feasible_strings, analysis.separable) == (4, True)


def test_weights_that_would_take_long_are_left_out(monkeypatch):
    monkeypatch.setattr(hamming, "_MOST_PRODUCTS", 10)
    assert weight_chances(draw_state(1)) == {}
