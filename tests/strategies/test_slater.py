"""Slater determinants: the state, its Givens network, and its recognition among listed states."""

import itertools
import json

import numpy as np
import pytest
from drawn_orbitals import hopping, random_orbitals, scattered
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import LeafsepError, ir, states
from leafsep.analysis.one_particle import suspected_orbitals
from leafsep.mps.algebra import amplitudes_at, contract_mps
from leafsep.simulation.matchgates import compare_as_fermions


def by_definition(orbitals):
    n, particles = orbitals.shape
    vector = np.zeros(2**n, complex)
    for rows in itertools.combinations(range(n), particles):
        vector[sum(1 << (n - 1 - row) for row in rows)] = np.linalg.det(orbitals[list(rows)])
    return vector


def generic_cx(n, particles):
    return 2 * particles * (n - particles) - min(particles, n - particles)


def are_neighbours(program):
    gates = [op for op in program.circuit.ops if isinstance(op, ir.CX)]
    return all(abs(gate.control - gate.target) == 1 for gate in gates)


def assert_honest(program, vector, floor):
    overlap = np.vdot(vector, simulate(program))
    assert program.fidelity >= floor
    assert overlap == pytest.approx(np.sqrt(program.fidelity), abs=1e-9)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("shape", [(1, 0), (1, 1), (2, 1), (5, 0), (5, 5), (6, 2), (7, 5), (8, 7)])
def test_amplitudes_are_the_minors(shape, is_complex):
    orbitals = random_orbitals(*shape, is_complex)
    state, vector = states.slater(orbitals), by_definition(orbitals)
    assert_allclose(state.to_vector(), vector, atol=1e-12)
    assert_allclose(contract_mps(state.tensors()), vector, atol=1e-9)
    assert_allclose(simulate(leafsep.synthesize(state, effort="low")), vector, atol=1e-12)
    assert state.amplitude("1" * shape[0]) == pytest.approx(vector[-1])


@pytest.mark.parametrize("objective", ["cx", "depth"])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("shape", [(12, 6), (11, 5), (13, 3), (13, 10)])
def test_count_and_depth_in_general_position(shape, is_complex, objective):
    orbitals = random_orbitals(*shape, is_complex)
    program = leafsep.synthesize(states.slater(orbitals), objective=objective)
    assert_allclose(simulate(program), by_definition(orbitals), atol=1e-12)
    assert program.cx_count <= generic_cx(*shape)
    assert program.cx_depth <= shape[0] + 1
    assert are_neighbours(program)
    assert any(isinstance(op, ir.RBS) for op in program.stages()[0][1].ops)


