"""Sites of more than two states become the qubits that their encoding names."""

import itertools
from functools import reduce

import numpy as np
import pytest
import quimb.tensor as qtn
from tenpy.algorithms.exact_diag import ExactDiag, get_full_wavefunction
from tenpy.models.hubbard import BoseHubbardChain, FermiHubbardChain
from tenpy.models.spins import SpinChain
from tenpy.networks.mps import MPS
from tenpy.networks.site import SpinSite
from typer.testing import CliRunner

import leafsep
from leafsep import LeafsepError, states
from leafsep.cli.commands import app
from tests.support.simulators import simulate

CODES = {
    "binary": {3: ["00", "01", "10"], 5: ["000", "001", "010", "011", "100"]},
    "gray": {3: ["00", "01", "11"], 5: ["000", "001", "011", "010", "110"]},
    "one-hot": {3: ["100", "010", "001"], 5: ["10000", "01000", "00100", "00010", "00001"]},
}
UP_FIRST = {"empty": "00", "up": "10", "down": "01", "full": "11"}
SPIN_ONE = MPS.from_product_state([SpinSite(1)] * 2, ["up", "down"], unit_cell_width=2)


def encoded(vector, codes):
    strings = ["".join(parts) for parts in itertools.product(*codes)]
    result = np.zeros(2 ** len(strings[0]), complex)
    result[[int(string, 2) for string in strings]] = np.ravel(vector)
    return result / np.linalg.norm(result)


def ground_state(model, start):
    sector = MPS.from_lat_product_state(model.lat, [[label] for label in start])
    solver = ExactDiag(model, charge_sector=sector.get_total_charge(True))
    solver.build_full_H_from_mpo()
    solver.full_diagonalization()
    energy, vector = solver.groundstate()
    return energy, solver.full_to_mps(vector)


def measured(hamiltonian, state):
    vector = simulate(leafsep.synthesize(state, effort="low").circuit)
    return np.vdot(vector, hamiltonian @ vector).real


def on_three_sites(operator, codes):
    """The operator on each of three sites, as a matrix on their qubits."""
    embedding = np.eye(2 ** len(codes[0]))[:, [int(code, 2) for code in codes]]
    local, identity = embedding @ operator @ embedding.T, np.eye(len(embedding))
    return [reduce(np.kron, [local if i == j else identity for j in range(3)]) for i in range(3)]


@pytest.mark.parametrize("encoding", [*CODES, ["111", "010", "100", "001", "000"]], ids=str)
def test_mixed_sizes_take_their_bitstrings(encoding):
    rng = np.random.default_rng(0)
    arrays = [rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in [(3, 4), (4, 2, 3), (3, 5)]]
    codes = CODES[encoding] if isinstance(encoding, str) else {3: encoding[:3], 5: encoding}
    wanted = encoded(np.einsum("ax,xby,yc", *arrays), [codes[3], "01", codes[5]])
    state = states.mps(arrays, encoding=encoding, normalize=True)
    assert state.to_vector() == pytest.approx(wanted, abs=1e-12)


def test_two_bitstrings_encode_a_site_of_two_states():
    state = states.mps([[0.6, 0.8]], encoding=["10", "01"])
    assert state.to_dict() == pytest.approx({"10": 0.6, "01": 0.8})


@pytest.mark.parametrize("cyclic", [False, True])
def test_quimb_sites_are_encoded(cyclic):
    psi = qtn.MPS_rand_state(3, 2, phys_dim=3, cyclic=cyclic, seed=0)
    wanted = encoded(psi.to_dense(), [CODES["gray"][3]] * 3)
    assert states.mps(psi, encoding="gray").to_vector() == pytest.approx(wanted, abs=1e-12)


def test_axes_that_fit_in_two_ways_are_warned_of():
    arrays = qtn.MPS_rand_state(3, 3, phys_dim=3, seed=0).arrays
    with pytest.warns(UserWarning, match="axes='lrp'"):
        states.mps(arrays, encoding="binary", normalize=True)


