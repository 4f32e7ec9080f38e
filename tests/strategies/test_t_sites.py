"""Matrix product states in few T gates: their true errors, and ceilings on their counts."""

import numpy as np
import pytest
from clifford_t_runs import count_t, fidelity_in_aer, offers_at

from benchmarks.cases.tensor_recipes import random_chain
from leafsep import states
from leafsep.strategies.clifford_t.sites import mps_sites


@pytest.mark.parametrize("bonds", [(2,), (2, 2, 2), (2, 3, 3, 2), (2, 1, 2, 2), (2, 4, 5, 4, 2)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_the_claimed_fidelity_is_reached(bonds, is_complex):
    rng, tensors, vector = np.random.default_rng(len(bonds)), [], np.ones(1)
    for left, right in zip((1, *bonds), (*bonds, 1), strict=True):
        real, imaginary = rng.normal(size=(2, left, 2, right))
        tensors.append(real + 1j * imaginary if is_complex else real)
        vector = np.tensordot(vector, tensors[-1], 1)
    state = states.mps(tensors, axes="lpr", normalize=True)
    max_error = 0.3 if len(bonds) > 3 else 0.1
    (offer,) = offers_at(mps_sites, state, max_error)
    lost = 1 - fidelity_in_aer(offer.source, vector.ravel() / np.linalg.norm(vector), 0)
    assert lost <= 1 - offer.fidelity <= max_error**2


@pytest.mark.parametrize(
    ("n", "bond", "real", "ceiling"), [(20, 4, False, 7800), (24, 8, True, 10700)]
)
def test_ceilings(n, bond, real, ceiling):
    assert count_t(states.mps(random_chain(n, bond, real=real), axes="lpr")) <= ceiling
