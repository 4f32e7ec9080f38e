import numpy as np
import pytest

import leafsep
from leafsep.analysis.rules.recovery import find_rules
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies.rules.found import found_rules
from tests.support import factors as drawn
from tests.support.simulators import simulate

BITS = drawn.all_bits(12)
SIZES = np.array([3, 5, 2, 7, 4, 6, 1, 5, -3, 2, 8, 4])
NOT_BOTH = [(pair, [[1, 1], [1, 0]]) for pair in drawn.grid(4, 3)]


def vector(factors):
    return drawn.vector_of(drawn.shuffled(factors, 1))


def unit(values):
    return values / np.linalg.norm(values)


CEILINGS = {
    "bayes": (vector(drawn.bayes(12, 2, 1)), 31),
    "bayes, three parents": (vector(drawn.bayes(11, 3, 2)), 60),
    "gibbs": (vector(drawn.gibbs(drawn.grid(4, 3))), 59),
    "all pairs": (vector(drawn.phases(drawn.all_pairs(10))), 45),
    "bayes and phases": (vector(drawn.bayes(12, 1) + drawn.phases(drawn.grid(4, 3))), 45),
    "independent sets": (vector(NOT_BOTH + drawn.gibbs([[q] for q in range(12)])), 59),
    "knapsack": (unit(1.0 * (BITS @ SIZES <= 16)), 285),
    "subset sum": (unit(1.0 * (BITS @ SIZES == 20)), 165),
}


@pytest.mark.parametrize("precision", [np.complex128, np.complex64])
@pytest.mark.parametrize("name", CEILINGS)
def test_rules_are_found_in_a_vector(name, precision):
    target, ceiling = CEILINGS[name]
    problem = Problem(as_state(target.astype(precision)))
    found = Search(problem, [found_rules]).answer(Query())
    assert found.cost.cx <= ceiling
    assert np.linalg.norm(simulate(found.gates) - target) < 1e-6


def test_the_default_options_find_them():
    target, ceiling = CEILINGS["all pairs"]
    program = leafsep.synthesize(-1j * target)
    assert program.cx_count <= ceiling
    assert np.linalg.norm(simulate(program) + 1j * target) < 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_rules_that_are_found_give_the_vector(seed):
    factors = drawn.drawn_factors(11, seed)
    target = drawn.vector_of(factors)
    found = find_rules(as_state(target), 1e-7)
    assert found or not target.all()
    if found:
        assert np.allclose(unit(np.exp(found[0].logs_of(drawn.all_bits(11)))), target, 0, 1e-7)


@pytest.mark.parametrize("change", [1.01, 0, np.exp(0.01j)])
def test_one_amplitude_out_of_line_is_not_smoothed_away(change):
    target = CEILINGS["all pairs"][0].copy()
    target[777] *= change
    found = find_rules(as_state(target := unit(target)), 1e-7)
    if found:
        assert np.allclose(unit(np.exp(found[0].logs_of(drawn.all_bits(10)))), target, 0, 1e-7)


def test_unstructured_vectors_have_no_rules():
    rng = np.random.default_rng(0)
    for values in rng.normal(size=1024), 1.0 * (rng.random(1024) < 0.5):
        assert find_rules(as_state(unit(values)), 1e-7) is None
