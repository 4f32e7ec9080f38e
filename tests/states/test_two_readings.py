"""An input with two readings warns until it is told which is meant. One with one stays quiet."""

from collections import Counter
from contextlib import contextmanager
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import quimb.tensor as qtn
from block2_runs import NORB, RUNS, from_block2, h6_integrals
from drawn_states import contracted, drawn_tensors
from numpy.testing import assert_allclose
from pyscf import fci
from qiskit.result import Counts, ProbDistribution, QuasiDistribution
from simulators import simulate
from tenpy.algorithms import dmrg
from tenpy.algorithms.exact_diag import get_full_wavefunction
from tenpy.models.tf_ising import TFIChain
from tenpy.networks.mps import MPS
from tenpy.networks.site import FermionSite, SpinHalfSite, SpinSite
from typer.testing import CliRunner

import leafsep
from leafsep import LeafsepError, states
from leafsep.cli.commands import app

pytestmark = pytest.mark.filterwarnings(f"error::UserWarning:{__name__}")

ORDERS = ["".join(letters) for letters in permutations("lpr")]


@contextmanager
def one_warning(pattern):
    with pytest.warns(UserWarning, match=pattern) as caught:
        yield
    assert [warning.filename for warning in caught] == [__file__]


def assert_state(state, vector):
    assert_allclose(state.to_vector(), np.ravel(vector), atol=1e-9)


def test_the_ising_ground_state_of_tenpy():
    model = TFIChain({"L": 6, "J": 1, "g": 1.0, "bc_MPS": "finite"})
    psi = MPS.from_lat_product_state(model.lat, [["up"]])
    dmrg.run(psi, model, {"trunc_params": {"chi_max": 16}})
    program = leafsep.synthesize(states.mps(psi, basis="standard"), effort="low")
    assert_allclose(simulate(program), get_full_wavefunction(psi), atol=1e-6)
    with one_warning("basis='standard'.*basis='stored'"):
        assert_state(states.mps(psi), get_full_wavefunction(psi, undo_sort_charge=False))


def tenpy_state(sites):
    """Two particles, shared unevenly among four sites."""
    psi, *others = (
        MPS.from_product_state(sites, bits, dtype=complex, unit_cell_width=4)
        for bits in ([1, 1, 0, 0], [0, 1, 0, 1], [1, 0, 0, 1])
    )
    return psi.add(others[0], 0.6, 0.8j).add(others[1], 0.8, -0.6)


@pytest.mark.parametrize(
    ("sites", "is_sorted"),
    [
        ([SpinHalfSite("Sz")] * 4, True),
        ([SpinHalfSite("parity")] * 4, True),
        ([SpinHalfSite("Sz", sort_charge=False)] * 4, False),
        ([SpinHalfSite("Sz"), SpinHalfSite("Sz", sort_charge=False)] * 2, True),
        ([SpinHalfSite("None")] * 4, False),
        ([SpinSite(0.5, "Sz")] * 4, False),
        ([FermionSite("N")] * 4, False),
        ([FermionSite("parity")] * 4, False),
    ],
)
def test_tenpy_warns_only_if_a_charge_sorted_a_site(sites, is_sorted):
    psi = tenpy_state(sites)
    stored = get_full_wavefunction(psi, undo_sort_charge=False)
    assert_state(states.mps(psi, basis="standard"), get_full_wavefunction(psi))
    assert_state(states.mps(psi, basis="stored"), stored)
    if is_sorted:
        with one_warning("basis="):
            assert_state(states.mps(psi), stored)
    else:
        assert_state(states.mps(psi), get_full_wavefunction(psi))


def test_a_tenpy_state_that_the_swap_leaves_alone_is_quiet():
    psi = MPS.from_singlets(SpinHalfSite("Sz"), 4, [(0, 1), (2, 3)], unit_cell_width=4)
    assert_state(states.mps(psi), get_full_wavefunction(psi))


