"""Every form of input gives the state that it means, or a refusal with the cause and place."""

import copy
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Operator, Statevector
from scipy import sparse
from simulators import simulate

import leafsep
from leafsep import LeafsepError, states
from leafsep.states.inputs.checks import whole_number
from leafsep.states.inputs.coerce import as_state

VECTOR = np.array([0, 0.6, 0, 0, -0.48j, 0, -0.64, 0])
BELL = np.array([0, 1, 1, 0]) / np.sqrt(2)
FORMS = {
    "list": VECTOR.tolist(),
    "tuple": tuple(VECTOR),
    "array": VECTOR,
    "row": VECTOR[None],
    "column": VECTOR[:, None],
    "nested column": VECTOR[:, None].tolist(),
    "strided": np.repeat(VECTOR, 2)[::2],
    "big-endian": VECTOR.astype(">c16"),
    "long double": VECTOR.astype(np.clongdouble),
    "objects": [0, Fraction(3, 5), 0, 0, -0.48j, 0, Decimal("-0.64"), 0],
    "dict": {"110": -0.64, "001": 0.6, "111": 0, "100": -0.48j},
    "Statevector": Statevector(VECTOR),
    "Statevector's dict": Statevector(VECTOR).to_dict(),
    "PennyLane tensor": qml.numpy.array(VECTOR),
    "pandas": pd.Series(VECTOR),
    "csr_matrix": sparse.csr_matrix(VECTOR),
    "csc column": sparse.csc_array(VECTOR[:, None]),
    "dok": sparse.dok_matrix(VECTOR[None]),
    "flat coo": sparse.coo_array(VECTOR),
    "flat csr": sparse.csr_array(VECTOR),
    "repeated coo": sparse.coo_array(([-0.64, 0.2, -0.48j, 0.4], ([0] * 4, [6, 1, 4, 1])), (1, 8)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_compiles_to_the_same_vector(form):
    assert_allclose(as_state(FORMS[form]).to_vector(), VECTOR, atol=1e-15)
    assert_allclose(simulate(leafsep.synthesize(FORMS[form])), VECTOR, atol=1e-12)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, np.int64, np.float16, object])
def test_integers_need_normalize(dtype):
    integers = np.array([0, 100, 100, 0]).astype(dtype)
    for form in (integers, integers.tolist(), {"01": integers[1], "10": integers[2]}):
        with pytest.raises(LeafsepError, match="normalize=True"):
            leafsep.synthesize(form)
        assert_allclose(simulate(leafsep.synthesize(form, normalize=True)), BELL, atol=1e-12)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("k", [None, 3])
def test_single_precision_takes_the_route_of_its_twin(real, k):
    vector = states.random_leaf_separable(6, 3, 3, seed=3, real=real).to_vector()
    single = vector.real.astype(np.float32) if real else vector.astype(np.complex64)
    program = leafsep.synthesize(single, k)
    assert program.route == leafsep.synthesize(vector, k).route
    assert np.linalg.norm(simulate(program) - vector) < 1e-6


def test_typed_decimals():
    assert_allclose(simulate(leafsep.synthesize([0, 0.707, 0.707, 0])), BELL, atol=1e-12)


def test_the_norm_may_be_one_percent_off():
    for scale in (0.9901, 1.0099):
        assert_allclose(as_state(scale * VECTOR).to_vector(), VECTOR)
    for scale in (0.9899, 1.0101, 1e200, 1e-200):
        with pytest.raises(LeafsepError, match="normalize=True"):
            as_state(scale * VECTOR)


@pytest.mark.parametrize("tiny", [1e-17, 1e-170, 1e-310, 1e-310j, 5e-324])
def test_tiny_amplitudes_are_kept_and_compile(tiny):
    vector = np.array([0, tiny, 0.6, 0, -0.8, 0, 0, 0])
    assert as_state(vector).amplitude("001") == tiny
    assert_allclose(simulate(leafsep.synthesize(vector)), vector, atol=1e-12)


