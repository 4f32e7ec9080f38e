"""Drawn gates under controls and powers are lowered to the matrix that they stand for."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector, random_statevector, random_unitary
from scipy.linalg import block_diag

from leafsep.numerics.controlled_phases import Spare
from leafsep.numerics.controls import attach_controls
from leafsep.numerics.multicontrolled import lower_run, split_by_controls
from leafsep.numerics.powers import raise_to_power
from leafsep.numerics.unitaries import CNOT, FLIP, HADAMARD, SWAP, Unitary, invert

MATRICES = [
    FLIP, -FLIP, 1j * FLIP, HADAMARD, -np.eye(2), np.array([[0, -1], [1, 0]]), np.diag([1j, 1]),
    np.diag([1, -1]), np.diag([1j, -1j]), np.diag(np.exp([-2.5j, 2.5j])), np.array([[1j]]),
    np.array([[-1]]), CNOT, SWAP, SWAP * [1, 1j, 1j, 1], np.diag([1, -1, -1, 1]), -CNOT,
    np.diag(np.exp(1j * np.arange(8) ** 2)), block_diag(np.eye(4), SWAP),
    *(random_unitary(size, seed=size).data for size in (2, 4, 8)),
]  # fmt: skip


def evolve(vector, gates):
    """Qiskit's simulation, with wire q as its qubit q."""
    state = Statevector(vector)
    for wires, matrix in gates:
        whole = block_diag(np.eye(2 ** len(wires) - len(matrix)), matrix)
        state = state.evolve(whole, wires[::-1]) if wires else state * complex(matrix[0, 0])
    return state.data


def drawn_gates(rng, wires):
    gates = []
    for pick in rng.integers(len(MATRICES), size=rng.integers(1, 4)):
        width = min(len(MATRICES[pick]).bit_length() - 1 + (rng.random() < 0.3), len(wires))
        gates.append(Unitary(tuple(rng.permutation(wires)[:width].tolist()), MATRICES[pick]))
    return gates + invert(gates[: rng.integers(len(gates))])


@pytest.mark.parametrize("seed", range(150))
def test_lowered_gates_act_only_where_the_controls_hold(seed):
    rng, count = np.random.default_rng(seed), seed % 6 + 1
    gates, exponent = drawn_gates(rng, [0, 1, 2]), int(rng.choice([1, 1, -1, 3]))
    controls = {3 + place: int(rng.random() < 0.8) for place in range(count)}
    extra, is_clean = 3 + count, rng.random() < 0.5
    before = random_statevector(2 ** (extra + 1), seed=seed).data.copy()
    before[2**extra :] *= not is_clean
    spare = Spare((extra,) * is_clean, tuple(range(extra + (not is_clean))))

    runs = split_by_controls(attach_controls(raise_to_power(gates, float(exponent)), controls))
    lowered = [gate for run in runs for gate in lower_run(run, spare)]

    holds = np.all([np.arange(len(before)) >> w & 1 == bit for w, bit in controls.items()], axis=0)
    turned = evolve(before, invert(gates) if exponent < 0 else gates * exponent)
    assert all(len(matrix) == 2 ** len(wires) <= 4 for wires, matrix in lowered)
    assert np.linalg.norm(evolve(before, lowered) - np.where(holds, turned, before)) < 1e-10
