"""A state that is known only roughly, or that has a better order than its own."""

import numpy as np
import pytest
from attrs import frozen
from simulators import simulate

import leafsep
from leafsep import states
from leafsep.states.base import State
from leafsep.states.reordered import ReorderedState


@frozen(eq=False)
class Blurred(State):
    inner: State
    error: float

    @property
    def num_qubits(self):
        return self.inner.num_qubits

    def amplitudes_of(self, bits):
        return self.inner.amplitudes_of(bits)

    def listed(self):
        return self.inner.listed()


def test_an_error_within_the_slack_leaves_a_circuit_exact():
    state = Blurred(states.dicke(5, 2), 5e-7)
    program = leafsep.synthesize(state)
    assert program.fidelity == 1
    assert leafsep.verify(program, state).ok


@pytest.mark.parametrize("error", [8e-7, 0.01])
def test_a_larger_error_is_refused_if_exact_and_otherwise_charged(error):
    state = Blurred(states.dicke(5, 2), error)
    with pytest.raises(leafsep.LeafsepError, match=f"known only to within {error:.1e}"):
        leafsep.synthesize(state)
    for floor in 0.999, 0.9:
        program = leafsep.synthesize(state, min_fidelity=floor, effort="low")
        reached = min(abs(np.vdot(simulate(program), state.to_vector())), 1)
        assert floor <= program.fidelity <= np.cos(np.arccos(reached) + error) ** 2 + 1e-9
        assert program.fidelity < 1
        assert leafsep.verify(program, state).ok


def test_a_product_is_charged_once_for_each_block():
    state = states.product(Blurred(states.w(3), 0.01), Blurred(states.w(4), 0.02))
    program = leafsep.synthesize(state, min_fidelity=0.999, effort="low")
    assert program.fidelity == pytest.approx(np.cos(0.03) ** 2, abs=1e-6)


def test_a_reordered_mps_costs_what_the_mps_does():
    rng = np.random.default_rng(0)
    sites = [rng.normal(size=(2 - (q == 0), 2, 2 - (q == 59))) for q in range(60)]
    inner = states.mps(sites, axes="lpr", normalize=True)
    state = ReorderedState(inner, tuple(rng.permutation(60).tolist()))
    program = leafsep.synthesize(state)
    assert program.cx_count == leafsep.synthesize(inner).cx_count
    assert leafsep.verify(program, state).ok
