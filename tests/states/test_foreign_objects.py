"""Another package's object is read in its own basis, or refused by name."""

import ffsim
import numpy as np
import pandas as pd
import pytest
import quimb.tensor
import qutip
from numpy.testing import assert_allclose
from pyscf.fci import direct_spin1
from qiskit.result import Counts
from simulators import simulate
from tenpy.linalg.np_conserved import Array

import leafsep
from leafsep import LeafsepError

VECTOR = np.array([0.6, 0, -0.48, 0.64])


class Sector(np.ndarray):
    """An array with a basis, from a package that leafsep does not know."""

    basis = ("0001", "0010", "0100", "1000")


@pytest.mark.parametrize("storage", ["dense", "csr", "dia"])
def test_a_qutip_ket(storage):
    ket = 0.6 * qutip.basis([2, 2, 2], [0, 0, 1]) - 0.8j * qutip.basis([2, 2, 2], [1, 1, 0])
    program = leafsep.synthesize(ket.to(storage))
    assert_allclose(simulate(program), [0, 0.6, 0, 0, 0, 0, -0.8j, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qutip.basis(2, 0).dag(), "'bra', not a ket"),
        (lambda: qutip.ket2dm(qutip.basis(2, 0)), "'oper', not a ket"),
        (lambda: qutip.basis(4, 0), r"dimensions \[4\]"),
        (lambda: qutip.enr_fock([2, 2, 2], 1, [0, 1, 0]), "4 entries"),
        (lambda: VECTOR.view(direct_spin1.FCIvector), "FCIvector.*from_pyscf"),
        (lambda: quimb.tensor.TensorNetwork([]), "quimb TensorNetwork"),
        (lambda: Array.from_ndarray_trivial(VECTOR), "TeNPy Array"),
        (lambda: Counts({"01": 36, "10": 64}), "Counts"),
        (lambda: VECTOR.view(Sector), r"Sector has a basis of its own \(.basis\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_object_with_its_own_basis_is_never_read_as_plain_amplitudes(make, message):
    with pytest.raises(LeafsepError, match=message):
        leafsep.synthesize(make(), normalize=True)


def test_from_pyscf_has_the_signs_of_ffsim():
    vector = ffsim.random.random_state_vector(9, seed=0)
    state = leafsep.states.from_pyscf(ffsim.StateVector(vector, 3, (2, 1)), 3, (2, 1))
    little_endian = state.to_vector().reshape([2] * 6).T.ravel()
    assert_allclose(little_endian, ffsim.qiskit.ffsim_vec_to_qiskit_vec(vector, 3, (2, 1)))


@pytest.mark.parametrize(
    "values",
    [
        ffsim.StateVector(VECTOR, 2, (1, 1)),
        VECTOR.view(direct_spin1.FCIvector),
        pd.Series(VECTOR, index=[3, 2, 1, 0]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_structured_states_do_not_drop_a_basis(values):
    with pytest.raises(LeafsepError, match="of its own"):
        leafsep.states.fixed_weight(values, 4, 1)
    with pytest.raises(LeafsepError, match="of its own"):
        leafsep.states.symmetric(values)


def test_from_pyscf_refuses_a_vector_of_another_sector():
    with pytest.raises(LeafsepError, match=r"nelec=\(2, 1\) of its own"):
        leafsep.states.from_pyscf(ffsim.StateVector(np.ones(9) / 3, 3, (2, 1)), 3, (1, 2))
