"""Dicke and W states in few T gates: their true errors, and ceilings on their counts."""

import numpy as np
import pytest
from clifford_t_runs import count_t, fidelity_in_aer, offers_at

from leafsep import states
from leafsep.ir import Circuit
from leafsep.ir.clifford_t import FixedGate
from leafsep.ir.weights import PhaseOnWeight
from leafsep.strategies.clifford_t.dicke import even_dicke_states


def even_vector(n, weight):
    vector = np.bitwise_count(np.arange(2**n)) == weight
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("block", [1, 2, 3, 5])
@pytest.mark.parametrize("weight", range(6))
def test_only_the_wanted_weight_is_negated(weight, block):
    sign = PhaseOnWeight.on_next_wires(tuple(range(5)), weight, (5,), block)
    ops = [*(FixedGate("h", wire) for wire in range(6)), sign]
    is_wanted = np.outer(even_vector(5, weight), [1, 0]).ravel() > 0
    circuit = Circuit(6, ops, num_ancillas=len(sign.ancillas))
    assert fidelity_in_aer(circuit, (1 - 2 * is_wanted) / 8, weight) == pytest.approx(1)


@pytest.mark.parametrize(
    ("n", "weight"), [(2, 1), (3, 1), (7, 1), (8, 1), (11, 10), (4, 2), (6, 3), (7, 2), (7, 5)]
)
@pytest.mark.parametrize("max_error", [0.1, 1e-5])
def test_each_offer_claims_nearly_its_true_fidelity_and_no_more(n, weight, max_error):
    for seed, offer in enumerate(offers_at(even_dicke_states, states.dicke(n, weight), max_error)):
        lost = 1 - fidelity_in_aer(offer.source, even_vector(n, weight), seed)
        # The claim also counts the right qubits beside a damper in 1 as lost.
        assert lost - 1e-13 <= 1 - offer.fidelity <= 1.5 * lost + 1e-13
        assert 1 - offer.fidelity <= max_error**2


@pytest.mark.parametrize("weight", [1, 2, 3, 4])
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_a_list_with_signs_an_idle_qubit_and_noise_is_recognised(weight, noise):
    vector = states.weighted_dicke([1, -1, 0, 1j, 1, 1j**0.5], weight).to_vector() * np.exp(0.3j)
    vector *= 1 + noise * np.random.default_rng(weight).normal(size=len(vector))
    vector /= np.linalg.norm(vector)
    offer = offers_at(even_dicke_states, vector, 1e-2)[-1]
    assert fidelity_in_aer(offer.source, vector, 0) + 1e-13 >= offer.fidelity >= 1 - 1e-4


@pytest.mark.parametrize(
    ("n", "weight", "max_error", "max_ancillas", "ceiling"),
    [
        (16, 8, 1e-3, None, 306),
        (100, 10, 1e-3, 30, 6400),
        (100, 10, 1e-3, None, 3194),
        (100, 1, 1e-3, 0, 295),
    ],
)
def test_ceilings(n, weight, max_error, max_ancillas, ceiling):
    assert count_t(states.dicke(n, weight), max_error, max_ancillas) <= ceiling


def test_other_forms_of_a_dicke_state_cost_the_same():
    assert count_t(even_vector(12, 6)) == count_t(states.dicke(12, 6))
    wide = states.dicke(40, 5)
    assert count_t(states.mps(wide.tensors(), axes="lpr")) == count_t(wide)
