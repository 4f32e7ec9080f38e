"""The phase on all ones: its whole matrix when small, and its action on basis states when wide."""

import math
from itertools import pairwise

import numpy as np
import pytest
from qiskit.quantum_info import Operator
from simulators import mps_amplitudes, to_qiskit

from leafsep.ir import Circuit, Gate
from leafsep.ir.cost import cost_of
from leafsep.synthesis.all_ones import phase_all_ones


def circuit_of(num_wires, angle, max_ancillas, before=()):
    phase = phase_all_ones(num_wires, angle, max_ancillas)
    return Circuit(num_wires, [*before, *phase.ops], phase.global_phase, phase.num_ancillas)


@pytest.mark.parametrize("angle", [0.7, -math.pi])
@pytest.mark.parametrize(
    ("num_wires", "max_ancillas"), [*((n, m) for n in range(1, 7) for m in (0, 1, 2)), (7, 0)]
)
def test_the_matrix_is_one_phase(num_wires, max_ancillas, angle):
    circuit = circuit_of(num_wires, angle, max_ancillas)
    step = 2**circuit.num_ancillas
    wanted = np.diag([1] * (2**num_wires - 1) + [np.exp(1j * angle)])
    assert np.allclose(Operator(to_qiskit(circuit)).data[::step, ::step], wanted, atol=1e-12)


@pytest.mark.parametrize(
    ("num_wires", "max_ancillas"),
    [(8, 0), (15, 0), (16, 0), (31, 0), (34, 0), (10, 1), (17, 1), (40, 1), (30, 2), (30, 30)],
)
def test_wide_phases_on_a_superposition_near_all_ones(num_wires, max_ancillas):
    rng = np.random.default_rng(num_wires)
    for _ in range(6):
        free = sorted(rng.choice(num_wires, 4, replace=False).tolist())
        before = [Gate("ry", q, math.pi / (1 + (q in free))) for q in range(num_wires)]
        circuit = circuit_of(num_wires, 0.7, max_ancillas, before)
        bits = np.tile([1] * num_wires + [0] * circuit.num_ancillas, (16, 1))
        bits[:, free] = np.arange(16)[:, None] >> np.arange(4) & 1
        wanted = np.array([1] * 15 + [np.exp(0.7j)]) / 4
        assert np.allclose(mps_amplitudes(circuit, bits), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("num_wires", "max_ancillas", "cx", "depth"),
    [
        (3, 9, 6, 6),
        (7, 0, 82, 78),
        (12, 0, 212, 200),
        (40, 0, 976, 831),
        (12, 1, 60, 34),
        (40, 1, 228, 70),
        (40, 4, 228, 48),
        (40, 40, 228, 35),
    ],
)
def test_ceilings(num_wires, max_ancillas, cx, depth):
    cost = cost_of(phase_all_ones(num_wires, 0.7, max_ancillas).ops)
    assert cost.cx <= cx and cost.depth <= depth


@pytest.mark.parametrize("aim", ["cx", "depth"])
@pytest.mark.parametrize("num_wires", [1, 2, 3, 4, 5, 9, 20])
def test_an_ancilla_is_taken_only_if_it_helps(num_wires, aim):
    phases = [phase_all_ones(num_wires, 0.7, most, aim) for most in range(num_wires)]
    for most, (fewer, more) in enumerate(pairwise(phases), 1):
        assert more.num_ancillas <= most
        assert more == fewer or cost_of(more.ops).under(aim) < cost_of(fewer.ops).under(aim)