@pytest.mark.parametrize(
    "use",
    [
        lambda psi: leafsep.compile(psi),
        lambda psi: leafsep.analyze(psi, effort="low"),
        lambda psi: leafsep.verify(leafsep.synthesize({"0011": 1}), psi),
        lambda psi: states.product([0, 1], psi),
    ],
)
def test_a_tenpy_state_given_as_itself_is_pointed_to_mps(use):
    with one_warning(r"states\.mps\(psi, basis="):
        use(tenpy_state([SpinHalfSite("Sz")] * 4))


def arranged(tensors, axes, outer):
    arrays = [np.einsum(f"lpr->{axes}", tensor) for tensor in tensors]
    if not outer:
        arrays[0] = arrays[0].squeeze(axes.index("l"))
        arrays[-1] = arrays[-1].squeeze(axes.index("r"))
    return arrays


@pytest.mark.parametrize("outer", [False, True])
@pytest.mark.parametrize("bonds", [[1], [2], [3], [1, 1], [2, 2], [1, 2], [2, 3], [2, 4, 3, 2]])
@pytest.mark.parametrize("axes", ORDERS)
def test_every_order_is_read_when_told_and_never_misread_in_silence(axes, bonds, outer, recwarn):
    tensors = drawn_tensors(bonds, real=False)
    arrays = arranged(tensors, axes, outer)
    assert_state(states.mps(arrays, axes=axes, normalize=True), contracted(tensors))
    assert not recwarn
    try:
        untold = states.mps(arrays, normalize=True)
    except LeafsepError as error:
        assert f"axes={axes!r}" in str(error)
    else:
        assert_state(untold, states.mps(arrays, axes="lpr", normalize=True).to_vector())
        if not np.allclose(untold.to_vector(), contracted(tensors)):
            assert f"axes={axes!r}" in str(recwarn.pop().message)


@pytest.mark.parametrize(
    "arrays",
    [
        drawn_tensors([2, 2, 2]),
        drawn_tensors([1, 1]),
        arranged(drawn_tensors([3, 3]), "lpr", outer=False),
        arranged(drawn_tensors([2, 4, 2]), "lpr", outer=False),
        qtn.MPS_ghz_state(5).arrays,
        [[0.6, 0.8]],
    ],
)
def test_arrays_with_one_reading_are_quiet(arrays):
    told = states.mps(arrays, axes="lpr", normalize=True)
    assert_state(states.mps(arrays, normalize=True), told.to_vector())


@pytest.mark.parametrize("length", [2, 3, 6])
def test_the_arrays_of_quimb(length, tmp_path):
    psi = qtn.MPS_rand_state(length, 2, dtype=complex, seed=1)
    np.savez(path := tmp_path / "state.npz", *psi.arrays)
    for read, source in (states.mps, psi.arrays), (states.load, path):
        assert_state(read(source, axes="lrp"), psi.to_dense())
        with one_warning("also fit axes='lrp'.*Pass axes='lpr'"):
            read(source, normalize=True)
        with pytest.raises(LeafsepError, match=r"norm.* it is 1 with axes='lrp'") as refusal:
            read(source)
        assert "normalize" not in str(refusal.value)


def test_rescaling_is_advised_only_once_the_order_is_settled():
    arrays = [3 * array for array in qtn.MPS_rand_state(4, 2, seed=1).arrays]
    with pytest.raises(LeafsepError, match=r"also fit axes='lrp'.*only then rescale"):
        states.mps(arrays)
    with pytest.raises(LeafsepError, match=r"is 81, not 1. Pass normalize=True"):
        states.mps(arrays, axes="lrp")


def test_the_command_takes_axes(tmp_path):
    psi = qtn.MPS_rand_state(4, 2, seed=1)
    np.savez(path := tmp_path / "state.npz", *psi.arrays)

    def run(command, *options):
        return CliRunner().invoke(app, [command, str(path), *options])

    told = run("compile", "--axes", "lrp")
    assert told.stdout == leafsep.compile(states.mps(psi.arrays, axes="lrp"))
    assert "warning" not in told.stderr
    for command in "compile", "analyze":
        assert run(command, "--axes", "lrp").exit_code == 0
        assert "it is 1 with --axes lrp" in run(command).stderr
        assert "Pass --axes lpr" in run(command, "--normalize").stderr
        assert run(command, "--axes", "llp").exit_code == 2


