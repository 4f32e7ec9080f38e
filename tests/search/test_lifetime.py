"""What a compilation remembers goes with the state."""

import gc

import pytest
from drawn_states import gaussian

import leafsep
from leafsep import ir, states
from leafsep.states.base import ListedState
from leafsep.synthesis.unwinding.unwinder import Unwinder


def alive():
    while gc.collect():  # one cache's entry may hold the key of another's
        pass
    return sum(type(item) in (ListedState, Unwinder, ir.Leaf) for item in gc.get_objects())


@pytest.mark.parametrize("floor", [1.0, 0.9])
@pytest.mark.slow
def test_nothing_outlives_a_compilation(floor):
    before = alive()
    tree = states.random_leaf_separable(9, 3, 2, seed=0).to_vector()
    for vector in tree, gaussian(4), states.product(gaussian(2), gaussian(3)).to_vector():
        leafsep.synthesize(vector, min_fidelity=floor, effort="low")
    assert alive() <= before
