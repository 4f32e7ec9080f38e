"""Products are compared block by block."""

import numpy as np
import pytest
from attrs import evolve
from simulators import simulate

import leafsep
from benchmarks.cases.catalogue import CASES
from leafsep import states
from leafsep.ir import CX, Gate
from leafsep.simulation.blocks import compare_by_blocks
from leafsep.verification import compare


@pytest.fixture(scope="module")
def small():
    blocks = (np.random.default_rng(n).normal(size=(2**n, 2)) @ [1, 1j] for n in (2, 1, 3))
    state = states.product(*blocks, normalize=True)
    return leafsep.synthesize(state, effort="low").circuit, state


@pytest.mark.parametrize("shift", [0, 5e-6, -2])
@pytest.mark.parametrize("angle", [0, 1e-5, 0.4, np.pi])
def test_faults_in_gates_and_in_phase_are_measured_as_aer_measures_them(small, angle, shift):
    circuit, state = small
    ops = [*circuit.ops, Gate("ry", 1, angle), Gate("rz", 4, angle)]
    circuit = evolve(circuit, ops=ops, global_phase=circuit.global_phase + shift)
    made, found = simulate(circuit), compare_by_blocks(circuit, state, compare)
    assert found.error == pytest.approx(np.linalg.norm(made - state.to_vector()), abs=1e-9)
    assert found.fidelity == pytest.approx(abs(np.vdot(made, state.to_vector())) ** 2)


def test_a_circuit_that_joins_blocks_is_left_to_other_simulators(small):
    circuit, state = small
    assert not compare_by_blocks(evolve(circuit, ops=[*circuit.ops, CX(1, 2)]), state, compare)


def test_wide_blocks_that_need_different_simulators_verify():
    state = states.product(CASES["knapsack-40"].build(), CASES["sectors-40"].build(), [0.6, 0.8j])
    assert leafsep.verify(leafsep.synthesize(state, effort="low"), state).ok
