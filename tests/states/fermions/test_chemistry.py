"""Chemists' states as they hold them, each against its own package's energy or vector."""

import ffsim
import numpy as np
import pennylane as qml
import pytest
from hydrogen_chain import NORB, hamiltonian, integrals
from numpy.testing import assert_allclose
from pyscf import fci
from qiskit_addon_sqd.fermion import SCIState, solve_sci
from simulators import simulate

import leafsep
from leafsep import LeafsepError, states
from leafsep.states.inputs.coerce import as_state

ORDERS = pytest.mark.parametrize("spin_order", ["block", "interleaved"])
NELEC = pytest.mark.parametrize("nelec", [(2, 1), (1, 3), (2, 2)])

# What block2 0.5.4 found for `hubbard_integrals()` and (2, 1) electrons, in its SZ mode.
BLOCK2_ENERGY = -2.2213573940264317
BLOCK2 = """
2a00 -0.069477126  200a -0.157659751  20a0 -0.214963900  ba0a  0.343064898  baa0  0.385313182
b0aa  0.179807630  a200  0.098522588  ab0a -0.352468058  aba0 -0.448043002  aa0b  0.009403160
aab0  0.062729820  a002  0.011275974  a0ab -0.004322111  a0ba -0.175485519  a020  0.114312034
020a -0.274489376  02a0 -0.291625684  0baa  0.190034570  0a02  0.014721098  0aab -0.003001332
0aba -0.187033238  0a20  0.095589485  00a2 -0.002495677  002a -0.045252871
""".split()  # noqa: SIM905
STRINGS, COEFFICIENTS = BLOCK2[::2], [float(number) for number in BLOCK2[1::2]]
ROWS = np.array([["0ab2".index(letter) for letter in string] for string in STRINGS], np.uint8)


def hubbard_integrals():
    hops = [[0.3, -1, 0.2, 0.1], [-1, -0.2, -0.8, 0.3], [0.2, -0.8, 0.1, -1.1]]
    two_body = np.zeros((4,) * 4)
    np.fill_diagonal(two_body, [2, 2.5, 3, 3.5])
    return np.array([*hops, [0.1, 0.3, -1.1, 0.5]]), two_body


def as_read(state):
    return as_state(state).to_vector()


def energy_of(state, spin_order, source=integrals):
    vector = as_read(state)
    return pytest.approx(np.vdot(vector, hamiltonian(spin_order, source) @ vector), abs=1e-7)


def ffsim_order(vector):
    return vector.reshape([2] * (len(vector).bit_length() - 1)).T.ravel()


def some_strings(nelec):
    """All but one of each spin, which still reach the highest orbital."""
    return tuple(np.delete(fci.cistring.make_strings(range(NORB), count), 1) for count in nelec)


@pytest.mark.parametrize("nelec", [(2, 1), (0, 3), 2, 3])
def test_an_ffsim_vector(nelec):
    vector = ffsim.random.random_state_vector(ffsim.dim(4, nelec), seed=0)
    wanted = ffsim.qiskit.ffsim_vec_to_qiskit_vec(vector, 4, nelec)
    assert_allclose(ffsim_order(as_read(ffsim.StateVector(vector, 4, nelec))), wanted, atol=1e-9)


@ORDERS
@NELEC
def test_a_determinant_has_the_signs_of_ffsim(nelec, spin_order):
    alpha, beta = (ffsim.random.random_unitary(4, seed=seed) for seed in (0, 1))
    vector = ffsim.slater_determinant(4, [range(count) for count in nelec], (alpha, beta))
    state = states.slater(alpha[:, : nelec[0]], beta[:, : nelec[1]], spin_order)
    wanted = states.from_pyscf(vector, 4, nelec, spin_order=spin_order)
    assert_allclose(as_read(state), wanted.to_vector(), atol=1e-9)


@ORDERS
@NELEC
def test_selected_ci_from_pyscf(nelec, spin_order):
    solver = fci.SCI()
    strings = some_strings(nelec)
    energy, ci = fci.selected_ci.kernel_fixed_space(solver, *integrals(), NORB, nelec, strings)
    state = states.from_pyscf(ci, NORB, nelec, spin_order=spin_order)
    assert energy == energy_of(state, spin_order)

    pairs = {(a, b): ci[i, j] for i, a in enumerate(strings[0]) for j, b in enumerate(strings[1])}
    assert states.determinants(pairs, NORB, spin_order).to_dict() == state.to_dict()
    with pytest.warns(UserWarning, match="number of orbitals.* use 4"):
        assert energy == energy_of(ci, "block")


def test_from_the_solver_to_a_circuit_of_the_same_energy():
    result = solve_sci(some_strings((2, 1)), *integrals(), NORB, (2, 1))
    vector = simulate(leafsep.synthesize(result.sci_state, effort="low"))
    assert result.energy == energy_of(vector, "block")


