"""The tensor routes find their own order of the qubits, and serve any state with a small MPS."""

import numpy as np
import pytest
from drawn_states import fidelity
from scipy.special import comb
from simulators import simulate

import leafsep
from benchmarks.cases.physics_recipes import thermofield
from leafsep import states
from leafsep.analysis.tensors.wire_order import (
    correlated_order,
    mutual_information,
    swap_neighbours,
)
from leafsep.mps.algebra import bonds, contract_mps
from leafsep.mps.canonical import right_canonical
from leafsep.mps.listing import tensors_of
from leafsep.search.problem import Problem
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies.tensors import low_rank
from leafsep.strategies.tensors.chains import exact_chain


def chain_vector(n, bond, order):
    rng = np.random.default_rng(0)
    sites = [rng.normal(size=(bond if q else 1, 2, bond if q < n - 1 else 1)) for q in range(n)]
    return contract_mps(right_canonical(sites)).reshape([2] * n).transpose(order).ravel()


def test_a_thermofield_double_is_interleaved_for_an_exact_circuit():
    program = leafsep.synthesize(vector := thermofield(8))
    assert program.cx_count <= 790
    np.testing.assert_allclose(simulate(program), vector, atol=1e-6)
    assert leafsep.verify(program, vector).ok


@pytest.mark.parametrize(("effort", "ceiling"), [("low", 90), ("normal", 32)])
def test_a_thermofield_double_is_interleaved_for_a_floor(effort, ceiling):
    program = leafsep.synthesize(vector := thermofield(7), min_fidelity=0.99, effort=effort)
    assert program.cx_count <= ceiling
    assert fidelity(simulate(program), vector) == pytest.approx(program.fidelity, abs=1e-9)


def test_a_shuffled_chain_of_large_bond_costs_what_it_does_in_order():
    shuffled = chain_vector(15, 16, np.random.default_rng(1).permutation(15))
    program = leafsep.synthesize(shuffled)
    assert program.cx_count <= leafsep.synthesize(chain_vector(15, 16, range(15))).cx_count
    np.testing.assert_allclose(simulate(program), shuffled, atol=1e-6)


def test_a_chain_with_one_site_out_of_place_costs_what_it_does_in_order():
    nearly = chain_vector(14, 10, [0, 1, 2, 3, 6, 4, 5, *range(7, 14)])
    program = leafsep.synthesize(nearly)
    assert program.cx_count <= 1.01 * leafsep.synthesize(chain_vector(14, 10, range(14))).cx_count
    np.testing.assert_allclose(simulate(program), nearly, atol=1e-6)


def test_an_order_that_thins_no_bond_is_not_solved_as_well(monkeypatch):
    orders = []

    def record_order(chain, problem, slack):
        orders.append(list(chain.wires))
        return exact_chain(chain, problem, slack)

    monkeypatch.setattr(low_rank, "exact_chain", record_order)
    vector = np.random.default_rng(0).normal(size=2**8)
    assert correlated_order(as_state(vector / np.linalg.norm(vector)).listed()).share < 0.9
    leafsep.synthesize(vector, normalize=True)
    assert orders == [list(range(8))]


def test_a_sparse_list_of_24_qubits_is_put_in_order():
    pairs = states.product(*[{"00": 0.6, "11": 0.8}] * 12).listed()
    shuffled = pairs.in_order(np.random.default_rng(0).permutation(24).tolist())
    assert max(bonds(Problem(shuffled).mps_forms.reordered[0])) == 2


def test_swaps_mend_sites_that_are_out_of_place():
    vector = chain_vector(12, 4, [0, 1, 2, 4, 3, 5, 7, 8, 6, 9, 10, 11])
    tensors, wires = swap_neighbours(tensors_of(vector, 1e-12), range(12))
    assert max(bonds(tensors)) == 4
    moved = vector.reshape([2] * 12).transpose(wires).ravel()
    np.testing.assert_allclose(contract_mps(tensors), moved, atol=1e-10)


def test_mutual_information_agrees_with_qiskits():
    from qiskit.quantum_info import mutual_information as theirs
    from qiskit.quantum_info import partial_trace, random_statevector

    vector = random_statevector(32, seed=0)
    ours = mutual_information(as_state(vector.data).listed(), 32)
    assert ours[1, 4] == pytest.approx(theirs(partial_trace(vector, [1, 2, 4]), base=np.e))


@pytest.mark.slow
def test_a_symmetric_state_is_fitted():
    ups = np.arange(15)
    twisted = np.sqrt(comb(14, ups)) * np.exp(-0.15j * (ups - 7) ** 2)
    state = states.symmetric(twisted, normalize=True)
    program = leafsep.synthesize(state, min_fidelity=0.9)
    assert program.route.startswith("fitted")
    assert fidelity(simulate(program), state.to_vector()) == pytest.approx(program.fidelity)


@pytest.mark.parametrize(
    "state",
    [
        states.dicke(60, 3),
        states.random_leaf_separable(40, 4, 3, seed=0),
        states.slater(np.linalg.qr(np.random.default_rng(0).normal(size=(50, 3)))[0]),
    ],
)
def test_a_wide_structured_state_with_small_bonds_has_tensors_to_fit(state):
    tensors = Problem(state).mps_forms.tensors
    string = "0100010001" + "0" * (state.num_qubits - 10)
    assert states.mps(tensors, axes="lpr").amplitude(string) == pytest.approx(
        state.amplitude(string)
    )


def test_a_state_with_large_bonds_has_none():
    assert Problem(states.dicke(400, 200)).mps_forms.tensors is None
