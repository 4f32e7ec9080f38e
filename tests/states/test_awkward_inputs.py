"""Masked entries, objects that only look like vectors, lists full of zeros, and deep trees."""

import copy
import pickle
from collections import deque
from itertools import combinations
from types import SimpleNamespace

import cirq
import numpy as np
import pytest
import qutip
from drawn_states import drawn_tensors
from numpy.testing import assert_allclose
from scipy import sparse
from simulators import simulate

import leafsep
from leafsep import LeafsepError, families, limits, states

pytestmark = pytest.mark.filterwarnings("error")

MASKED = np.ma.array([0.6, 0.8], mask=[False, True])
MASKED_ONE = np.ma.array(0.8, mask=True)


@pytest.mark.parametrize(
    "read",
    [
        lambda: leafsep.compile([MASKED]),
        lambda: leafsep.compile(deque([(MASKED,)])),
        lambda: leafsep.compile([0.6, np.ma.masked]),
        lambda: leafsep.compile([MASKED[:1], MASKED[1:]]),
        lambda: leafsep.compile({"0": 0.6, "1": MASKED_ONE}),
        lambda: leafsep.compile([1, 0, 0], pad_with=MASKED_ONE),
        lambda: leafsep.compile(np.fromiter([0.6, MASKED_ONE], object)),
        lambda: states.symmetric([MASKED]),
        lambda: states.slater([MASKED[:1], MASKED[1:]]),
        lambda: states.from_pyscf([MASKED], 2, (0, 1)),
        lambda: states.determinants((["20", "02"], MASKED)),
        lambda: states.mps([[MASKED]]),
        lambda: states.mps(([(MASKED[None, :1], MASKED[None, 1:])], [])),
        lambda: leafsep.template(families.vectors(1)).angles([[1, 0], MASKED]),
    ],
)
def test_a_masked_entry_is_refused_in_any_container(read):
    with pytest.raises(LeafsepError, match="masked"):
        read()


def test_a_mask_that_hides_nothing_is_harmless():
    assert states.product([np.ma.array([0, 1], mask=False)]).to_dict() == {"1": 1}


@pytest.mark.parametrize("spin", [0.5, 1, 2.5])
def test_a_coherent_spin_is_a_product_of_equal_qubits(spin):
    qubit = qutip.spin_coherent(0.5, 0.7, 1.9)
    expected = qutip.tensor([qubit] * int(2 * spin)).full().ravel()
    state = states.symmetric(qutip.spin_coherent(spin, 0.7, 1.9))
    assert_allclose(simulate(leafsep.synthesize(state).circuit), expected, atol=1e-6)


def test_the_refusals_of_kets_say_what_takes_them():
    with pytest.raises(LeafsepError, match=r"spin 31/2, leafsep.states.symmetric.* 31 qubits"):
        leafsep.compile(qutip.spin_state(15.5, 0.5))
    with pytest.raises(LeafsepError, match="not one spin"):
        states.symmetric(qutip.bell_state())
    with pytest.raises(LeafsepError, match="not a ket"):
        states.symmetric(qutip.jmat(1, "z"))


@pytest.mark.parametrize(
    ("state", "name"),
    [
        ((np.array([[0, 1, 1], [1, 0, 1]]), np.array([0.6, 0.8])), "bit rows and amplitudes"),
        ((np.array([0.6, 0.8]), np.eye(2, dtype=bool)), "bit rows and amplitudes"),
        ([[(0, 1), (1, 0)], [0.6, 0.8j]], "bit rows and amplitudes"),
        ((["01", "10"], [0.6, 0.8]), "bitstrings and amplitudes"),
        ([("01", 0.6), ("10", 0.8)], r"\(bitstring, amplitude\) pairs"),
        ([np.eye(2), np.eye(2)], "list of tensors"),
    ],
)
def test_bits_beside_amplitudes_are_named(state, name):
    with pytest.raises(LeafsepError, match=name):
        leafsep.compile(state)


def test_cirqs_product_state_is_its_own_vector():
    a, b, c = cirq.LineQubit.range(3)
    state = cirq.KET_IMAG(c) * cirq.KET_ONE(a) * cirq.KET_MINUS(b)
    program = leafsep.synthesize(state)
    assert_allclose(simulate(program.circuit), state.state_vector(), atol=1e-9)
    assert program.cx_count == 0


