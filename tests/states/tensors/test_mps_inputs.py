"""Matrix product states as people hold them, and what is wrong with those that are refused."""

import numpy as np
import pytest
import quimb.tensor as qtn
from drawn_states import any_tensors, contracted, drawn_tensors
from hypothesis import given
from qiskit import transpile
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from simulators import simulate
from tenpy.networks.mps import MPS
from tenpy.networks.site import SpinHalfSite, SpinSite

import leafsep
from leafsep import LeafsepError, states
from leafsep.mps import algebra

TENSORS = drawn_tensors([2, 3, 3, 2], real=False)
VECTOR = contracted(TENSORS)


def vector_of(source):
    return states.mps(source, normalize=True).to_vector()


def replaced(site, tensor):
    return [*TENSORS[:site], tensor, *TENSORS[site + 1 :]]


@given(any_tensors())
def test_any_gauge_is_read_and_left_alone(tensors):
    before = [tensor.copy() for tensor in tensors]
    assert vector_of(tensors) == pytest.approx(contracted(tensors), abs=1e-12)
    assert all(map(np.array_equal, tensors, before))


def test_an_end_may_omit_its_outer_axis():
    assert vector_of([TENSORS[0][0], *TENSORS[1:-1], TENSORS[-1][..., 0]]) == pytest.approx(VECTOR)
    assert vector_of([[0.6, 0.8j]]) == pytest.approx([0.6, 0.8j])


@pytest.mark.parametrize("scale", [1e300, 1e-300])
def test_a_norm_past_the_range_of_a_float_is_handled(scale):
    tensors = [scale * tensor for tensor in TENSORS]
    assert vector_of(tensors) == pytest.approx(VECTOR)
    with pytest.raises(LeafsepError, match=r"is about 1e[+-]1\d\d\d, not 1. Pass normalize=True"):
        states.mps(tensors)


def test_a_gauge_of_very_uneven_scales_loses_nothing():
    gauge = np.array([1e-150, 1, 1e150])
    tensors = [*TENSORS[:1], TENSORS[1] * gauge, TENSORS[2] / gauge[:, None, None], *TENSORS[3:]]
    assert vector_of(tensors) == pytest.approx(VECTOR, abs=1e-12)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            replaced(2, np.ones((4, 2, 3))),
            "site 1 has size 3, but the left bond of site 2 has size 4",
        ),
        (replaced(2, np.ones((3, 3, 3))), "physical size at site 2 of the MPS is 3"),
        (replaced(2, np.ones((3, 2))), r"site 2 of the MPS has shape \(3, 2\)"),
        (replaced(3, np.full((3, 2, 2), np.nan)), r"NaN in site 3 of the MPS at index \(0, 0, 0\)"),
        (replaced(1, np.zeros((2, 2, 3))), "zero state.*site 1"),
        ([[[1, 1], [0, 0]], [[1, 1], [-1, -1]]], "zero state.*site 1"),
        ([np.ones((2, 2, 2))] * 3, "site 0 has size 2, so the MPS is cyclic"),
        ([], "no sites"),
        (qtn.MPS_ghz_state(3).tensors, "array for site 0 of the MPS, but got Tensor"),
        ("state.npz", "states.load"),
        (([(np.ones((1, 2)), np.ones((1, 2)))] * 2, []), "2 sites and 0 bonds"),
        (([(np.ones((1, 2)), np.ones((1, 2)))] * 2, [np.ones(3)]), "Qubit 0 of Aer's MPS"),
        (qtn.MPS_rand_state(4, 2, phys_dim=3, seed=0), "physical size at site 0"),
    ],
)
def test_bad_tensors_are_refused_by_site(source, message):
    with pytest.raises(LeafsepError, match=message):
        states.mps(source, normalize=True)


def test_quimb_goes_by_index_names_and_keeps_its_exponent():
    state = qtn.MPS_rand_state(5, 3, dtype=complex, seed=1)
    vector = np.ravel(state.to_dense())
    state[2].transpose_(*state[2].inds[::-1])
    state.equalize_norms_(0.1)
    assert state.exponent
    assert np.linalg.norm(simulate(leafsep.synthesize(state)) - vector) < 1e-9


