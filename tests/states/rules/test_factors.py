import numpy as np
import pytest

import leafsep
from leafsep import LeafsepError, states
from tests.support.factors import drawn_factors, vector_of

PAIR = [[1, 2], [3, 4]]


@pytest.mark.parametrize("seed", range(10))
def test_the_state_is_the_normalised_product(seed):
    factors = drawn_factors(6, seed)
    assert np.allclose(states.factors(factors).to_vector(), vector_of(factors), 0, 1e-12)


def test_a_qubit_in_no_factor_is_even_and_a_factor_on_no_qubit_is_a_phase():
    state = states.factors(iter([((1,), [0, 5]), ((), -2j)]))
    assert np.allclose(state.to_vector(), np.array([0, -1j, 0, -1j]) / 2**0.5)


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (((0, 1), [1, 2, 3, 4]), r"shape of the table of factor 1 is \(4,\), not \(2, 2\)"),
        (((0, 1), [[1, 2], [3]]), "table of factor 1 are ragged"),
        (((0, 0), PAIR), "repeated in factor 1"),
        (((0, -1), PAIR), "qubit of factor 1 must be from 0"),
        (((0, 1.0), PAIR), "qubit of factor 1 must be an integer"),
        (({0, 1}, PAIR), "qubits of factor 1 are"),
        ((0, [1, 2]), "qubits of factor 1 are 0"),
        (((0, 1), [[1, 2], [np.nan, 4]]), r"NaN in the table of factor 1 at entry \[1, 0\]"),
        (((0,), [1, "a"]), r"'a' in the table of factor 1 at entry \[1\]"),
        (((0,), [1, 10**400]), "factor 1 is beyond the range"),
        (((0,), [0, 0]), "all zeros in the table of factor 1"),
        (((0,), [1, 2], 3), "pair .* for factor 1"),
        (((0,), [0, 1]), "No bitstring"),
    ],
)
def test_a_bad_factor_is_refused_by_name(factor, message):
    with pytest.raises(LeafsepError, match=message):
        states.factors([((0,), [1, 0]), factor])


@pytest.mark.parametrize("factors", [[], [((), 2)], None, "01", {(0,): [1, 1]}])
def test_anything_but_a_list_of_factors_is_refused(factors):
    with pytest.raises(LeafsepError, match="as in factors"):
        states.factors(factors)


def test_a_bare_list_of_factors_is_pointed_to_its_function():
    with pytest.raises(leafsep.LeafsepError, match=r"states\.factors"):
        leafsep.compile([((0,), [1, 2]), ((0, 1), [[1, 1], [1, 0]])])
