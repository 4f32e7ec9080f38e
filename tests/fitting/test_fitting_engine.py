"""The parts of fitting: reflections, the kernels beside plain NumPy, and starts."""

import math
from functools import reduce

import numpy as np
import pytest
from drawn_states import fidelity, gaussian
from simulators import simulate

from leafsep.analysis.tensors.wire_order import correlated_order
from leafsep.fitting.engine.descent import descend
from leafsep.fitting.engine.fitter import Fitter, Subject
from leafsep.fitting.engine.metric import precondition, wire_metric
from leafsep.fitting.engine.overlap import Stretches, Target, whole_contraction
from leafsep.fitting.engine.reflections import Reflections, across, from_gates, unit_rows
from leafsep.fitting.engine.residual import residual_tensors, residual_vector
from leafsep.fitting.engine.rotations import fixed_gates
from leafsep.fitting.engine.schedule import in_closing_order, widest_window, with_probes
from leafsep.fitting.moves.growth import with_silent_gates
from leafsep.fitting.moves.starts import staircase_start
from leafsep.ir import CX, Circuit
from leafsep.mps.algebra import contract_mps
from leafsep.mps.canonical import left_canonical, right_canonical
from leafsep.states.inputs.coerce import as_state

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
    return simulate(Circuit(circuit.num_qubits, fixed_gates(circuit)))


def staircases(n, count, real):
    pairs = [(q, q + 1) for _ in range(count) for q in range(n - 1)]
    return in_closing_order(random_circuit(n, pairs, real))


def matrices(circuit):
    states = (np.kron(u, v) for u, v in circuit.gate_axes)
    return [np.eye(4) - 2 * np.outer(state, state.conj()) for state in states]


def applied(vector, gates, pairs):
    tensor = vector.reshape([2] * int(math.log2(vector.size)))
    for gate, pair in zip(gates, pairs, strict=True):
        moved = np.tensordot(gate.reshape(2, 2, 2, 2), tensor, ([2, 3], pair))
        tensor = np.moveaxis(moved, [0, 1], pair)
    return tensor.ravel()


def plain_state(circuit):
    return applied(reduce(np.kron, circuit.starts), matrices(circuit), circuit.pairs.tolist())


def plain_loss(tensors, circuit):
    return -math.log(abs(np.vdot(contract_mps(tensors), plain_state(circuit))) ** 2)


def moved(circuit, rows, step):
    axes = circuit.axes.copy()
    axes[rows] = unit_rows(axes[rows] + step[:, None] * across(axes[rows]))
    return Reflections(circuit.pairs, axes)


@real_and_complex
def test_the_overlap_is_that_of_the_gates_with_its_phase(real):
    vector, gates = gaussian(6, real=real), fixed_gates(tangled(real))
    circuit = from_gates(6, gates)
    found = Subject(as_state(vector).tensors()).log_overlap(circuit)
    assert np.exp(found) == pytest.approx(np.vdot(vector, simulate(Circuit(6, gates))), abs=1e-13)
    assert fidelity(prepared(circuit), prepared(tangled(real))) == pytest.approx(1)
    assert ({gate.name for gate in gates if not isinstance(gate, CX)} == {"ry"}) == real


@real_and_complex
@pytest.mark.parametrize("n", [6, 9], ids=["short strides", "vectorised strides"])
def test_the_loss_and_slope_are_those_of_the_dense_state(n, real):
    pairs = [*tangled(real).pairs.tolist(), (n - 2, n - 1), (0, n - 1)]
    circuit, tensors = random_circuit(n, pairs, real), random_chain(n, 3, real)
    contraction = whole_contraction(Target(tensors), circuit)
    loss, slope, _ = contraction.expansion(circuit.axes[contraction.rows])
    step = 1e-6 * normal(np.random.default_rng(0), len(slope), real)
    ahead, behind = (
        plain_loss(tensors, moved(circuit, contraction.rows, s)) for s in (step, -step)
    )
    assert loss == pytest.approx(plain_loss(tensors, circuit))
    assert ahead - behind == pytest.approx(2 * np.vdot(step, slope).real, rel=1e-5)


@real_and_complex
@pytest.mark.parametrize("margin", [1, 6])
def test_a_probe_tells_what_any_gate_there_would_do(margin, real):
    circuit, target = in_closing_order(tangled(real)), Target(random_chain(6, 3, real))
    steps, places, is_probe = with_probes(circuit, target.bonds, margin, np.tile(range(6), (6, 1)))
    environments = (
        whole_contraction(target, circuit, steps).expansion(circuit.axes).environments[is_probe]
    )
    gate, start = normal(np.random.default_rng(0), (4, 4), real), reduce(np.kron, circuit.starts)
    assert len(places) > 20
    for (time, *pair), environment in zip(places.tolist(), environments, strict=True):
        gates, pairs = matrices(circuit), circuit.pairs.tolist()
        gates.insert(time, gate)
        pairs.insert(time, pair)
        new, old = applied(start, gates, pairs), plain_state(circuit)
        ratio = np.vdot(target.vector, new) / np.vdot(target.vector, old)
        assert np.trace(environment @ gate) == pytest.approx(ratio)