@pytest.mark.parametrize(
    ("options", "codes"),
    [
        ({"encoding": "gray", "basis": "standard"}, CODES["gray"][3]),
        ({"encoding": {"up": "00", "0.0": "11", "down": "01"}}, ["01", "11", "00"]),
    ],
)
def test_a_spin_one_chain_has_tenpys_energy(options, codes):
    model = SpinChain({"L": 3, "S": 1, "Jx": 1, "Jy": 0.5, "Jz": 0.7, "hz": 0.3})
    energy, psi = ground_state(model, ["up", "down", "up"])
    raising = np.diag([2**0.5] * 2, -1)
    spin = (raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag([-1, 0, 1])
    x, y, z = (on_three_sites(part, codes) for part in spin)
    bonds = sum(x[i] @ x[i + 1] + 0.5 * y[i] @ y[i + 1] + 0.7 * z[i] @ z[i + 1] for i in range(2))
    assert measured(bonds - 0.3 * sum(z), states.mps(psi, **options)) == pytest.approx(energy)
    with pytest.warns(UserWarning, match="sorted"):
        states.mps(psi, encoding="gray")


def test_a_boson_chain_has_tenpys_energy():
    model = BoseHubbardChain({"L": 3, "n_max": 2, "t": 1, "U": 3, "conserve": "parity"})
    energy, psi = ground_state(model, ["1", "1", "1"])
    b = on_three_sites(np.diag([1, 2**0.5], 1), CODES["binary"][3])
    hops = b[0].T @ b[1] + b[1].T @ b[2]
    hamiltonian = 1.5 * sum(a.T @ a.T @ a @ a for a in b) - hops - hops.T
    state = states.mps(psi, encoding="binary", basis="standard")
    assert measured(hamiltonian, state) == pytest.approx(energy)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": UP_FIRST},
        {"encoding": UP_FIRST | {"up": "01", "down": "10"}},
    ],
)
def test_a_hubbard_chain_has_tenpys_energy_as_jordan_wigner_modes(options):
    energy, psi = ground_state(FermiHubbardChain({"L": 3, "t": 1, "U": 2}), ["up", "down", "up"])
    z, lower = np.diag([1, -1]), np.diag([1], 1)
    c = [reduce(np.kron, [z] * i + [lower] + [np.eye(2)] * (5 - i)) for i in range(6)]
    hops = sum(c[i].T @ c[i + 2] for i in range(4))
    pairs = sum(c[i].T @ c[i] @ c[i + 1].T @ c[i + 1] for i in (0, 2, 4))
    assert measured(2 * pairs - hops - hops.T, states.mps(psi, **options)) == pytest.approx(energy)


def test_a_named_encoding_changes_no_sign():
    _, psi = ground_state(FermiHubbardChain({"L": 3, "t": 1, "U": 2}), ["up", "down", "up"])
    state = states.mps(psi, encoding="binary", basis="standard")
    np.testing.assert_allclose(state.to_vector(), get_full_wavefunction(psi), atol=1e-12)


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        (None, "site 0.*binary.*gray.*one-hot"),
        ("unary", "binary.*gray.*one-hot"),
        (["00", "01", "00"], "Entry 2.*repeats entry 0"),
        (["00", "1", "10"], "Entry 1.*one length"),
        (["00", 1, "10"], "Entry 1.*not a bitstring"),
        (["00", "01"], "2 bitstrings.*3 states"),
        ({"up": "00", "down": "01", "zero": "10"}, "'zero'.*no site's label"),
        ({"up": "00", "down": "01"}, "0 bitstrings.*'0.0'"),
        ({"up": "00", "down": "01", "0.0": "10", "1.0": "11"}, "2 bitstrings.*'up'"),
    ],
)
def test_bad_encodings_are_refused(encoding, message):
    with pytest.raises(LeafsepError, match=message):
        states.mps(SPIN_ONE, encoding=encoding)


def test_a_file_and_the_command_take_an_encoding(tmp_path):
    np.savez(path := tmp_path / "sites.npz", np.eye(3, 2) * [0.6, 0.8], np.eye(2, 3, 1))
    state = states.load(path, axes="lpr", encoding="gray")
    assert state.to_dict() == pytest.approx({"0001": 0.6, "0111": 0.8})
    result = CliRunner().invoke(app, ["compile", str(path), "--encoding", "100,010,001"])
    assert result.exit_code == 0
    assert "[6]" in result.stdout
