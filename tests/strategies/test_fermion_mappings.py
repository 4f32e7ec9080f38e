"""States under the parity and Bravyi-Kitaev mappings, given as such or recognised."""

import numpy as np
import openfermion
import pytest

import leafsep
from benchmarks.cases.physics_recipes import mapped_determinant
from benchmarks.cases.tensor_recipes import hopping_orbitals, random_chain, random_orbitals
from leafsep import ir, states
from leafsep.analysis.mappings import find_mappings
from leafsep.mps.algebra import contract_mps
from leafsep.simulation.mappings import undo_mapping
from tests.support.simulators import simulate

CODES = {"parity": openfermion.parity_code, "bravyi-kitaev": openfermion.bravyi_kitaev_code}
each_mapping = pytest.mark.parametrize("mapping", CODES)
each_order = pytest.mark.parametrize("order", ["big", "little"])


def by_openfermion(state, mapping, order="big"):
    n, step = state.num_qubits, 1 if order == "big" else -1
    encoder, vector = CODES[mapping](n).encoder.toarray(), np.zeros(2**n, complex)
    for string, amplitude in state.to_dict().items():
        bits = encoder @ np.array(list(map(int, string[::step]))) % 2
        vector[int("".join(map(str, bits[::step])), 2)] = amplitude
    return vector


def two_spins(n, alpha, beta):
    return states.slater(random_orbitals(n, alpha), random_orbitals(n, beta))


@each_mapping
@each_order
@pytest.mark.parametrize("n", [2, 5, 8, 11])
def test_amplitudes_are_openfermions(mapping, order, n):
    inner = states.mps(random_chain(n, 2, real=False), axes="lpr")
    state = states.mapped(inner, mapping, bit_order=order)
    wanted = by_openfermion(inner, mapping, order)
    assert np.allclose(state.to_vector(), wanted)
    assert np.allclose(contract_mps(state.tensors()), wanted)
    assert np.isclose(state.amplitude(format(2, f"0{n}b")), wanted[2])


@each_mapping
@each_order
@pytest.mark.parametrize("objective", ["cx", "depth"])
def test_circuits_prepare_the_mapped_state(mapping, order, objective):
    blocks = states.dicke(4, 1), {"1": 1}, states.dicke(8, 3), states.w(3)
    for inner in two_spins(8, 3, 2), states.product(*blocks):
        state = states.mapped(inner, mapping, bit_order=order)
        program = leafsep.synthesize(state, objective=objective, effort="low")
        assert np.allclose(simulate(program.circuit), by_openfermion(inner, mapping, order))
        assert leafsep.verify(program, state).ok


@each_order
@pytest.mark.parametrize(("mapping", "ceiling"), [("parity", 77), ("bravyi-kitaev", 76)])
def test_a_mapped_vector_is_recognised(mapping, ceiling, order):
    vector = by_openfermion(states.slater(random_orbitals(12, 6)), mapping, order)
    program = leafsep.synthesize(vector)
    assert program.cx_count <= ceiling
    assert np.allclose(simulate(program.circuit), vector)


def test_a_state_of_one_weight_is_not_searched_again():
    assert not list(find_mappings(states.dicke(8, 4).listed().bits))


def test_a_fixed_parity_saves_its_gate():
    inner = two_spins(8, 3, 2)
    plain = leafsep.synthesize(inner).cx_count
    assert leafsep.synthesize(states.mapped(inner, "parity")).cx_count <= plain + 14


@each_mapping
@pytest.mark.parametrize("options", [{}, {"objective": "depth"}])
def test_a_wide_determinant_is_verified(mapping, options):
    state = mapped_determinant(40, mapping)
    program = leafsep.synthesize(state, effort="low", **options)
    assert leafsep.verify(program, state).ok


@pytest.mark.parametrize(("mapping", "modes"), [("parity", 40), ("bravyi-kitaev", 14)])
def test_a_circuit_on_a_line_is_verified(mapping, modes):
    state = mapped_determinant(modes, mapping)
    assert leafsep.verify(leafsep.synthesize(state, effort="low", coupling="line"), state).ok


@each_mapping
def test_floors_budgets_and_analysis(mapping):
    state = states.mapped(states.slater(hopping_orbitals(30, 15)), mapping)
    exact = leafsep.analyze(state, effort="low").routes[0].cx_count
    for options in {"min_fidelity": 0.99}, {"max_cx": 200}:
        program = leafsep.synthesize(state, effort="low", **options)
        assert program.cx_count < exact and leafsep.verify(program, state).ok


@each_mapping
def test_undoing_a_mapping_keeps_any_circuits_overlap(mapping):
    rng, state = np.random.default_rng(0), states.mapped(two_spins(6, 3, 3), mapping)
    ops = []
    for _ in range(60):
        a, b, c = rng.permutation(12)[:3].tolist()
        ops += ir.Gate("ry", a, rng.normal()), ir.CX(a, b), ir.Gate("x", c), ir.CX(c, b)
    circuit = ir.Circuit(12, ops, 0.3)
    undone, inner = undo_mapping(circuit, state)
    overlap = np.vdot(state.to_vector(), simulate(circuit))
    assert inner is state.inner and abs(overlap) > 1e-4
    assert np.isclose(np.vdot(inner.to_vector(), simulate(undone)), overlap)


def test_an_unknown_mapping_is_refused_with_the_choices():
    with pytest.raises(leafsep.LeafsepError, match="bravyi-kitaev"):
        states.mapped(states.w(3), "bk")