def fci_state(name, spin_order="block"):
    nelec = RUNS[name][0]
    energy, ci = fci.direct_spin1.kernel(*h6_integrals(), NORB, nelec, tol=1e-13)
    assert energy == pytest.approx(from_block2(name)[2], abs=1e-7)
    return states.from_pyscf(ci, NORB, nelec, spin_order=spin_order)


def fidelity(first, second):
    return abs(np.vdot(first.to_vector(), second.to_vector())) ** 2


@pytest.mark.parametrize("spin_order", ["block", "interleaved"])
@pytest.mark.parametrize(("fci_conv", "source"), [(False, "block2"), (True, "dice")])
@pytest.mark.parametrize("name", RUNS)
def test_block2_gives_the_ground_state_when_told(name, fci_conv, source, spin_order):
    (rows, values), reorder, _ = from_block2(name, fci_conv)
    strings = ["".join("0ab2"[entry] for entry in row) for row in rows]
    for keys in rows, strings:
        state = states.determinants((keys, values), 6, spin_order, source=source, reorder=reorder)
        assert fidelity(state, fci_state(name, spin_order)) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(("name", "fci_conv"), [("fiedler", False), ("plain", True)])
def test_rows_warn_of_both_traps(name, fci_conv):
    given, _, _ = from_block2(name, fci_conv)
    with one_warning("source='block2'.*source='dice'.*fci_conv=True.*reorder="):
        state = states.determinants(given)
    assert state.to_dict() == states.determinants(given, source="block2").to_dict()
    assert fidelity(state, fci_state(name)) < 0.99


def test_reorder_alone_leaves_fci_conv_in_doubt():
    given, reorder, _ = from_block2("shuffled")
    with one_warning("block2's signs.*fci_conv"):
        state = states.determinants(given, reorder=reorder)
    assert fidelity(state, fci_state("shuffled")) == pytest.approx(1)


@pytest.mark.parametrize("keys", [["aa0", "0aa"], [[1, 1, 0], [0, 1, 1]]])
def test_signs_that_only_a_reordering_could_change_warn_too(keys):
    with one_warning("reorder="):
        states.determinants((keys, [0.6, 0.8]))
    moved = states.determinants((keys, [0.6, 0.8]), reorder=[1, 0, 2])
    assert moved.to_dict() == pytest.approx({"110000": -0.6, "011000": 0.8})


def test_rows_whose_signs_cannot_differ_are_quiet():
    state = states.determinants(([[3, 0, 0], [0, 0, 3]], [0.6, 0.8]))
    assert state.to_dict() == {"100100": 0.6, "001001": 0.8}


PAIR = states.leaf({"00": 1, "01": 0.6, "10": 0.8, "11": 1})
DOORS = {
    "compile": (lambda given: leafsep.compile(given, normalize=True), "01", "10"),
    "product": (lambda given: states.product(given, normalize=True), "01", "10"),
    "leaf": (lambda given: states.leaf(given, normalize=True), "01", "10"),
    "split": (lambda given: states.split(PAIR, PAIR, given, normalize=True), (0, 1), (1, 0)),
    "from_tree": (lambda given: states.from_tree(PAIR, given, normalize=True), 1, 2),
    "determinants": (lambda given: states.determinants(given, normalize=True), "20", "02"),
}