def test_few_particles_spread_from_the_middle():
    orbitals = random_orbitals(300, 2, True)
    program = leafsep.synthesize(states.slater(orbitals))
    assert program.cx_count <= generic_cx(300, 2) and program.cx_depth <= 305
    pairs = [(0, 299), (3, 4), (20, 150)]
    strings = ["".join("01"[mode in pair] for mode in range(300)) for pair in pairs]
    wanted = [np.linalg.det(orbitals[list(pair)]) for pair in pairs]
    assert_allclose(mps_amplitudes(program, strings), wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_scattered_groups_keep_their_signs(seed):
    sizes = [[(6, 3), (6, 2)], [(7, 3), (5, 2), (1, 1), (1, 0)], [(6, 3), (5, 3), (3, 1)]][seed % 3]
    orbitals = scattered(sizes, seed % 2, seed)
    program = leafsep.synthesize(states.slater(orbitals))
    assert_allclose(simulate(program), by_definition(orbitals), atol=1e-12)
    assert program.cx_count <= sum(generic_cx(*size) for size in sizes) + 2 * len(orbitals)


@pytest.mark.parametrize("seed", range(12))
def test_nearly_pure_modes_cost_no_accuracy(seed):
    rng = np.random.default_rng(seed)
    scales = 10.0 ** rng.choice([0, 0, -4, -8, -12, -16], (12, 6))
    orbitals = np.linalg.qr(np.eye(12)[:, rng.permutation(12)[:6]] + scales * hopping(12, 6))[0]
    program = leafsep.synthesize(states.slater(orbitals))
    assert np.linalg.norm(simulate(program) - by_definition(orbitals)) < 1e-6


def test_zeros_and_blocks_save_gates():
    def cx(orbitals):
        return leafsep.synthesize(states.slater(orbitals)).cx_count

    assert cx(np.eye(300)[:, ::3] @ random_orbitals(100, 100)) == 0
    assert cx(hopping(100, 50, weak=0)) == 50
    blocks = block_diag(random_orbitals(20, 8), np.zeros((3, 0)), random_orbitals(10, 5))
    assert cx(blocks @ random_orbitals(13, 13)) == generic_cx(20, 8) + generic_cx(10, 5)
    assert cx(hopping(80, 40)) < generic_cx(80, 40) * 0.6


@pytest.mark.parametrize("spin_order", ["block", "interleaved"])
@pytest.mark.parametrize("is_listed", [False, True])
def test_two_spins(spin_order, is_listed):
    alpha, beta = random_orbitals(7, 4, True), random_orbitals(7, 2, seed=1)
    state = states.slater(alpha, beta, spin_order)
    program = leafsep.synthesize(state.to_dict() if is_listed else state, effort="low")
    assert_allclose(simulate(program), state.to_vector(), atol=1e-12)
    signs = 0 if spin_order == "block" else 3 * 7 - 7
    assert program.cx_count <= generic_cx(7, 4) + generic_cx(7, 2) + signs


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_single_precision(dtype, is_listed):
    orbitals = random_orbitals(12, 5, dtype == np.complex64)
    vector = by_definition(orbitals) if dtype == np.complex64 else by_definition(orbitals).real
    given = vector.astype(dtype) if is_listed else states.slater(orbitals.astype(dtype))
    program = leafsep.synthesize(given)
    assert program.fidelity == 1 and program.cx_count <= generic_cx(12, 5)
    assert np.linalg.norm(simulate(program) - vector) < 1e-6


def test_the_orbitals_are_copied():
    orbitals = random_orbitals(4, 2)
    state, vector = states.slater(orbitals), by_definition(orbitals)
    orbitals[:] = 0
    assert_allclose(state.to_vector(), vector, atol=1e-12)


@pytest.mark.parametrize("objective", ["cx", "depth"])
def test_a_lower_floor_never_costs_more(objective):
    orbitals = hopping(12, 6) * np.exp(1j * np.arange(12) ** 2)[:, None]
    vector, costs = by_definition(orbitals), []
    for floor in 1, 0.9999, 0.99, 0.9, 0.1:
        program = leafsep.synthesize(
            states.slater(orbitals), min_fidelity=floor, objective=objective, effort="low"
        )
        assert_honest(program, vector, floor)
        costs.append(program.cx_count if objective == "cx" else program.cx_depth)
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0] / 2


@pytest.mark.parametrize(("floor", "ceiling"), [(0.99, 228), (0.9999, 334)])
def test_windows_on_a_hopping_chain(floor, ceiling):
    program = leafsep.synthesize(states.slater(hopping(40, 20)), min_fidelity=floor)
    assert program.cx_count <= ceiling and program.fidelity >= floor and are_neighbours(program)


def test_a_chain_with_a_gap_has_a_depth_that_ignores_its_length():
    state = states.slater(hopping(48, 24, weak=0.2))
    assert leafsep.synthesize(state, min_fidelity=0.99, objective="depth").cx_depth <= 5


def test_a_determinant_is_recognised_in_a_file_and_in_a_product(tmp_path):
    vector = by_definition(random_orbitals(10, 5)).real
    (tmp_path / "state.json").write_text(json.dumps(vector.tolist()))
    assert leafsep.synthesize(states.load(tmp_path / "state.json")).cx_count == generic_cx(10, 5)

    whole = np.kron([0.6, 0, 0, 0.8j], vector).reshape([2] * 12).swapaxes(1, 2).ravel()
    program = leafsep.synthesize(whole)
    assert program.cx_count == generic_cx(10, 5) + 1
    assert_allclose(simulate(program), whole, atol=1e-12)


def test_a_state_that_only_looks_like_a_determinant_is_still_exact():
    vector = by_definition(random_orbitals(8, 4))
    top = int(abs(vector).argmax())
    vector[255 - top] *= -1  # the largest amplitude, its singles and the norm are as before
    assert suspected_orbitals(states.product(vector).listed()) is not None
    assert_allclose(simulate(leafsep.synthesize(vector, effort="low")), vector, atol=1e-9)


