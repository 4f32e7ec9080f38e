"""`min_fidelity` is met, is reported truly, and saves gates."""

import numpy as np
import pytest
from drawn_states import any_vectors, fidelity, gaussian, unit
from hypothesis import given
from hypothesis import strategies as st
from simulators import simulate

import leafsep
from leafsep import states


def checked(state, vector, floor, **options):
    program = leafsep.synthesize(state, min_fidelity=floor, **options)
    assert program.fidelity >= floor
    assert program.fidelity == pytest.approx(fidelity(simulate(program), vector), abs=1e-9)
    return program


@given(any_vectors(), st.sampled_from([0.05, 0.5, 0.9, 0.999, 1 - 1e-10]), st.booleans())
@pytest.mark.slow
def test_any_state_meets_the_floor_at_no_more_than_the_exact_cost(vector, floor, shallow):
    objective, figure = ("depth", "cx_depth") if shallow else ("cx", "cx_count")
    program = checked(vector, vector, floor, objective=objective)
    assert getattr(program, figure) <= getattr(
        leafsep.synthesize(vector, objective=objective), figure
    )


@pytest.mark.parametrize(
    "state",
    [
        states.dicke(14, 7),
        states.weighted_dicke(np.geomspace(0.05, 20, 14) * 1j ** np.arange(14), 9),
        states.random_leaf_separable(13, 4, [4, 6], seed=0, real=False),
        states.product(gaussian(5), states.dicke(4, 2), gaussian(4, real=False)),
    ],
    ids=repr,
)
def test_structured_states_trade_fidelity_too(state):
    program = checked(state, state.to_vector(), 0.9, effort="low")
    assert program.cx_count < leafsep.synthesize(state, effort="low").cx_count


@pytest.mark.parametrize("state", [states.w(2), states.w(8), states.dicke(12, 6)], ids=repr)
def test_one_string_is_enough_where_it_meets_the_floor_even_among_equals(state):
    vector = state.to_vector()
    floor = 0.99 * abs(vector).max() ** 2
    assert checked(state, vector, floor).cx_count == checked(vector, vector, floor).cx_count == 0


def test_a_floor_below_rounding_is_still_met():
    state = states.product(gaussian(2), states.w(3))
    assert checked(state, state.to_vector(), 1e-30).cx_count == 0


def test_a_smooth_function_needs_few_gates_although_no_amplitude_is_small():
    vector = unit(2 + np.sin(np.linspace(0, 5, 2**10)))
    assert checked(vector, vector, 0.9999, effort="low").cx_count < len(vector) / 20


def test_a_nearly_separable_state_gets_its_tree():
    clean = states.random_leaf_separable(10, 5, 5, seed=0).to_vector()
    noisy = unit(clean.round(4))
    assert checked(noisy, noisy, 0.99999).cx_count <= leafsep.synthesize(clean).cx_count
