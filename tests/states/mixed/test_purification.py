"""The left qubits of a purification have the density matrix that was given."""

import numpy as np
import pytest
import qutip
from qiskit.quantum_info import DensityMatrix
from scipy import linalg, sparse
from tenpy.algorithms.purification import PurificationTEBD
from tenpy.models.tf_ising import TFIChain
from tenpy.networks.purification_mps import PurificationMPS
from tenpy.networks.site import SpinHalfSite, SpinSite

import leafsep
from leafsep import LeafsepError, states
from tests.support.simulators import simulate


def prepared_density(state, qubits):
    vector = simulate(leafsep.synthesize(state, effort="low").circuit)
    ket = qutip.Qobj(vector, dims=[[2] * state.num_qubits, [1] * state.num_qubits])
    return ket.ptrace(range(qubits))


def random_density(qubits, rank):
    factor = np.random.default_rng(rank).normal(size=(2**qubits, rank, 2)) @ [1, 1j]
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def as_qobj(matrix):
    return qutip.Qobj(matrix, dims=[[2, 2], [2, 2]])


@pytest.mark.parametrize("wrap", [np.array, sparse.dok_matrix, as_qobj, DensityMatrix])
@pytest.mark.parametrize("compact", [False, True])
def test_the_left_qubits_have_the_density_matrix(wrap, compact):
    density = random_density(2, 2)
    state = states.purification(wrap(density), compact=compact)
    assert state.num_qubits == (3 if compact else 4)
    assert prepared_density(state, 2).full() == pytest.approx(density, abs=1e-6)


def test_a_matrix_in_blocks_gives_its_square_root():
    order = np.random.default_rng(0).permutation(8)
    blocks = random_density(1, 2), random_density(1, 3), random_density(2, 4)
    density = linalg.block_diag(*blocks)[order][:, order] / 3
    state = states.purification(density)
    assert state.to_vector() == pytest.approx(linalg.sqrtm(density).ravel(), abs=1e-12)
    assert state.count_strings() == 24
    factor = states.purification(density, compact=True).to_vector().reshape(8, 8)
    assert factor @ factor.conj().T == pytest.approx(density, abs=1e-12)


@pytest.mark.parametrize("dtype", [np.complex64, complex])
@pytest.mark.parametrize(("rank", "further"), [(1, 0), (2, 1), (4, 2), (5, 3)])
def test_rounding_adds_no_qubits(rank, further, dtype):
    density = random_density(6, rank).astype(dtype)
    assert states.purification(density, compact=True).num_qubits == 6 + further


def test_rounding_is_not_magnified_and_small_eigenvalues_are_kept():
    pure = random_density(5, 1)
    assert states.purification(pure).to_vector() == pytest.approx(pure.ravel(), abs=1e-14)
    assert states.purification(np.diag([1, 1e-14])).amplitude("11") == pytest.approx(1e-7)


def test_a_sparse_matrix_may_be_wide():
    assert states.purification(sparse.eye_array(2**14) / 2**14).count_strings() == 2**14


def test_tenpys_purification_is_the_thermal_state():
    model = TFIChain({"L": 3, "J": 1.0, "g": 0.7, "conserve": "parity"})
    psi = PurificationMPS.from_infiniteT(model.lat.mps_sites(), unit_cell_width=3)
    options = {"dt": 0.01, "trunc_params": {"chi_max": 16, "svd_min": 1e-10}}
    PurificationTEBD(psi, model, options).run_imaginary(0.25)
    x, z = (
        [qutip.expand_operator(pauli, dims=[2] * 3, targets=site) for site in range(3)]
        for pauli in (qutip.sigmax(), qutip.sigmaz())
    )
    thermal = (0.5 * (x[0] * x[1] + x[1] * x[2] + 0.7 * sum(z))).expm().unit()
    found = prepared_density(states.purification(psi), 3)
    assert found.full() == pytest.approx(thermal.full(), abs=1e-4)


def infinitely_hot(site, length):
    return PurificationMPS.from_infiniteT([site] * length, unit_cell_width=length)


def test_tenpys_purification_is_never_made_dense():
    state = states.purification(infinitely_hot(SpinHalfSite("Sz"), 40))
    program = leafsep.synthesize(state)
    assert program.cx_count == 40
    assert leafsep.verify(program, state).ok


@pytest.mark.parametrize(
    ("density", "message"),
    [
        ([[0.5, 0.1], [0, 0.5]], "not Hermitian.*0.141"),
        (np.diag([1.01, -0.01]), "not positive.*-0.01"),
        (np.diag([0.5, 0.501]), "1.001, which is 0.001 from 1"),
        (sparse.csr_array((2, 2)), "trace.* is 0"),
        (np.eye(3) / 3, "3 rows.*power of two"),
        ([0.6, 0.8], "square density matrix"),
        ("rho.npy", "square density matrix"),
        (sparse.diags_array([1, np.nan]), "NaN.*row 1, column 1"),
        (qutip.basis(2), "'ket'"),
        (qutip.thermal_dm(4, 1), "not on qubits"),
        (infinitely_hot(SpinSite(1), 2), "3 states"),
        (
            sparse.diags_array([1, 2, 1], offsets=[-1, 0, 1], shape=(4096,) * 2, dtype=float)
            / 8192,
            "the limit",
        ),
    ],
)
def test_bad_matrices_are_refused(density, message):
    with pytest.raises(LeafsepError, match=message):
        states.purification(density)


@pytest.mark.parametrize(
    "mixed",
    [
        np.eye(2) / 2,
        sparse.eye_array(2) / 2,
        qutip.maximally_mixed_dm(2),
        DensityMatrix(np.eye(2) / 2),
        infinitely_hot(SpinHalfSite("Sz"), 2),
    ],
)
def test_compile_points_a_mixed_state_to_purification(mixed):
    with pytest.raises(LeafsepError, match=r"states\.purification"):
        leafsep.compile(mixed)
