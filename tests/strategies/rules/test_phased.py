from itertools import pairwise

import numpy as np
import pytest

from leafsep import states
from leafsep.ir import Circuit, Gate
from leafsep.rules.model import Constraint, Rules
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.rules.state import RuleState
from leafsep.strategies.rules.eliminated import eliminated_rules
from leafsep.synthesis.rules.parity_network import parity_network
from leafsep.synthesis.rules.phases import phases_of
from tests.support import factors as drawn
from tests.support.simulators import simulate

CZ = [[1, 1], [1, -1]]


def best(factors, aim="cx", floor=1.0):
    problem = Problem(states.factors(factors), aim=aim)
    return Search(problem, [eliminated_rules]).answer(Query(floor))


def one_table(factors):
    vector = drawn.vector_of(factors)
    n = len(vector).bit_length() - 1
    return [(range(n), vector.reshape((2,) * n))]


@pytest.mark.parametrize("aim", ["cx", "depth"])
@pytest.mark.parametrize("seed", range(12))
def test_a_parity_network_applies_the_phases_whichever_wires_are_in_plus(seed, aim):
    rng, factors = np.random.default_rng(seed), drawn.drawn_factors(7, seed)
    factors = [(on, np.exp(1j * np.angle(table))) for on, table in factors]
    in_plus = set(np.flatnonzero(rng.random(7) < seed / 11).tolist())
    tilts = [np.pi / 2 if wire in in_plus else rng.uniform(0.5, 1.2) for wire in range(7)]
    gates, phase = parity_network(phases_of(states.factors(factors).rules.factors), in_plus, aim)
    circuit = Circuit(7, [*(Gate("ry", *each) for each in enumerate(tilts)), *gates], phase)
    factors += [((wire,), [np.cos(t / 2), np.sin(t / 2)]) for wire, t in enumerate(tilts)]
    assert np.allclose(simulate(circuit), drawn.vector_of(factors), 0, 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_drawn_factors_are_prepared_exactly(seed):
    factors = drawn.drawn_factors(7, seed)
    found = best(factors, ("cx", "depth")[seed % 2])
    assert np.allclose(simulate(found.gates), drawn.vector_of(factors), 0, 1e-9)


def test_a_truncation_under_phases_reports_its_fidelity():
    factors = drawn.bayes(8, 3) + drawn.phases(drawn.all_pairs(9))
    found = best(factors, floor=0.9)
    reached = abs(np.vdot(simulate(found.gates), drawn.vector_of(factors))) ** 2
    assert 0.9 <= found.fidelity < 1
    assert reached == pytest.approx(found.fidelity, abs=1e-9)


def test_weak_phases_are_dropped_to_meet_a_floor():
    weak = [(on, table**0.02) for on, table in drawn.phases(drawn.all_pairs(9))]
    factors = drawn.bayes(5, 1) + drawn.phases(pairwise(range(9)), 1) + weak
    found = best(factors, floor=0.98)
    overlap = np.vdot(simulate(found.gates), drawn.vector_of(factors))
    assert found.cost.cx <= 16
    assert overlap == pytest.approx(found.fidelity**0.5, abs=1e-9)


def test_phases_go_on_top_of_a_tree():
    factors, count = drawn.phases([(0, 5), (3, 11)]), Constraint(tuple(range(12)), (1,) * 12, 4, 4)
    state = RuleState.of(Rules(12, states.factors(factors).rules.factors, (count,)))
    found = Search(Problem(state), [eliminated_rules]).answer(Query())
    target = drawn.vector_of(factors) * (drawn.all_bits(12).sum(axis=1) == 4)
    assert found.cost.cx <= 62
    assert np.allclose(simulate(found.gates), target / np.linalg.norm(target), 0, 1e-9)


UNEVEN = drawn.gibbs([[wire] for wire in range(8)])
PARITY = np.exp(2.1j * (drawn.all_bits(5).sum(axis=1) % 2)).reshape((2,) * 5)
CEILINGS = {
    "all pairs": (drawn.phases(drawn.all_pairs(20)), 190),
    "all pairs, uneven": (UNEVEN + drawn.phases(drawn.all_pairs(8)), 35),
    "a path, uneven": (UNEVEN + drawn.phases(pairwise(range(8))), 7),
    "signs, uneven": (UNEVEN + [(pair, CZ) for pair in drawn.grid(2, 4)], 10),
    "one wide table": (one_table(drawn.phases(drawn.all_pairs(8))), 28),
    "one parity": ([(range(5), PARITY)], 4),
    "a grid": (drawn.phases(drawn.grid(6, 6)), 85),
    "within a network's tables": (
        drawn.bayes(8, 2) + drawn.phases(on for on, _ in drawn.bayes(8, 2)),
        31,
    ),
}


@pytest.mark.parametrize("name", CEILINGS)
def test_gate_counts(name):
    factors, ceiling = CEILINGS[name]
    assert best(factors).cost.cx <= ceiling


def test_a_grid_of_phases_is_laid_in_few_layers():
    assert best(drawn.phases(drawn.grid(4, 4)), "depth").cost.depth <= 8
