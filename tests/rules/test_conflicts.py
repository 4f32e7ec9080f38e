"""An empty feasible set is refused with a few rules that conflict, and with no others."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from leafsep import LeafsepError, states
from leafsep.rules.conflicts import find_conflict
from leafsep.rules.model import Constraint, Factor, Rules

BITS = np.array(list(itertools.product([0, 1], repeat=6)), np.uint8)


def rules_of(chosen):
    kinds = ([rule for rule in chosen if isinstance(rule, kind)] for kind in (Factor, Constraint))
    return Rules(6, *map(tuple, kinds))


def can_be_met(chosen):
    return np.isfinite(rules_of(chosen).logs_of(BITS)).any()


@pytest.mark.parametrize("seed", range(15))
def test_every_rule_of_a_conflict_is_needed(seed):
    rng, drawn = np.random.default_rng(seed), []
    while can_be_met(drawn):
        qubits = tuple(sorted(rng.choice(6, rng.integers(2, 6), replace=False).tolist()))
        terms = {qubit: int(rng.choice([-3, -2, -1, 1, 2, 3])) for qubit in qubits}
        table = 1.0 * (rng.random([2] * len(qubits)) < 0.7)
        drawn.append(Factor.of(qubits, table) if rng.random() < 0.5 else Constraint.of(terms, 0, 4))
    conflict = find_conflict(rules_of(drawn))
    assert not can_be_met(conflict)
    assert all(map(can_be_met, itertools.combinations(conflict, len(conflict) - 1)))


def test_a_conflict_is_found_among_many_rules():
    sectors = LinearConstraint(np.kron(np.eye(20), np.ones(5)), ub=2)
    first_two = LinearConstraint(1 * (np.arange(100) < 10), lb=5)
    message = "rules: row 0 of constraint 1, row 1 of constraint 1 and constraint 2 conflict"
    with pytest.raises(LeafsepError, match=message):
        states.feasible([LinearConstraint(np.ones(100), 20, 20), sectors, first_two])


def test_factors_with_zeros_are_named():
    differ = 1 - np.eye(2)
    with pytest.raises(LeafsepError, match=r"factor 0.*factor 2.*factor 3.* conflict") as refusal:
        states.factors([((0, 1), differ), ((2, 3), differ), ((1, 2), differ), ((0, 2), differ)])
    assert "factor 1" not in str(refusal.value)


def test_a_conflict_of_many_rules_is_not_spelled_out():
    odd_ring = np.eye(15) + np.roll(np.eye(15), 1, axis=1)
    with pytest.raises(LeafsepError, match=r"No bitstring meets all of these rules\. Loosen"):
        states.feasible(LinearConstraint(odd_ring, 1, 1))
