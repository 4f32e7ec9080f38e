"""The sparse simulator behind `verify`, judged by Qiskit's."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulators import simulate

from leafsep.ir import CX, Circuit, Gate
from leafsep.mps import algebra
from leafsep.numerics.arrays import to_integers
from leafsep.simulation import entangled
from leafsep.simulation import sparse as simulation


def random_gates(rng, wires, longest_run):
    gates = []
    for _ in range(12):
        target, *others = rng.permutation(wires).tolist()
        names = ["x", "rz", "cx", "cx", "ry"][: rng.integers(4, 6)]
        for name in rng.choice(names, rng.integers(1, longest_run + 1)).tolist():
            if name == "cx":
                gates.append(CX(int(rng.choice(others)), target))
            else:
                gates.append(Gate(name, target, 0 if name == "x" else rng.uniform(-7, 7)))
    return gates


def dense(result, wires):
    vector = np.zeros(2 ** len(wires), complex)
    np.add.at(vector, to_integers(result.bits[:, wires]), result.amplitudes)
    return vector


@given(seed=st.integers(0, 2**32 - 1), longest_run=st.sampled_from([1, 5, 150]))
def test_random_circuits_match_qiskit_wherever_their_wires_lie(seed, longest_run):
    wires = [0, 1, 63, 64, 127, 128, 199]
    narrow, wide = (
        Circuit(max(on) + 1, random_gates(np.random.default_rng(seed), on, longest_run), 0.3)
        for on in (range(7), wires)
    )
    result = simulation.simulate(wide)
    assert not np.delete(result.bits, wires, axis=1).any()
    np.testing.assert_allclose(dense(result, wires), simulate(narrow), atol=1e-12)


def test_what_cancels_is_pruned_so_that_rows_do_not_pile_up():
    gates = []
    for wire in range(1, 80):  # the idle CX between two opposite turns splits them into two runs
        gates += Gate("ry", wire, 0.3), CX(0, 80), Gate("ry", wire, -0.1), Gate("ry", wire, -0.2)
    result = simulation.simulate(Circuit(81, gates))
    assert len(result.amplitudes) == 1
    assert result.dropped < 1e-13


def test_what_is_pruned_is_counted():
    result = simulation.simulate(Circuit(100, [Gate("ry", wire, 2e-11) for wire in range(100)]))
    assert len(result.amplitudes) == 1
    assert math.sqrt(100) * 1e-11 <= result.dropped < 2e-9


def test_it_stops_when_the_rows_or_the_work_pass_their_limits(monkeypatch):
    spread = Circuit(12, [Gate("ry", wire, 1.0) for wire in range(12)])
    monkeypatch.setattr(simulation, "MAX_ROWS", 1000)
    with pytest.raises(simulation.TooLargeToVerify, match="1,024 amplitudes"):
        simulation.simulate(spread)
    monkeypatch.setattr(simulation, "MAX_WORK", 1000)
    with pytest.raises(simulation.TooLargeToVerify, match="passed its limit"):
        simulation.simulate(spread)


@pytest.mark.parametrize("seed", range(4))
def test_the_mps_simulator_agrees_with_aer_on_near_and_far_gates(seed):
    rng, gates = np.random.default_rng(seed), []
    for _ in range(20 + 20 * seed):
        control, target = rng.permutation(11)[:2].tolist()
        name = ["x", "ry", "ry", "rz"][rng.integers(4)]
        gates += Gate(name, control, rng.normal()), CX(control, target)
    circuit = Circuit(12, gates, global_phase=0.3)
    tensors, dropped = entangled.simulate(circuit)
    assert np.linalg.norm(algebra.contract_mps(tensors) - simulate(circuit)) < 1e-10 > dropped