@pytest.mark.parametrize("scale", [1e200, 1e-200, 1e-310, 1.7e308])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_extreme_scales(scale, form):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        state = as_state(form(VECTOR * scale), normalize=True)
    assert_allclose(simulate(leafsep.synthesize(state)), VECTOR, atol=1e-12)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ([1, 0, np.nan, 0], "NaN .* index 2"),
        ([1, complex(0, np.nan)], "NaN .* index 1"),
        ([1, 0, 0, -np.inf], "inf.* index 3"),
        ({"00": 1, "10": np.nan}, "NaN .* key '10'"),
        (sparse.csr_array([[1, 0, 0, np.inf]]), "inf.* index 3"),
        ([0, 0], "all zeros"),
        ({"01": 0}, "all zeros"),
        (sparse.csr_array((1, 4)), "all zeros"),
        ([], "empty"),
        ({}, "empty"),
        ([1, 0, 0], "length 3, .* power of two"),
        ([1], "length 1"),
        (sparse.csr_array([[1, 0, 0]]), "length 3"),
        ({"01": 1, "100": 1}, "'01' has 2 .* '100' has 3"),
        ({"01": 1, "0x": 1}, "'0x' .* not a bitstring"),
        ({"01": 1, "0é": 1}, "'0é' .* not a bitstring"),
        ({"0 1": 1}, "'0 1' .* not a bitstring"),
        ({1: 1}, "key 1 .* not a bitstring"),
        ({"": 1}, "not a bitstring"),
        ({"0": [0.6, 0.8]}, "key '0'"),
        ({"0": "1"}, "key '0'"),
        (np.eye(2), r"matrix of shape \(2, 2\)"),
        (sparse.eye(4), "matrix"),
        (DensityMatrix(BELL), "density matrix"),
        (np.ones((2, 2, 2)), "tensor"),
        ([[1, 0], [0]], "ragged"),
        ([1, None], "None .* index 1"),
        ([1, "0"], "'0' .* index 1"),
        ("0101", "load"),
        (None, "NoneType"),
        ({0.6, 0.8}, "set"),
        (np.ma.array([1, 1], mask=[False, True]), "masked"),
        (pd.Series({"11": 0.6, "00": 0.8}), "to_dict"),
        (pd.Series([0.6, 0.8], index=[3, 0]), "labels"),
        (Statevector([1, 0, 0, 0], dims=(4,)), "dimensions"),
        (np.broadcast_to(1.0, 2**40), "limit"),
        (range(2**40), "limit"),
        (np.broadcast_to(np.int8(1), 2**22), "4,194,304 amplitudes"),
        ({"0" * 100_001: 1}, "qubits; the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause_and_place(state, message):
    with pytest.raises(LeafsepError, match=message):
        as_state(state, normalize=True)


@pytest.mark.parametrize("bitstring", ["0", "1", "0000", "1111", "0110100", "10" * 35])
@pytest.mark.parametrize("amplitude", [1, -1j])
def test_a_basis_state_needs_no_cx_and_keeps_its_wires(bitstring, amplitude):
    program = leafsep.synthesize({bitstring: amplitude})
    assert program.cx_count == 0
    assert program.emit("qiskit").num_qubits == len(bitstring)
    if len(bitstring) < 10:
        expected = amplitude * Statevector.from_label(bitstring).data
        assert_allclose(simulate(program), expected, atol=1e-12)


def test_one_qubit():
    program = leafsep.synthesize([-0.6j, 0.8])
    assert program.cx_count == 0
    assert_allclose(simulate(program), [-0.6j, 0.8], atol=1e-12)


def test_phase_survives_inverse_and_control():
    vector = np.array([0, -0.6, -0.8, 0])
    circuit = leafsep.compile(vector, target="qiskit")
    assert_allclose(Operator(circuit.inverse()).data @ vector, [1, 0, 0, 0], atol=1e-12)
    outer = QuantumCircuit(3)
    outer.h(2)
    outer.compose(circuit.control(annotated=False), [2, 0, 1], inplace=True)
    assert_allclose(Statevector(outer).data, np.r_[1, 0, 0, 0, vector] / np.sqrt(2), atol=1e-12)


@pytest.mark.parametrize("labels", [[0, 1, 2], ["a", "b", "c"]])
def test_an_asymmetric_state_lands_on_the_given_wires(labels):
    prepare = leafsep.compile(VECTOR, target="pennylane")

    @qml.qnode(qml.device("default.qubit", wires=labels))
    def circuit():
        prepare(wires=labels[::-1])
        return qml.state()

    assert_allclose(circuit(), VECTOR.reshape(2, 2, 2).T.ravel(), atol=1e-12)


def test_sparse_inputs_are_never_made_dense():
    wide = {"1" + "0" * 199: 0.6, "0" * 199 + "1": -0.8}
    assert as_state(wide).to_dict() == wide
    column = sparse.coo_array(([0.6, -0.8], ([2**61, 1], [0, 0])), (2**62, 1))
    assert as_state(column).to_dict() == {"1" + "0" * 61: 0.6, "0" * 61 + "1": -0.8}


def test_inputs_are_neither_changed_nor_shared():
    vector = 2 * VECTOR
    state = as_state(vector, normalize=True)
    assert_array_equal(vector, 2 * VECTOR)
    vector[:] = 0
    assert_allclose(state.to_vector(), VECTOR)
    repeated = copy.deepcopy(FORMS["repeated coo"])
    as_state(repeated)
    assert repeated.data.tolist() == [-0.64, 0.2, -0.48j, 0.4]


@given(seed=st.integers(0, 2**32), n=st.integers(1, 8))
def test_dense_dict_and_sparse_agree_to_the_last_digit(seed, n):
    generator = np.random.default_rng(seed)
    indices = generator.permutation(2**n)[: generator.integers(1, 2**n + 1)]
    vector = np.zeros(2**n, complex)
    vector[indices] = generator.normal(size=2 * len(indices)).view(complex)
    mapping = {f"{index:0{n}b}": vector[index] for index in indices}
    found = as_state(vector, normalize=True).to_vector()
    assert_allclose(found, vector / np.linalg.norm(vector), atol=1e-15)
    for form in (mapping, sparse.csr_matrix(vector)):
        assert_array_equal(as_state(form, normalize=True).to_vector(), found)


@pytest.mark.parametrize("value", [True, 2.0, "2", None, 0, 5])
def test_whole_number_refuses(value):
    with pytest.raises(LeafsepError, match="k must be"):
        whole_number(value, "k", 1, 4)


@pytest.mark.parametrize("shape", [(8, 1, 1), (1, 8, 1), (1, 1, 8)])
def test_a_sparse_vector_with_spare_axes(shape):
    assert_allclose(as_state(sparse.coo_array(VECTOR.reshape(shape))).to_vector(), VECTOR)


@pytest.mark.parametrize("form", [list, sparse.coo_array])
@pytest.mark.parametrize(
    ("short", "filler", "padded"),
    [
        ([0, 0.6, 0.8], 0, [0, 0.6, 0.8, 0]),
        ([1, 0, 0, 2, 0], -1j, [1, 0, 0, 2, 0, -1j, -1j, -1j]),
        ([3], 4, [3, 4]),
        ([0, 0, 0], 1, [0, 0, 0, 1]),
        ([3, 4], 9, [3, 4]),
    ],
)
def test_pad_with_fills_and_then_normalises(form, short, filler, padded):
    expected = padded / np.linalg.norm(padded)
    assert_allclose(
        simulate(leafsep.synthesize(form(short), pad_with=filler)), expected, atol=1e-12
    )
    circuit = leafsep.compile(form(short), target="qiskit", pad_with=filler)
    assert_allclose(Statevector(circuit).data, expected, atol=1e-12)


@pytest.mark.parametrize("filler", ["0", True, np.nan, [0], {}])
def test_pad_with_is_one_finite_number(filler):
    with pytest.raises(LeafsepError, match="pad_with must be"):
        leafsep.synthesize([0, 0.6, 0.8], pad_with=filler)


def test_padding_a_wide_sparse_vector():
    wide = sparse.coo_array(([1.0], ([1],)), (2**40 + 1,))
    assert as_state(wide, pad_with=0).to_dict() == {"0" * 40 + "1": 1}
    with pytest.raises(LeafsepError, match="limit"):
        as_state(wide, pad_with=1)