@pytest.mark.parametrize("door", DOORS)
def test_measurements_are_not_taken_for_amplitudes(door):
    use, first, second = DOORS[door]
    chances = {1: 0.3, 2: 0.7}
    for result in (
        Counts({"01": 30, "10": 70}),
        ProbDistribution(chances),
        QuasiDistribution(chances),
    ):
        with pytest.raises(LeafsepError, match=f"{type(result).__name__}.*Give amplitudes"):
            use(result)
    with one_warning(r"Counter.*shots.*dict\(counter\)"):
        use(Counter({first: 30, second: 70}))
    use(Counter({first: 2, second: 2}))
    use(Counter({first: 0.6, second: 0.8}))


@pytest.mark.parametrize(
    "text",
    [
        "0.6 0\n0.48 0.64\n",
        "Trial\n0.6,0.0\n0.48,0.64\n",
        "0,6;0\n0,48;0,64\n",
        pd.DataFrame([[0.6, 0], [0.48, 0.64]]).to_csv(),
    ],
)
def test_a_square_table_could_be_transposed(text, tmp_path):
    (path := tmp_path / "state.txt").write_text(text)
    with one_warning("columns are read as real and imaginary parts, but the two rows"):
        assert_state(states.load(path), [0.6, 0.48 + 0.64j])


@pytest.mark.parametrize(
    ("text", "vector"),
    [
        ("real imag\n0.6 0\n0.48 0.64\n", [0.6, 0.48 + 0.64j]),
        ("real,imag\n0.6,0\n0.48,0.64\n", [0.6, 0.48 + 0.64j]),
        ("# real imag\n0.6 0\n0.48 0.64\n", [0.6, 0.48 + 0.64j]),
        (",0,1\n01,0.6,0\n10,0.48,0.64\n", [0, 0.6, 0.48 + 0.64j, 0]),
        ("0.6 0\n0 0.8\n", [0.6, 0.8j]),
        ("0 0.6\n1 0.8\n", [0.6, 0.8]),
        ("0.6 0\n0.48 0.64\n0 0\n0 0\n", [0.6, 0.48 + 0.64j, 0, 0]),
    ],
)
def test_a_table_with_one_reading_is_quiet(text, vector, tmp_path):
    (path := tmp_path / "state.txt").write_text(text)
    assert_state(states.load(path), vector)


ROWS = [[1, 2, 0], [0, 1, 2]], [0.6, 0.8]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: states.mps([[1, 0]], axes="llp"), "axes is 'llp'. Give the letters"),
        (lambda: states.mps([[1, 0]], axes=(0, 2, 1)), r"axes is \(0, 2, 1\)"),
        (lambda: states.load("none.npz", axes=""), "axes is ''"),
        (lambda: states.mps(qtn.MPS_ghz_state(3), axes="lrp"), "names its own axes"),
        (lambda: states.mps(drawn_tensors([3, 3]), axes="lrp"), "arrays fit axes='lpr'"),
        (lambda: states.mps([[1, 0]], basis="sorted"), "basis is 'sorted'. Use 'standard'"),
        (lambda: states.mps([[1, 0]], basis="standard"), "Pass the TeNPy MPS itself"),
        (lambda: states.determinants(ROWS, reorder="fiedler"), "not a list.*reorder_idx"),
        (lambda: states.determinants(ROWS, reorder=[1, 0]), "2 entries for 3 orbitals"),
        (lambda: states.determinants(ROWS, reorder=[1, 2, 3]), "lacks orbital 0"),
        (lambda: states.determinants(ROWS, reorder=[0, 1, 2.0]), "must be an integer"),
        (lambda: states.determinants({(1, 2): 1}, 3, reorder=[0, 1, 2]), "these are pairs"),
        (lambda: leafsep.compile(qtn.MPS_ghz_state(2).arrays), r"mps\(arrays, axes="),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_keyword_that_cannot_apply_is_refused(use, message):
    with pytest.raises(LeafsepError, match=message):
        use()


def test_axes_are_refused_for_a_file_with_no_tensors(tmp_path):
    (path := tmp_path / "state.csv").write_text("0.6\n0.8\n")
    with pytest.raises(LeafsepError, match=r"state\.csv: axes='lrp' is for the tensors"):
        states.load(path, axes="lrp")