@real_and_complex
@pytest.mark.parametrize("gate", [0, 9, 21])
def test_a_stretch_is_refitted_as_if_the_whole_chain_were_contracted(gate, real):
    circuit, tensors = staircases(12, 2, real), random_chain(12, 3, real)
    stretches = Stretches(Target(tensors), circuit)
    part = stretches.without([gate], stretches.around([gate], 1))
    axes = circuit.axes.copy()
    axes[part.rows], rise, _ = descend(part, axes[part.rows], 10)
    shorter = Reflections(circuit.pairs, axes).take_gates(np.delete(np.arange(len(circuit)), gate))
    assert len(part.rows) < len(axes) * 2 / 3
    assert rise == pytest.approx(plain_loss(tensors, shorter) - plain_loss(tensors, circuit))


@real_and_complex
def test_the_metric_is_the_damped_gram_matrix_where_its_model_is_exact(real):
    """That is one visit. Our wire is fully mixed, as if paired with one more, and is wire 0."""
    circuit, d = random_circuit(2, [(0, 1), (0, 1)], real), 1 if real else 2
    partner, ours = circuit.starts[1], [2, 4]

    def state(step):
        first, second = matrices(moved(circuit, ours, step.view(circuit.axes.dtype)))
        return second @ first @ np.kron(np.eye(2), partner[:, None]) / math.sqrt(2)

    changes = np.array([(state(s) - state(-s)).ravel() / 2e-6 for s in 1e-6 * np.eye(2 * d)])
    start = np.kron(*circuit.starts)
    densities = np.array([np.outer(start, start.conj())] * 2)
    metric = wire_metric(circuit.axes, circuit.wires, densities)
    inverse = np.empty((6 * d, 6 * d))
    for slope, result in zip(np.eye(6 * d), inverse, strict=True):
        precondition(metric, slope, result)
    entries = np.arange(6 * d).reshape(6, d)[ours].ravel()
    expected = (changes.conj() @ changes.T).real + 0.01 * np.eye(2 * d)
    assert np.linalg.inv(inverse)[np.ix_(entries, entries)] == pytest.approx(expected, abs=1e-7)


@real_and_complex
def test_a_descent_finds_a_nearby_exact_circuit_and_keeps_its_shape(real):
    circuit = tangled(real)
    fitter = Fitter(Subject(as_state(plain_state(circuit)).tensors()), None, 1e7)
    fit = fitter.refit(Reflections(circuit.pairs, fitter.shake_axes(circuit.axes, 0.05)), 300)
    assert fidelity(prepared(fit.circuit), plain_state(circuit)) > 1 - 1e-9
    assert np.array_equal(fit.circuit.pairs, circuit.pairs)


@real_and_complex
def test_the_residual_is_the_target_with_the_gates_undone(real):
    circuit = in_closing_order(tangled(real))
    target = Target(left_canonical(random_chain(6, 3, real))[0])
    undone = applied(target.vector, matrices(circuit)[::-1], circuit.pairs.tolist()[::-1])
    cut = contract_mps(residual_tensors(target, circuit, 8))
    assert residual_vector(target, circuit) == pytest.approx(undone)
    assert fidelity(cut / np.linalg.norm(cut), undone) == pytest.approx(1)


@real_and_complex
def test_silent_gates_leave_the_state_alone(real):
    circuit, fitter = staircases(6, 2, real), Fitter(Subject(random_chain(6, 2, real)), None, 1)
    longer = with_silent_gates(fitter, circuit, [0, 2, 3])
    assert len(longer) == len(circuit) + 3
    assert plain_state(longer) == pytest.approx(plain_state(circuit))


def test_a_long_chain_neither_underflows_nor_widens_the_window():
    def work(n):
        circuit = staircases(n, 3, real=True)
        contraction = whole_contraction(Target(random_chain(n, 2, True)), circuit)
        assert widest_window(circuit) == 4
        assert n / 4 < contraction.expansion(circuit.axes).loss < 4 * n
        return contraction.work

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
    assert fidelity(prepared(start), contract_mps(tensors)) == pytest.approx(1, abs=1e-12)


def test_a_shuffled_chain_is_put_back_in_order():
    angles = np.random.default_rng(0).uniform(0.3, 0.5, 7)
    flips = np.diff(np.arange(256)[:, None] >> np.arange(8) & 1) != 0
    vector = np.where(flips, np.sin(angles), np.cos(angles)).prod(axis=1) / math.sqrt(2)
    shuffle = np.array([3, 6, 0, 7, 2, 5, 1, 4])
    order = [*correlated_order(as_state(vector).listed().in_order(shuffle)).wires]
    assert set(abs(np.diff(shuffle[order]))) == {1}
