"""Functions are compiled into right and short circuits, under every option."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import leafsep
from leafsep.states import distribution, function, product
from tests.support.simulators import mps_amplitudes, simulate


def packet(x):
    return np.exp(-(x**2) + 25j * x)


@cache
def lognormal():
    return distribution(stats.lognorm(0.4), 30, (0.1, 4))


@cache
def ridge(size):
    return function(lambda x, y: np.exp(-abs(x - y)), [size] * 2, [(-3, 3)] * 2)


def test_a_wide_circuit_gives_the_functions_own_values():
    program = leafsep.synthesize(function(packet, 40, (-4, 4)))
    indices = np.random.default_rng(0).integers(2**40, size=200)
    found = mps_amplitudes(program, [f"{index:040b}" for index in indices]) * 2**20
    wanted = packet(8 * indices / (2**40 - 1) - 4) / np.sqrt(np.sqrt(np.pi / 2) / 8)
    assert np.sqrt(np.mean(abs(found - wanted) ** 2)) < 2e-6
    assert program.cx_count <= 127


@pytest.mark.parametrize(
    ("options", "ceiling"),
    [
        ({}, 143),
        ({"min_fidelity": 0.999, "effort": "low"}, 11),
        ({"max_cx": 30, "effort": "low"}, 30),
        ({"objective": "depth"}, 143),
        ({"coupling": "line", "effort": "low"}, 143),
    ],
)
def test_a_wide_distribution_works_with_each_option(options, ceiling):
    program = leafsep.synthesize(lognormal(), **options)
    assert program.cx_count <= ceiling
    assert leafsep.verify(program, lognormal()).ok


@pytest.mark.parametrize("qubits", [8, 15])
def test_a_function_costs_no_more_than_its_vector(qubits):
    state = function(lambda x: np.maximum(x + 1.3, 0), qubits, (-3, 3))
    program, vector = leafsep.synthesize(state), state.to_vector()
    assert np.linalg.norm(simulate(program) - vector) < 1e-6
    assert program.cx_count <= leafsep.synthesize(vector).cx_count


def test_a_ridge_is_prepared_with_its_variables_interleaved():
    program = leafsep.synthesize(ridge(9))
    assert np.linalg.norm(simulate(program) - ridge(9).to_vector()) < 1e-6
    assert program.cx_count <= 70


@pytest.mark.slow
def test_a_function_held_only_in_another_order_is_analysed_and_joined():
    state = product(lognormal(), ridge(11))
    program = leafsep.synthesize(state)
    assert leafsep.verify(program, state).ok
    analysis = leafsep.analyze(state)
    assert analysis.routes[0].cx_count == program.cx_count <= 235
    assert sum(analysis.weights.values()) == pytest.approx(1)


def test_the_error_of_an_interpolation_counts_against_the_floor():
    def noisy(x):
        return np.exp(-(x**2)) + 1e-3 * np.sin(1e13 * x**2)

    state, values = function(noisy, 22, (-3, 3)), noisy(np.linspace(-3, 3, 2**22))
    with pytest.raises(leafsep.LeafsepError, match="known only to within"):
        leafsep.synthesize(state)
    program = leafsep.synthesize(state, min_fidelity=0.999, effort="low")
    assert 0.999 <= program.fidelity < abs(simulate(program) @ values) ** 2 / (values @ values)
    assert leafsep.verify(program, state).ok


@pytest.mark.parametrize("given", [packet, np.exp, stats.norm(), stats.poisson(3)])
def test_a_function_or_distribution_without_a_grid_is_told_what_to_call(given):
    with pytest.raises(leafsep.LeafsepError, match=r"needs a grid: leafsep\.states\."):
        leafsep.synthesize(given)
