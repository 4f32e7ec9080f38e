"""Stabiliser states from Pauli strings and from the objects of Stim and Qiskit."""

import numpy as np
import pytest
import stim
from drawn_cliffords import draw_stim_circuit, stim_vector
from numpy.testing import assert_allclose
from qiskit.quantum_info import Pauli, PauliList, StabilizerState, Statevector, random_clifford

import leafsep
from benchmarks.cases.stabiliser_recipes import STABILISERS, surface_code
from leafsep import LeafsepError, states
from leafsep.mps.algebra import amplitudes_at, bonds
from leafsep.numerics.arrays import to_bits


@pytest.mark.parametrize("n", range(1, 8))
def test_every_view_of_a_state_is_stims_vector(n):
    for seed in range(12):
        circuit = draw_stim_circuit(n, 4 * seed, seed)
        tableau, vector = circuit.to_tableau(), stim_vector(circuit)
        paulis, simulator = tableau.to_stabilizers(), stim.TableauSimulator()
        simulator.do(circuit)
        for given in paulis, map(str, [paulis[0] * paulis[-1], *paulis]), tableau, simulator:
            assert_allclose(states.stabilizers(given).to_vector(), vector, atol=1e-6)
        state, every = states.from_circuit(circuit), to_bits(np.arange(2**n), n)
        assert_allclose(state.amplitudes_of(every), vector, atol=1e-6)
        assert_allclose(amplitudes_at(state.tensors(), every), vector, atol=1e-6)
        assert state.count_strings() == len(state.to_dict()) == np.count_nonzero(vector)
        ranks = [np.linalg.matrix_rank(vector.reshape(2**cut, -1), 1e-4) for cut in range(1, n)]
        assert state.bonds == list(bonds(state.tensors())) == ranks


@pytest.mark.parametrize("seed", range(4))
def test_qiskits_objects_give_qiskits_vector(seed):
    clifford = random_clifford(4, seed)
    vector, labels = Statevector(clifford.to_circuit()), clifford.to_labels(mode="S")
    for paulis in PauliList(labels), map(Pauli, labels):
        assert vector.equiv(states.stabilizers(paulis).to_vector())
    for given in clifford, StabilizerState(clifford):
        assert vector.equiv(Statevector(leafsep.compile(given, target="qiskit", effort="low")))


def test_a_long_qiskit_pauli_is_read_whole():
    paulis = STABILISERS["bicycle-72"]()
    wanted = states.stabilizers(paulis).tableau
    assert states.stabilizers(PauliList(paulis)).tableau.rows == wanted.rows


def test_the_heaviest_redundant_row_is_dropped():
    tableau = states.stabilizers(["-YYX", "ZZ_", "III", "XXX", "_ZZ", "ZZI"]).tableau
    assert (tableau.x | tableau.z).sum(axis=1).tolist() == [3, 2, 2]
    assert states.stabilizers("-Y").to_dict() == pytest.approx({"0": 2**-0.5, "1": -1j / 2**0.5})


def test_a_wide_code_answers_without_a_list():
    state = states.stabilizers(surface_code(25))
    assert state.count_strings() == 2**312
    assert state.amplitude("0" * 625) * 2**156 == 1
    assert state.amplitude("1" + "0" * 624) == 0
    for too_large in state.to_dict, state.to_vector, state.tensors:
        with pytest.raises(LeafsepError, match="the limit is"):
            too_large()


@pytest.mark.parametrize(
    ("paulis", "message"),
    [
        (["XXI", "IIZ", "ZII"], r"Rows 0 \('XXI'\) and 2 \('ZII'\) anticommute"),
        (["XX", "ZZ", "YY"], r"Rows 0 \('XX'\), 1 \('ZZ'\) and 2 \('YY'\) contradict"),
        (["Z", "-Z"], "Rows 0 .* and 1 .* contradict"),
        (["Z", "-I"], "Row 1 .* minus the identity"),
        (["XXXX", "ZZZZ", "YYYY"], "2 are missing"),
        (["I"], "1 is missing"),
        (["ZZ", "-iXX"], "Row 1 .* imaginary"),
        ([stim.PauliString("iX")], "imaginary"),
        ([Pauli("iX")], "imaginary"),
        (["XX", "Z"], "lengths 2 and 1"),
        (["XX", "ZQ"], "Row 1 .* not a Pauli string"),
        ([""], "not a Pauli string"),
        (["XX", 3], "Row 1 is of type int"),
        ([], "no Pauli strings"),
        (None, "not NoneType"),
        ({"Z": -1}, "not dict"),
        (["Z" * 5000], "the limit is 4,096"),
        (stim.Tableau(0), "no qubits"),
    ],
)
def test_bad_strings_are_refused(paulis, message):
    with pytest.raises(LeafsepError, match=message):
        states.stabilizers(paulis)