def test_most_states_are_ruled_out_by_one_number():
    for state in states.dicke(8, 4), states.random_leaf_separable(8, 4, [3, 4], seed=0):
        assert suspected_orbitals(state.listed()) is None


def test_a_state_near_a_determinant_uses_it():
    vector = by_definition(random_orbitals(8, 4, True))
    vector = vector + 0.004 * np.random.default_rng(0).normal(size=256)
    vector /= np.linalg.norm(vector)
    program = leafsep.synthesize(vector, min_fidelity=0.995, effort="low")
    assert program.cx_count <= generic_cx(8, 4)
    assert_honest(program, vector, 0.995)


def test_products_and_trees():
    first, second = random_orbitals(11, 5, True), random_orbitals(4, 2)
    state = states.product(states.w(2), states.slater(first), states.slater(second))
    program = leafsep.synthesize(state, k=2)
    wanted = np.kron(np.kron(states.w(2).to_vector(), by_definition(first)), by_definition(second))
    assert_allclose(simulate(program), wanted, atol=1e-12)
    nodes = {node["wires"]: node for node in program.tree().nodes.values()}
    assert nodes[tuple(range(2, 13))]["cx"] == generic_cx(11, 5)
    assert nodes[tuple(range(2, 13))]["weights"] == (5,)


def test_analyze():
    small = leafsep.analyze(states.slater(random_orbitals(6, 3)), effort="low")
    assert small.routes[0].cx_count <= generic_cx(6, 3) and small.bonds == (2, 4, 8, 4, 2)
    wide = leafsep.analyze(states.slater(random_orbitals(40, 20)))
    assert wide.routes[0].cx_count == generic_cx(40, 20) and wide.weights == {20: 1}


def test_the_papers_method_lists_a_small_one_and_refuses_a_wide_one():
    small, wide = states.slater(random_orbitals(6, 3)), states.slater(random_orbitals(40, 20))
    paper = leafsep.synthesize(small, method="paper")
    assert_allclose(simulate(paper), small.to_vector(), atol=1e-9)
    with pytest.raises(LeafsepError, match=r'Slater determinant.*method="auto"'):
        leafsep.synthesize(wide, method="paper")


def test_a_line_gets_a_network_of_neighbours():
    state = states.slater(random_orbitals(20, 10), random_orbitals(20, 9), "interleaved")
    program = leafsep.synthesize(state, coupling="line", effort="low")
    assert are_neighbours(program) and program.cx_count <= generic_cx(40, 19)
    assert compare_as_fermions(program.circuit, state).error < 1e-9


def test_tensors_of_a_wide_local_determinant():
    state = states.slater(hopping(40, 20, weak=0.05))
    bits = np.array([[1, 0] * 20, [0, 1, 1, 0] * 10, [1, 1, 0, 0] + [0, 1] * 18], np.uint8)
    assert_allclose(amplitudes_at(state.tensors(), bits), state.amplitudes_of(bits), atol=1e-11)
    with pytest.raises(LeafsepError, match="bonds above"):
        states.slater(random_orbitals(60, 30)).tensors()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 0.6], [0, 0.8], [0, 0]],), "not orthonormal: columns 0 and 1 overlap by 0.6"),
        (([[1, 0], [0, 2]],), "not orthonormal: column 1 has norm 2"),
        (([[1e200], [1e200]],), "not orthonormal: column 0"),
        ((np.eye(2, 3),), "more particles than modes.*3 columns and 2 rows"),
        (([[1, 0], [0, np.nan]],), "NaN.*row 1, column 1"),
        (([0.6, 0.8],), r"matrix.*shape \(2,\)"),
        ((np.zeros((2, 3, 1)),), r"slater\(alpha, beta\)"),
        ((np.eye(3, 1), np.eye(4, 1)), "3 rows.*have 4"),
        ((np.eye(3, 1), np.ones((3, 1))), "beta orbitals are not orthonormal"),
        ((np.eye(3, 1), np.eye(3, 1), "mixed"), "'block' or 'interleaved'"),
        ((np.eye(4, 2), None, "interleaved"), "one matrix per spin"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(LeafsepError, match=message):
        states.slater(*arguments)
