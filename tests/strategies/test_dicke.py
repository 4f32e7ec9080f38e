"""Dicke states and their relatives, small and wide."""

import math

import numpy as np
import pytest
from drawn_states import gaussian, unit
from hypothesis import given
from hypothesis import strategies as st
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import states
from leafsep.numerics.arrays import to_bits

FACTORS = st.sampled_from([0, 1, 1, -1, 0.3, 2.5, 1j, 0.5 - 2j, 1e-3, 1e3])


def by_definition(factors, weight):
    bits = to_bits(range(2 ** len(factors)), len(factors))
    return unit(np.where(bits, factors, 1).prod(axis=1) * (bits.sum(axis=1) == weight))


@given(st.lists(FACTORS, min_size=1, max_size=12), st.data(), st.sampled_from(["auto", "paper"]))
def test_weighted_states_match_their_definition(factors, data, method):
    weight = data.draw(st.integers(0, np.count_nonzero(factors)))
    k = data.draw(st.none() | st.integers(1, min(5, len(factors))))
    state, vector = states.weighted_dicke(factors, weight), by_definition(factors, weight)
    assert state.to_vector() == pytest.approx(vector, abs=1e-12)
    assert np.linalg.norm(simulate(leafsep.synthesize(state, k, method=method)) - vector) < 1e-6


@pytest.mark.parametrize("objective", ["cx", "depth"])
@pytest.mark.parametrize("weights", [range(12), [3, 8], [7, 9, 10]], ids=str)
def test_symmetric_states_match_their_definition(weights, objective):
    amplitudes = unit(gaussian(4, real=False)[:12] * np.isin(range(12), weights))
    vector = sum(a * by_definition([1] * 11, w) for w, a in enumerate(amplitudes))
    program = leafsep.synthesize(states.symmetric(amplitudes), objective=objective)
    assert np.linalg.norm(simulate(program) - vector) < 1e-10


@pytest.mark.parametrize(
    ("n", "weight", "options"),
    [
        (70, 3, {}),
        (70, 67, {"objective": "depth"}),
        (66, 2, {"method": "paper", "k": 3}),
        (30, 14, {"objective": "depth"}),
    ],
)
def test_wide_states_by_matrix_product_simulation(n, weight, options):
    rng = np.random.default_rng(n)
    factors = rng.uniform(0.7, 1.4, n) * np.exp(1j * rng.normal(size=n))
    program = leafsep.synthesize(states.weighted_dicke(factors, weight), **options)
    norm = math.sqrt(np.poly(-(abs(factors) ** 2))[weight])
    samples = [rng.permutation(n) < weight for _ in range(40)]
    strings = ["".join("01"[int(bit)] for bit in sample) for sample in samples]
    expected = [factors[sample].prod() / norm for sample in samples]
    assert mps_amplitudes(program, strings) == pytest.approx(expected, rel=1e-5)


def test_ghz_as_a_symmetric_state_costs_one_cx_a_qubit():
    program = leafsep.synthesize(states.symmetric([0.6, *[0] * 127, -0.8]))
    assert (program.cx_count, program.cx_depth) == (127, 7)
    assert mps_amplitudes(program, ["0" * 128, "1" * 128]) == pytest.approx([0.6, -0.8])


def test_heavy_states_cost_what_their_complements_do():
    light, heavy = (leafsep.synthesize(states.dicke(30, weight)) for weight in (3, 27))
    assert heavy.cx_count == light.cx_count


def test_depth_grows_as_log_n():
    sizes = (32, 64, 128, 256)
    depths = [leafsep.synthesize(states.dicke(n, 3), objective="depth").cx_depth for n in sizes]
    assert all(0 < step <= 13 for step in np.diff(depths))


def test_amplitudes_do_not_overflow():
    assert states.dicke(256, 128).amplitude("01" * 128) == pytest.approx(
        math.comb(256, 128) ** -0.5, rel=1e-9, abs=0
    )
    lopsided = states.weighted_dicke([1e200] * 50 + [1e-200] * 50, 50)
    assert lopsided.amplitude("1" * 50 + "0" * 50) == pytest.approx(1)
    assert leafsep.synthesize(lopsided).cx_count == 0


def test_a_heavy_state_tells_apart_factors_whose_reciprocals_overflow():
    state = states.weighted_dicke([3e-300, 4e-300, *[1e300] * 300], 301)
    strings = ["01" + "1" * 300, "10" + "1" * 300]
    assert mps_amplitudes(leafsep.synthesize(state), strings) == pytest.approx([0.8, 0.6])


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_circuit_past_the_gate_limit_is_refused(method):
    with pytest.raises(leafsep.LeafsepError, match="CX gates; the limit is 2,500,000"):
        leafsep.synthesize(states.dicke(100_000, 50_000), method=method)


def test_a_weight_that_the_factors_cannot_hold_is_refused():
    with pytest.raises(leafsep.LeafsepError, match="Weight 2 needs as many non-zero factors"):
        states.weighted_dicke([1, 0, 0], 2)
