"""The walks on their own: what each does to its target under every pattern of its controls."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Operator
from scipy.linalg import expm
from simulators import to_qiskit

from leafsep.ir import CX, Circuit, Walk
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import invert_ops
from leafsep.numerics import spinors
from leafsep.numerics.arrays import to_bits
from leafsep.synthesis.walks.bisection import X_AXIS, exact_walk
from leafsep.synthesis.walks.controls import needed_controls, telling_controls
from leafsep.synthesis.walks.disentangling import TurnToZero, disentangle, shallowest
from leafsep.synthesis.walks.parity_walk import multiplex_rotation
from leafsep.synthesis.walks.solved import FlatWalk, Round
from leafsep.synthesis.walks.spreading import spread

PAULI = {"ry": np.array([[0, -1j], [1j, 0]]), "rz": np.diag([1, -1])}
SIZES = [(1, 2), (3, 3), (3, 8), (4, 9), (6, 50)]
"""Controls, and how many of their patterns occur."""


def rotation(axis, angle):
    return expm(-0.5j * angle * PAULI[axis])


def blocks(ops, controls):
    """By pattern of the controls, the matrix on the target, which is the last wire."""
    gates = [gate for op in ops for gate in (op.expand()[0] if isinstance(op, Walk) else [op])]
    matrix = Operator(to_qiskit(Circuit(controls + 1, gates))).data
    return np.einsum("papb->pab", matrix.reshape(2**controls, 2, 2**controls, 2))


def drawn_patterns(controls, count):
    return np.sort(np.random.default_rng(count).permutation(2**controls)[:count])


def drawn_spinors(count, real=False):
    parts = np.random.default_rng(count).normal(size=(2, count, 2))
    states = parts[0] + 1j * parts[1] * (not real)
    return states / np.linalg.norm(states, axis=1, keepdims=True)


def test_spinor_geometry():
    for first, second in drawn_spinors(20).reshape(10, 2, 2).tolist():
        axis = np.array(spinors.mirror_axis(first, second))
        half_turn = 2 * np.outer(axis, axis.conj()) - np.eye(2)
        assert abs(np.vdot(second, half_turn @ first)) == pytest.approx(1)
        assert spinors.distance(first, second) ** 2 + abs(
            np.vdot(first, second)
        ) ** 2 == pytest.approx(1)
        ry, rz, inverse = spinors.rotation_onto(first, 0.0)
        assert abs(
            np.vdot(first, (rotation("rz", rz) @ rotation("ry", ry))[:, 0])
        ) == pytest.approx(1)
        assert abs(spinors.apply(inverse, first)[1]) < 1e-12


def test_a_walk_is_spelled_in_order_and_inverted_exactly():
    gates = Walk(1, (0,), np.array([0.3, 0.5]), np.array([0.7, 0.0])).expand()[0]
    first, last = rotation("rz", 0.7) @ rotation("ry", 0.3), rotation("ry", 0.5)
    assert_allclose(blocks(gates, 1), [last @ first, last @ first[::-1]], atol=1e-12)
    assert_allclose(blocks(gates + invert_ops(gates), 1), [np.eye(2)] * 2, atol=1e-12)


@pytest.mark.parametrize("shift", [0, 70])
def test_a_flat_walk_does_what_its_tree_does(shift):
    patterns = [pattern << shift for pattern in drawn_patterns(6, 40).tolist()]
    tree = exact_walk(patterns, spinors.as_spinors(drawn_spinors(40)), X_AXIS, upper=True)
    flat = tree.flatten()
    assert isinstance(flat, FlatWalk)
    every = [pattern << shift for pattern in range(128)]
    expected = [tree.matrix(pattern) for pattern in every]
    assert_allclose(flat.matrices(every), expected, atol=1e-12)
    assert_allclose([flat.matrix(pattern) for pattern in every], expected, atol=1e-12)
    assert Round(flat, 1, tree).inverse_steps() == Round(tree, 1, tree).inverse_steps()


def test_only_the_columns_that_matter_become_controls():
    bits = to_bits(np.arange(32), 5)
    assert sorted(needed_controls(bits, (bits[:, 1] & bits[:, 4]).astype(int))) == [1, 4]
    assert needed_controls(bits, np.zeros(32, int)) == []
    points = (bits @ [0, 0.01, 0, 1, 0])[:, None]
    assert telling_controls(bits, points, np.full(32, 1 / 32), min_gain=1e-9) == [3, 1]
    assert telling_controls(bits, points, np.full(32, 1 / 32), min_gain=1e-3) == [3]


@pytest.mark.parametrize("axis", PAULI)
@pytest.mark.parametrize(("controls", "count"), SIZES)
def test_multiplexed_and_spread_rotations_leave_no_phase(axis, controls, count):
    patterns, angles = drawn_patterns(controls, count), np.random.default_rng(0).normal(size=count)
    by_pattern = dict(zip(patterns.tolist(), angles.tolist(), strict=True))
    expected, wires = np.array([rotation(axis, angle) for angle in angles]), list(range(controls))
    walked = multiplex_rotation(axis, controls, wires, by_pattern)
    assert cost_of(walked).cx <= 2**controls
    assert_allclose(blocks(walked, controls)[patterns], expected, atol=1e-10)
    fresh = multiplex_rotation(axis, controls, wires, by_pattern, fresh=True)
    assert_allclose(blocks(fresh, controls)[patterns, :, 0], expected[:, :, 0], atol=1e-10)
    shallow = spread(axis, controls, wires, to_bits(patterns, controls), angles)
    assert_allclose(blocks(shallow, controls)[patterns], expected, atol=1e-10)


def test_a_rotation_under_one_pattern_is_cheaper_than_a_full_walk():
    angles = dict.fromkeys(range(64), 0.0) | {37: 0.9}
    gates = multiplex_rotation("ry", 6, list(range(6)), angles)
    assert sum(isinstance(gate, CX) for gate in gates) <= 32
    assert_allclose(blocks(gates, 6), [rotation("ry", a) for a in angles.values()], atol=1e-10)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("solve", [disentangle, shallowest])
@pytest.mark.parametrize(("controls", "count"), SIZES)
def test_steering_prepares_each_state_and_knows_its_phase(controls, count, solve, real):
    patterns, states = drawn_patterns(controls, count), drawn_spinors(count, real)
    bits = to_bits(patterns, controls)
    disentangler = solve(TurnToZero(controls, tuple(range(controls)), bits, states, np.ones(count)))
    turned = np.einsum("pba,pb->pa", blocks(disentangler.ops, controls)[patterns].conj(), states)
    assert_allclose(abs(turned[:, 0]), 1)
    lags = disentangler.lag + bits @ np.array(
        [disentangler.fired[wire] for wire in range(controls)]
    )
    claimed = spinors.apply_all(disentangler.matrices, states) * (-1j) ** lags[:, None]
    assert_allclose(turned, claimed, atol=1e-9)
    assert disentangler.cost == cost_of(disentangler.ops).cx
    assert solve is shallowest or disentangler.cost < count