@pytest.mark.parametrize(
    "given", [["XX", "ZZ"], stim.PauliString("X_"), [stim.PauliString("X_")], PauliList(["X"])]
)
def test_pauli_strings_are_not_taken_for_a_vector(given):
    with pytest.raises(LeafsepError, match=r"states\.stabilizers"):
        leafsep.compile(given)


@pytest.mark.parametrize(
    "text",
    [
        "QUBIT_COORDS(0, 1) 3\nRX 0\nRY 1\nR 2\nTICK\nCZ 0 1\nSPP !X0*Y2",
        "H 0\nS 0\nX 1\nH 2\nR 0 1 2\nH 1",
        "H 0\nCX 0 1\nMPP !X0*X1 Y0*Y1 Z0*Z1\nCX rec[-3] 2 rec[-2] 3 rec[-1] 4\nDETECTOR rec[-1]",
        "RY 0\nMRY !0\nMPAD 1 0\nCY rec[-3] 1\nXCZ 2 rec[-2]\nCX rec[-1] 3",
        "X 0\nMZZ !0 !1\nMR 0\nH 2\nCZ rec[-2] 2\nX_ERROR(0) 0",
        "H 0\nREPEAT 3 {\nS 0\nREPEAT 3 {\nCX 0 1\n}\n}",
    ],
)
def test_a_stim_circuit_may_measure_and_reset_what_is_certain(text):
    circuit = stim.Circuit(text)
    assert_allclose(states.stabilizers(circuit).to_vector(), stim_vector(circuit), atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nDEPOLARIZE1(0.01) 0", r"Instruction 1 \(DEPOLARIZE1\(0.01\) 0\) is noise"),
        ("M(0.1) 0", "is noise"),
        ("H 0\nM 0", r"Instruction 1 \(M 0\) has a random outcome"),
        ("MPP X0*X1", "random outcome"),
        ("H 0\nCX 0 1\nR 1", "resets qubit 1 while it is entangled"),
        ("REPEAT 2 {\nM 0\nH 0\n}", "Instruction 0, turn 1, instruction 0"),
        ("CX sweep[0] 0", "sweep bit"),
        ("CX rec[-1] 0", "before any"),
        ("MPP X0*Z0", "cannot be run"),
        ("REPEAT 1000000000 {\nH 0\n}", "the limit is"),
        ("", "no qubits"),
    ],
)
def test_a_stim_circuit_of_no_single_state_is_refused(text, message):
    with pytest.raises(LeafsepError, match=message):
        leafsep.compile(stim.Circuit(text))


def test_a_stim_circuit_never_gets_more_gates():
    circuit = draw_stim_circuit(40, 200, 0)
    given = sum(len(part.target_groups()) for part in circuit.decomposed() if part.name == "CX")
    program = leafsep.synthesize(circuit, effort="low")
    assert program.cx_count <= given
    assert leafsep.verify(program, circuit)


def test_a_code_too_large_to_list_can_be_approximated():
    state = states.stabilizers(surface_code(7))
    program = leafsep.synthesize(state, max_cx=20, effort="low")
    assert program.cx_count <= 20
    assert leafsep.verify(program, state)


def test_the_papers_method_points_a_wide_state_to_the_default():
    state = states.stabilizers(["I" * i + "X" + "I" * (29 - i) for i in range(30)])
    with pytest.raises(LeafsepError, match='method="auto"'):
        leafsep.synthesize(state, method="paper")
