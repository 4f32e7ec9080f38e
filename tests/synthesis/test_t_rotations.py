"""Merging, batching and spelling of rotations, judged in Qiskit and Aer."""

import math

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.clifford_t import resources_of
from leafsep.synthesis.clifford_t import true_error
from leafsep.synthesis.clifford_t.batching import batch_rotations
from leafsep.synthesis.clifford_t.merging import merge_rotations
from leafsep.synthesis.clifford_t.rotations import count_exact_t, needs_synthesis
from leafsep.synthesis.clifford_t.speller import Speller
from leafsep.synthesis.clifford_t.tables import Table
from tests.support.clifford_t_runs import fidelity_in_aer
from tests.support.simulators import to_qiskit


def draw_gates(n, length, seed):
    rng, gates = np.random.default_rng(seed), []
    for kind in rng.choice(["cx", "cx", "x", "ry", "rz", "rz"], length).tolist():
        first, second = rng.permutation(n)[:2].tolist()
        angle = rng.choice([rng.normal(), *rng.integers(-8, 8, 2) * math.pi / 4, math.pi / 2])
        gates.append(
            CX(first, second) if kind == "cx" else Gate(kind, first, angle * (kind != "x"))
        )
    return gates


def draw_multiplexor(controls):
    angles = np.random.default_rng(0).normal(size=2**controls).tolist()
    gates = [Gate("ry", wire, math.pi / 2) for wire in range(controls)]
    for place, angle in enumerate(angles, 1):
        control = min((place & -place).bit_length(), controls) - 1
        gates += Gate("ry", controls, angle), CX(control, controls)
    return gates


def vector_of(n, gates):
    return Statevector(to_qiskit(Circuit(n, gates))).data


def check_error(n, gates, steps, error):
    circuit, stated = Speller(n, steps).spell(error)
    assert stated <= error
    fidelity = fidelity_in_aer(circuit, vector_of(n, gates), seed=0)
    assert 1 - fidelity <= stated**2 + 2e-13  # the simulator drifts
    return resources_of(circuit.ops).t_count


@pytest.mark.parametrize("seed", range(30))
def test_merging_keeps_the_state(seed):
    gates = draw_gates(n := 2 + seed % 4, 60, seed)
    merged = merge_rotations(n, gates)
    assert abs(np.vdot(vector_of(n, gates), vector_of(n, merged))) == pytest.approx(1, abs=1e-12)
    assert len(merged) <= len(gates)


def test_rotations_merge_across_clifford_gates():
    spread = [Gate("ry", wire, math.pi / 2) for wire in (0, 1)]
    eighth = math.pi / 4
    gates = [Gate("rz", 0, 0.3), *spread, CX(0, 1), Gate("rz", 1, eighth), CX(0, 1)]
    merged = merge_rotations(2, [*gates, CX(1, 0), Gate("rz", 0, eighth)])
    assert not count_exact_t(merged) and not any(map(needs_synthesis, merged))


@pytest.mark.parametrize("error", [0.3, 1e-3, 1e-6])
def test_a_simulation_bounds_the_error_in_fewer_t_than_a_sum(error, monkeypatch):
    gates = draw_gates(4, 100, seed=1)
    simulated = check_error(4, gates, gates, error)
    monkeypatch.setattr(true_error, "_MOST_WORK", 0)
    assert simulated < check_error(4, gates, gates, error)


@pytest.mark.parametrize("seed", range(8))
def test_tables_keep_the_state(seed, monkeypatch):
    monkeypatch.setattr(true_error, "_MOST_WORK", seed % 2 * 2**27)
    gates = draw_gates(3, 70, seed + 10)
    steps = batch_rotations(3, gates, spare=4 * (seed // 4))
    assert any(isinstance(step, Table) for step in steps)
    check_error(3, gates, steps, 0.25)


@pytest.mark.parametrize("spare", [0, 4])
def test_a_multiplexor_is_one_table(spare):
    gates = draw_multiplexor(4)
    steps = batch_rotations(5, gates, spare)
    assert not any(map(needs_synthesis, steps))
    assert sum(isinstance(step, Table) for step in batch_rotations(5, gates, 32)) == 1
    check_error(5, gates, steps, 0.3)
