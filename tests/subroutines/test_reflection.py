"""Reflections, judged by their whole matrices in every SDK."""

import math

import numpy as np
import pennylane as qml
import pytest
from drawn_states import any_vectors, dense, gaussian, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import MATRICES, WITH_PARAMETERS, data_matrix
from qiskit import QuantumCircuit
from scipy.linalg import block_diag
from simulators import simulate

import leafsep
from leafsep import LeafsepError, states

QISKIT = ("qiskit", "qiskit")
BELL = {"00": 0.5**0.5, "11": 0.5**0.5}


def wanted_matrix(vector, angle, controlled=False):
    identity = np.eye(len(vector))
    matrix = identity + (np.exp(-1j * angle) - 1) * np.outer(vector, np.conj(vector))
    return block_diag(identity, matrix) if controlled else matrix


@settings(max_examples=40)
@given(
    any_vectors(max_qubits=4),
    st.sampled_from([math.pi, -math.pi, 0, 1e9]) | st.floats(-7, 7),
    st.booleans(),
    st.sampled_from([None, 0, 2]),
    st.sampled_from([*MATRICES]),
    st.sampled_from(["big", "little"]),
)
def test_any_reflection_has_its_whole_matrix(vector, angle, controlled, most, reader, bit_order):
    vector = unit(vector)
    made = leafsep.reflection(
        vector, angle=angle, controlled=controlled, max_ancillas=most, effort="low"
    )
    wanted = wanted_matrix(vector, angle, controlled)
    assert np.allclose(data_matrix(made, reader, bit_order), wanted, atol=4e-6)


@pytest.mark.parametrize("reader", MATRICES, ids="-".join)
@pytest.mark.parametrize(("most", "bit_order"), [(0, "big"), (1, "little")])
def test_every_reader_gets_the_phase_of_a_number_and_of_a_name(reader, most, bit_order):
    vector = dense({"0001": 0.6, "1101": 0.48j, "0110": -0.64})
    values = {"beta": 0.7} if reader in WITH_PARAMETERS else {}
    made = leafsep.reflection(vector, angle=[*values, 0.7][0], max_ancillas=most, effort="low")
    assert made.num_ancillas == most
    assert np.allclose(data_matrix(made, reader, bit_order, **values), wanted_matrix(vector, 0.7))


def circuit_with_a_phase():
    circuit = QuantumCircuit(3, global_phase=0.4)
    circuit.ry(0.3, 0)
    circuit.cx(0, 2)
    circuit.t(2)
    return circuit


@pytest.mark.parametrize(
    ("state", "options"),
    [
        (states.dicke(5, 2), {}),
        (states.dicke(6, 3), {"k": 3, "method": "paper", "ancillas": True}),
        (circuit_with_a_phase(), {}),
        ({"000": 1}, {}),
        ([1, 2, 3], {"pad_with": 0}),
        (gaussian(4), {"min_fidelity": 0.8, "objective": "depth", "effort": "low"}),
    ],
)
def test_it_reflects_about_what_synthesize_prepares(state, options):
    program, made = leafsep.synthesize(state, **options), leafsep.reflection(state, **options)
    assert made.fidelity == program.fidelity
    assert np.allclose(data_matrix(made, QISKIT), wanted_matrix(simulate(program), math.pi))


@pytest.mark.parametrize(
    ("state", "options", "cx", "num_ancillas"),
    [
        (BELL, {}, 3, 0),
        (BELL, {"controlled": True, "max_ancillas": 5}, 8, 0),
        (states.dicke(12, 3), {}, 154, 1),
        (states.dicke(12, 3), {"max_ancillas": 0}, 306, 0),
    ],
)
def test_ceilings(state, options, cx, num_ancillas):
    made = leafsep.reflection(state, **options)
    assert made.cx_count <= cx and made.num_ancillas == num_ancillas


def test_the_papers_ancillas_count_towards_the_most_and_never_cost_more():
    options = {"k": 4, "method": "paper", "ancillas": True}
    made = [leafsep.reflection(states.dicke(8, 2), max_ancillas=m, **options) for m in range(5)]
    assert all(each.num_ancillas <= most for most, each in enumerate(made))
    counts = [each.cx_count for each in made]
    assert counts == sorted(counts, reverse=True)


def test_budgets_count_all_of_the_gates():
    vector = gaussian(4)
    assert 12 < leafsep.reflection(vector, max_cx=17, effort="low").cx_count <= 17
    made = leafsep.reflection(vector, cx_error=0.02, effort="low")
    rivals = [leafsep.reflection(vector, max_cx=cx, effort="low") for cx in range(12, 30, 2)]
    best = max(rival.fidelity * 0.98**rival.cx_count for rival in rivals)
    assert made.fidelity * 0.98**made.cx_count == pytest.approx(best)


def test_pennylane_trains_and_broadcasts_the_angle():
    reflect = leafsep.reflection(BELL, angle="beta").emit("pennylane")

    @qml.qnode(qml.device("default.qubit"), diff_method="parameter-shift")
    def mean(angle):
        reflect(angle, wires=["a", "b"])
        return qml.expval(qml.Z("a"))

    assert qml.grad(mean)(qml.numpy.array(0.7)) == pytest.approx(-math.sin(0.7))
    assert np.allclose(mean([0.1, 0.7]), np.cos([0.1, 0.7]))
    with pytest.raises(LeafsepError, match="Give a number"):
        reflect(np.zeros((2, 2)))


@pytest.mark.parametrize("target", ["qasm2", "stim"])
def test_a_target_without_parameters_refuses_a_name(target):
    with pytest.raises(LeafsepError, match="a number as its angle"):
        leafsep.reflection(BELL, angle="beta").emit(target)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        *(({"angle": bad}, "angle is") for bad in (math.nan, math.inf, 1j, None, True, [1])),
        *(({"angle": bad}, "ASCII letters") for bad in ("", "0.7", "a b", "β", "a\n")),
        *(({"angle": bad}, "another name") for bad in ("pi", "angle", "q", "q3", "rz", "t")),
        *(({"angle": huge}, "rounding changes it") for huge in (10**400, 2**60 + 1)),
        *(({"k": angle}, f"Try angle={angle!r}") for angle in ("beta", 0.5)),
        ({"objective": "t", "max_cx": 9}, "cannot honour objective='t'"),
        ({"max_cx": 2, "max_error": 0.01}, "max_error=0.01. Of those found, 0 CX.* or max_error"),
        ({"max_cx": 2, "max_error": 1e-6}, "max_error=1e-06"),
        ({"controlled": "yes"}, "controlled"),
        ({"coupling": "line"}, "coupling"),
        ({"objective": "error"}, "objective"),
        ({"max_cx": 0}, "phase alone takes 1 CX"),
        ({"max_cx": 2, "min_fidelity": 1}, "leaves 0 for each"),
        ({"max_cx": 9, "k": 7}, "^k "),
    ],
)
def test_bad_options_are_refused_by_name(options, complaint):
    with pytest.raises(LeafsepError, match=complaint):
        leafsep.reflection(BELL, effort="low", **options)