def test_a_large_ci_matrix_with_one_entry_is_that_determinant():
    ci = np.zeros((4368, 4368), np.int8)
    ci[1, -1] = 1
    alpha, beta = "111101" + "0" * 10, "0" * 11 + "11111"
    assert states.from_pyscf(ci, 16, (5, 5)).to_dict() == {alpha + beta: 1}


@pytest.mark.parametrize(("n", "weight"), [(1, 0), (6, 2), (6, 3), (7, 6), (70, 69)])
def test_a_place_in_a_vector_of_one_weight_is_its_strings_rank(n, weight):
    ones = combinations(range(n), weight)
    strings = sorted("".join("01"[qubit in some] for qubit in range(n)) for some in ones)
    amplitudes = np.arange(1.0, len(strings) + 1)
    read = states.fixed_weight(amplitudes, n, weight, normalize=True).to_dict()
    assert sorted(read, key=read.get) == strings


STRINGS = [0b0011, 0b0101, 0b0110]
LISTS_OF_SIX = {
    "dict": lambda v: states.product({f"{i:03b}": x for i, x in enumerate(v)}, normalize=True),
    "sparse": lambda v: states.product(sparse.coo_array((v, (range(6),)), (8,)), normalize=True),
    "fixed_weight": lambda v: states.fixed_weight(v, 4, 2, normalize=True),
    "from_pyscf": lambda v: states.from_pyscf(v, 4, (2, 0), normalize=True),
    "selected": lambda v: states.from_pyscf(
        SimpleNamespace(amplitudes=v, ci_strs_a=STRINGS, ci_strs_b=STRINGS[:2]),
        4,
        4,
        normalize=True,
    ),
    "determinants": lambda v: states.determinants(
        {(i, 0): x for i, x in enumerate(v)}, 3, normalize=True
    ),
}


@pytest.mark.parametrize("form", LISTS_OF_SIX)
def test_limits_count_only_the_amplitudes_that_are_kept(form, monkeypatch):
    read = LISTS_OF_SIX[form]
    expected = read([0, 3, 0, 0, 4, 0]).to_dict()
    monkeypatch.setattr(limits, "MAX_AMPLITUDES", 3)
    assert read([0, 3, 0, 0, 4, 0]).to_dict() == expected
    with pytest.raises(LeafsepError, match="4 amplitudes; the limit is 3"):
        read([1, 3, 0, 1, 4, 0])


def chain(depth, is_leftwards=False):
    node = qubit = states.leaf({"0": 1, "1": 1})
    for _ in range(depth):
        children = (qubit, node) if is_leftwards else (node, qubit)
        node = states.split(*children, {(0, 0): 1, (0, 1): 0.5**0.5, (1, 0): 0.5**0.5})
    return node


def copies(value):
    return pickle.loads(pickle.dumps(value)), copy.deepcopy(value), copy.copy(value)


@pytest.mark.parametrize(("depth", "is_leftwards"), [(400, False), (2047, True)])
def test_a_deep_tree_and_its_state_can_be_copied(depth, is_leftwards):
    node = chain(depth, is_leftwards)
    state, string = states.from_tree(node, 1), "0" * 9 + "1" + "0" * (depth - 9)
    twins = [*copies(state), states.from_tree(copies(node)[0], 1)]
    for twin in twins:
        assert twin.amplitude(string) == state.amplitude(string) != 0
        assert repr(twin) == repr(state) and len({twin, state}) == 2
    assert len(repr(node)) < 200


def test_each_stage_of_a_long_tensor_chain_can_be_copied_alone():
    sites = drawn_tensors([2] * 400, seed=0)
    program = leafsep.synthesize(states.mps(sites, axes="lpr", normalize=True), effort="low")
    for _, circuit in program.stages()[:2]:
        assert {len(twin.ops) for twin in copies(circuit)} == {len(circuit.ops)}


def test_the_program_of_a_deep_tree_can_be_copied_with_its_stages():
    program = leafsep.synthesize(states.from_tree(chain(400), 1), 1, method="paper", effort="low")
    for twin, stages in copies((program, program.stages())):
        assert twin.emit("qasm3") == program.emit("qasm3")
        assert list(twin.tree().edges) == list(program.tree().edges) != []
        assert stages[0][1] == twin.stages()[0][1]
