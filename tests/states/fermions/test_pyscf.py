"""A circuit made from a PySCF vector has the full-CI energy under a Jordan-Wigner Hamiltonian."""

import numpy as np
import pytest
from hydrogen_chain import NORB, hamiltonian, integrals
from pyscf import fci
from qiskit.quantum_info import Statevector

import leafsep
from leafsep import LeafsepError
from leafsep.states import from_pyscf


@pytest.mark.parametrize("spin_order", ["block", "interleaved"])
@pytest.mark.parametrize("nelec", [4, 3, (1, 2), (3, 1), (2, 0)])
def test_the_prepared_state_has_the_full_ci_energy(nelec, spin_order):
    energy, ci = fci.direct_spin1.kernel(*integrals(), NORB, nelec)
    state = from_pyscf(ci, NORB, nelec, spin_order=spin_order)
    vector = Statevector(leafsep.compile(state, target="qiskit")).data
    assert np.vdot(vector, hamiltonian(spin_order) @ vector) == pytest.approx(energy, abs=1e-9)


def test_moving_the_bits_without_the_signs_gives_another_energy():
    energy, ci = fci.direct_spin1.kernel(*integrals(), NORB, 4)
    block = from_pyscf(ci, NORB, 4).to_vector().reshape([2] * 8)
    moved = block.transpose(0, 4, 1, 5, 2, 6, 3, 7).ravel()
    assert np.vdot(moved, hamiltonian("interleaved") @ moved).real > energy + 1e-3


def test_big_bit_order_puts_spin_orbital_j_on_qiskit_wire_j():
    hartree_fock = from_pyscf(np.eye(1, 9).ravel(), 3, (2, 1))
    assert hartree_fock.to_dict() == {"110100": 1}
    result = Statevector(leafsep.compile(hartree_fock, target="qiskit", bit_order="big"))
    assert [round(result.probabilities([wire])[1]) for wire in range(6)] == [1, 1, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("ci", "nelec", "options", "message"),
    [
        (np.ones((4, 6)), (2, 1), {}, r"shape \(4, 6\), .* need \(6, 4\)"),
        ([np.eye(6), np.eye(6)], 4, {}, "one root"),
        (np.eye(6), 4, {}, "normalize=True"),
        (np.eye(6), 9, {}, "nelec"),
        (np.eye(6), (5, 0), {}, "nelec"),
        (np.eye(6), (1, 1, 2), {}, "nelec"),
        (np.eye(6), 4, {"spin_order": "mixed"}, "'block' or 'interleaved'"),
    ],
)
def test_refusals(ci, nelec, options, message):
    with pytest.raises(LeafsepError, match=message):
        from_pyscf(ci, NORB, nelec, **options)
