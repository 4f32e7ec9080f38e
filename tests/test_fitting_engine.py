"""The parts of fitting: reflections, the overlap and its slope, and starts."""

import math

import numpy as np
import pytest
from drawn_states import fidelity, gaussian
from simulators import simulate

from leafsep.analysis.wire_order import correlated_order
from leafsep.fitting.overlap import Overlap, Target, window_widths
from leafsep.fitting.reflections import Reflections, across, from_gates, to_gates, unit_rows
from leafsep.fitting.starts import staircase_start
from leafsep.ir import CX, Circuit
from leafsep.mps.algebra import contracted
from leafsep.mps.canonical import right_canonical
from leafsep.states.coerce import as_state

real_and_complex = pytest.mark.parametrize("real", [True, False])


def normal(rng, shape, real):
    return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))


def random_circuit(n, pairs, real):
    axes = normal(np.random.default_rng(1), (n + 2 * len(pairs), 2), real)
    return Reflections(np.array(pairs, int).reshape(-1, 2), unit_rows(axes))


def tangled(real):
    return random_circuit(6, [(0, 4), (0, 4), (0, 4), (2, 3), (1, 3), (0, 1), (3, 4), (3, 4)], real)


def random_chain(n, bond, real):
    rng, bonds = np.random.default_rng(2), [1, *[bond] * (n - 1), 1]
    return right_canonical([normal(rng, (bonds[i], 2, bonds[i + 1]), real) for i in range(n)])


def prepared(circuit):
    return simulate(Circuit(circuit.num_qubits, to_gates(circuit)))


@real_and_complex
def test_the_overlap_is_that_of_the_gates_with_its_phase(real):
    vector, gates = gaussian(6, real=real), to_gates(tangled(real))
    circuit = from_gates(6, gates)
    found = Overlap(Target(as_state(vector).tensors()), circuit).log_overlap(circuit.axes)
    assert np.exp(found) == pytest.approx(np.vdot(vector, simulate(Circuit(6, gates))), abs=1e-13)
    assert fidelity(prepared(circuit), prepared(tangled(real))) == pytest.approx(1)
    assert ({gate.name for gate in gates if not isinstance(gate, CX)} == {"ry"}) == real


@real_and_complex
def test_the_slope_is_the_derivative_even_with_gates_left_out(real):
    circuit, present = tangled(real), np.array([1, 0, 1, 1, 1, 0, 1, 1.0])
    overlap = Overlap(Target(as_state(gaussian(6, real=real)).tensors()), circuit)
    point = overlap.point(circuit.axes, present)
    step = 1e-6 * normal(np.random.default_rng(0), (len(circuit.axes), 1), real)
    ahead, behind = (
        overlap.loss(unit_rows(circuit.axes + sign * step * across(circuit.axes)), present)
        for sign in (1, -1)
    )
    assert ahead - behind == pytest.approx(2 * point.slope @ step.ravel().view(float), rel=1e-5)


@real_and_complex
def test_the_residual_is_the_target_with_the_gates_undone(real):
    circuit, target = tangled(real), Target(random_chain(6, 3, real))
    residual = contracted(Overlap(target, circuit, 6).residual(circuit.axes, 8))
    start = contracted([axis.reshape(1, 2, 1) for axis in circuit.starts])
    reached = fidelity(prepared(circuit), contracted(random_chain(6, 3, real)))
    assert fidelity(residual / np.linalg.norm(residual), start) == pytest.approx(reached)


def test_a_long_chain_neither_underflows_nor_widens_the_window():
    def work(n):
        circuit = random_circuit(n, [(q, q + 1) for _ in range(3) for q in range(n - 1)], True)
        overlap = Overlap(Target(random_chain(n, 2, True)), circuit)
        assert window_widths(circuit).max() == 4
        assert n / 4 < overlap.point(circuit.axes).loss < 4 * n
        return overlap.work

    assert work(3000) < 10.1 * work(300)


@pytest.mark.parametrize(
    "tensors",
    [
        random_chain(6, 2, real=True),
        random_chain(6, 2, real=False),
        random_chain(4, 1, real=False),
        as_state({"00000": 0.6, "11111": -0.8}).tensors(),
        as_state({"0100": 0.6, "0010": 0.8j}).tensors(),
    ],
)
def test_a_staircase_prepares_any_state_of_bond_two(tensors):
    start = staircase_start(tensors)
    assert start.axes.dtype == tensors[0].dtype
    assert fidelity(prepared(start), contracted(tensors)) == pytest.approx(1, abs=1e-12)


def test_a_shuffled_chain_is_put_back_in_order():
    angles = np.random.default_rng(0).uniform(0.3, 0.5, 7)
    flips = np.diff(np.arange(256)[:, None] >> np.arange(8) & 1) != 0
    vector = np.where(flips, np.sin(angles), np.cos(angles)).prod(axis=1) / math.sqrt(2)
    shuffle = np.array([3, 6, 0, 7, 2, 5, 1, 4])
    order = correlated_order(vector.reshape([2] * 8).transpose(shuffle).ravel())
    assert set(abs(np.diff(shuffle[order]))) == {1}