@NELEC
def test_an_sci_state_and_its_file(nelec, tmp_path):
    result = solve_sci(some_strings(nelec), *integrals(), NORB, nelec)
    result.sci_state.save(path := tmp_path / "state.npz")
    for state in result.sci_state, states.load(path), SCIState.load(path):
        assert result.energy == energy_of(state, "block")
    interleaved = states.from_pyscf(result.sci_state, NORB, nelec, spin_order="interleaved")
    assert result.energy == energy_of(interleaved, "interleaved")


@ORDERS
@pytest.mark.parametrize(
    ("given", "source"),
    [
        ((ROWS, np.array(COEFFICIENTS)), "block2"),
        ((STRINGS, COEFFICIENTS), "block2"),
        (([s.replace("a", "u").replace("b", "d") for s in STRINGS], COEFFICIENTS), None),
    ],
)
def test_block2_has_its_own_energy(given, source, spin_order):
    state = states.determinants(given, spin_order=spin_order, source=source)
    assert energy_of(state, spin_order, hubbard_integrals) == BLOCK2_ENERGY


def test_dice_and_block2_are_read_as_pennylane_reads_them():
    spaced = dict(zip(map(" ".join, STRINGS), COEFFICIENTS, strict=True))
    dice = states.determinants(spaced, 4, "interleaved", source="dice").to_vector()
    assert_allclose(dice, qml.qchem.import_state((STRINGS, COEFFICIENTS)), atol=1e-12)
    block2 = states.determinants((ROWS, COEFFICIENTS), 4, "interleaved", source="block2")
    block2 = block2.to_vector()
    assert_allclose(block2, qml.qchem.import_state((ROWS.tolist(), COEFFICIENTS)), atol=1e-12)
    assert abs(np.vdot(dice, block2)) < 0.9


@pytest.mark.filterwarnings("error")
def test_letters_that_both_print_warn_only_where_it_matters():
    with pytest.warns(UserWarning, match="source='block2'"):
        guessed = states.determinants({"ab": 0.6, "ba": 0.8})
    assert guessed.to_dict() == {"1001": 0.6, "0110": 0.8}
    assert states.determinants({"20": 0.6, "02": 0.8}).to_dict() == {"1010": 0.6, "0101": 0.8}


def test_a_wide_list_stays_sparse():
    state = states.determinants({(1, 2**69): 3, (2**69, 2): 4j}, 70, normalize=True)
    assert state.amplitude("1" + "0" * 138 + "1") == pytest.approx(0.6)
    assert leafsep.verify(leafsep.synthesize(state), state).ok


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({(1, 8): 1}, 3), "beta string 0b1000 occupies orbital 3, but norb is 3"),
        (({(1, -1): 1}, 3), "at least 0"),
        (({(1, 1.0): 1}, 3), "must be an integer"),
        (({(1, 1): 1},), "number of orbitals is unknown"),
        (({(1, 1): 0.6, (1, 1, 1): 0.8}, 3), "not a pair"),
        (({(1, 1): 2}, 3), "normalize=True"),
        (({(1, 1): np.nan}, 3), r"NaN.*determinant \(1, 1\)"),
        (({(1, 1): 1}, 3, "mixed"), "'block' or 'interleaved'"),
        (({}, 3), "0 determinants"),
        (([0.6, 0.8], 3), "Cannot read list"),
        (({5: 1}, 3), "Cannot read 5"),
        (((["20", "02"], [1]),), "2 determinants and 1 coefficients"),
        (((["20", "02", "20"], [0.6, 0.8, 0]),), "'20' is repeated: it is entry 0 and entry 2"),
        ((([(1, 2), (1, 2)], [0.6, 0.8]), 3), r"\(1, 2\) is repeated"),
        (({"2 0": 0.6, "20": 0.8},), "repeated"),
        (({"200": 1}, 2), "3 orbitals, but norb is 2"),
        (({"200": 0.6, "02": 0.8},), "'200' has 3"),
        (({"1100": 1},), "holds '1'"),
        (({"2+-0": 1},), "spin-adapted"),
        (({"1100": 1},), "compile it as it is"),
        ((([[3, 0], [0, 3]], [0.6, 0.8]),), "source='block2'"),
    ],
)
def test_refusals_of_lists(arguments, message):
    with pytest.raises(LeafsepError, match=message):
        states.determinants(*arguments)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (SCIState([[0.6], [0.8]], [1, 4], [1], 2, (1, 1)), "occupies orbital 2, but norb is 2"),
        (SCIState([[0.6], [0.8]], [1, 1], [1], 2, (1, 1)), "alpha string 1 is repeated"),
        (SCIState([[0.6], [0.8]], [1, 2], [3], 2, (1, 1)), "beta string 0b11 does not hold"),
        (np.eye(1).view(fci.selected_ci.SCIvector), "lost its strings"),
        (fci.selected_ci.as_SCIvector(np.eye(2), ([1, 2], [1, 2]))[:1], r"shape \(1, 2\)"),
        (ffsim.StateVector(np.ones(3), 2, (1, 1)), r"shape \(3,\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_of_objects(state, message):
    with pytest.raises(LeafsepError, match=message):
        leafsep.synthesize(state)