def singlets(site, bc="finite"):
    return MPS.from_singlets(site, 6, [(0, 3), (1, 2), (4, 5)], bc=bc, unit_cell_width=6)


@pytest.mark.parametrize("conserve", ["Sz", "None"])
def test_tenpy_is_read_in_mixed_forms_in_its_own_basis(conserve):
    state = singlets(SpinHalfSite(conserve=conserve))
    state.apply_local_op(1, "Sigmaz", unitary=True)
    vector = state.get_theta(0, 6).to_ndarray().ravel()
    state.convert_form(["A", "A", "C", "B", "G", "B"])
    program = leafsep.synthesize(states.mps(state, basis="stored"))
    assert np.linalg.norm(simulate(program) - vector) < 1e-9
    state.norm = 3.0
    with pytest.raises(LeafsepError, match="norm of the MPS is 3"):
        leafsep.compile(state)


def test_tenpy_states_that_are_not_finite_chains_of_qubits_are_refused():
    with pytest.raises(LeafsepError, match=r"infinite.*past site 5"):
        leafsep.compile(singlets(SpinHalfSite(conserve="Sz"), "infinite"))
    spin_one = MPS.from_product_state([SpinSite(1)] * 3, [0, 1, 2], unit_cell_width=3)
    with pytest.raises(LeafsepError, match="physical size at site 0 of the MPS is 3"):
        leafsep.compile(spin_one)


@pytest.mark.parametrize(
    "state",
    [
        states.dicke(7, 3),
        states.weighted_dicke([1, 2j, 0, -3, 1e-3], 2),
        states.symmetric([0.6, 0, 0.8j, 0, 0]),
        states.random_leaf_separable(9, 2, [3, 5], seed=0, real=False),
        states.product([0, 1j], states.w(3), {"00": 0.6, "11": 0.8}),
    ],
    ids=repr,
)
def test_every_state_gives_its_tensors(state):
    assert algebra.contract_mps(state.tensors()) == pytest.approx(state.to_vector(), abs=1e-12)


def test_analyze_reports_bonds_at_any_width():
    wide = leafsep.analyze(states.mps(states.w(60).tensors()))
    assert wide.bonds == (2,) * 59 and "2 (59 times)" in str(wide)
    entangled = leafsep.analyze(states.mps(drawn_tensors([3] * 39), normalize=True))
    assert entangled.bonds == (2, *[3] * 37, 2) and entangled.separable is None
    assert sum(entangled.weights.values()) == pytest.approx(1)
    assert "not checked" in str(entangled) and entangled.to_dict()["bonds"][:2] == [2, 3]
    assert leafsep.analyze(VECTOR).bonds == (2, 3, 3, 2)


def test_a_bare_list_of_tensors_is_pointed_to_mps():
    with pytest.raises(LeafsepError, match=r"call leafsep\.states\.mps"):
        leafsep.compile(TENSORS)


@pytest.mark.parametrize(("sites", "bond"), [(3, 3), (6, 2)])
def test_a_cyclic_quimb_state_is_opened(sites, bond):
    ring = qtn.MPS_rand_state(sites, bond, cyclic=True, dtype=complex, seed=0)
    np.testing.assert_allclose(
        simulate(leafsep.synthesize(ring)), ring.to_dense().ravel(), atol=1e-6
    )


@pytest.mark.parametrize("width", [1, 2, 6])
def test_what_aer_saves_is_its_own_vector(width):
    circuit = random_circuit(width, 5, max_operands=min(width, 2), seed=width)
    circuit = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    wanted = Statevector(circuit).data
    circuit.save_matrix_product_state(label="mps")
    saved = AerSimulator(method="matrix_product_state").run(circuit).result().data()["mps"]
    with pytest.raises(leafsep.LeafsepError, match="Aer's matrix product state"):
        leafsep.compile(saved)
    made = Statevector(leafsep.compile(leafsep.states.mps(saved), target="qiskit")).data
    assert abs(np.vdot(wanted, made)) == pytest.approx(1, abs=1e-9)
