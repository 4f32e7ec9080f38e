"""Products, user-built trees, random leaf-separable states and fixed-weight vectors."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from simulators import simulate

import leafsep
from leafsep import LeafsepError, ir
from leafsep.ir.evaluate import entries, entry_weights
from leafsep.ir.tree import top_down
from leafsep.states import (
    dicke,
    fixed_weight,
    from_tree,
    leaf,
    product,
    random_leaf_separable,
    split,
    w,
)

QUBIT = leaf({"0": 1, "1": 1})
PAIR = leaf({"00": 1, "10": 0.8j, "01": 0.6, "11": -1})


def assert_well_formed(state):
    tree = state.tree
    ir.verify(ir.Circuit(num_qubits=state.num_qubits, ops=(tree,)))
    assert tree.wires == tuple(range(state.num_qubits))
    given_weights = dict(zip(tree.branches, tree.weights.T, strict=True))
    for node in top_down(*tree.branches):
        assert set(entry_weights(node)[entries(node) != 0]) == set(given_weights[node])
        if isinstance(node, ir.Split):
            given_weights[node.left], given_weights[node.right] = node.table.nonzero()


def assert_compiles(state, vector):
    assert_allclose(state.to_vector(), vector, atol=1e-14)
    assert_allclose(simulate(leafsep.synthesize(state)), vector, atol=1e-9)


def dense(amplitudes):
    vector = np.zeros(2 ** len(next(iter(amplitudes))), complex)
    vector[[int(bits, 2) for bits in amplitudes]] = list(amplitudes.values())
    return vector


def test_product_is_the_kronecker_product_from_the_left():
    blocks = [[0.6, 0.8j], dicke(3, 1), {"01": -1}, from_tree(PAIR, 1)]
    vectors = [[0.6, 0.8j], dicke(3, 1).to_vector(), [0, -1, 0, 0], [0, 0.6, 0.8j, 0]]
    state = product(product(*blocks[:2]), *blocks[2:])
    assert len(state.blocks) == 4
    assert state.amplitude("10100110") == pytest.approx(0.64 / math.sqrt(3))
    assert_compiles(state, reduce(np.kron, vectors))


def test_a_wide_product_gives_amplitudes_but_no_list():
    state = product(*[w(10)] * 30)
    assert state.amplitude("0000100000" * 30) == pytest.approx(1e-15, rel=1e-12, abs=0)
    assert state.amplitude("0000100000" * 29 + "0000110000") == 0
    with pytest.raises(LeafsepError, match=r"1\.0e\+30 amplitudes"):
        state.to_dict()


def test_a_product_normalizes_each_block():
    assert product([3, 4], {"1": 2}, normalize=True).to_dict() == {"01": 0.6, "11": 0.8}


def test_a_tree_with_a_node_used_twice():
    state = from_tree(split(PAIR, PAIR, {(1, 1): 0.6, (2, 0): 0.8, (0, 1): 1}), 2)
    one = np.array([0, 0.6, 0.8j, 0])
    assert_well_formed(state)
    assert_compiles(state, 0.6 * np.kron(one, one) + dense({"1100": -0.8}))


def test_a_tree_of_mixed_weights():
    root = split(QUBIT, PAIR, {(0, 0): 1j, (0, 1): 3, (1, 0): -4, (1, 2): 2}, normalize=True)
    state = from_tree(root, {1: 0.8, 0: 0.6, 3: 0})
    assert_well_formed(state)
    assert_compiles(state, dense({"000": 0.6j, "001": 0.288, "010": 0.384j, "100": -0.64}))


def test_a_tree_of_correlated_branches():
    state = from_tree([QUBIT, PAIR, QUBIT], {(1, 0, 1): 0.6, (0, 1, 0): -0.8})
    assert_well_formed(state)
    assert_compiles(state, dense({"1001": 0.6, "0010": -0.48, "0100": -0.64j}))


def test_a_chain_deeper_than_the_recursion_limit():
    node = QUBIT
    for size in range(2, 1201):
        table = {(0, 0): 1, (1, 0): 1, (0, 1): math.sqrt(size - 1)}
        node = split(QUBIT, node, table, normalize=True)
    state = from_tree(node, 1)
    assert_well_formed(state)
    assert state.amplitude("0" * 1000 + "1" + "0" * 199) == pytest.approx(1200**-0.5)
    assert state.count_strings() == 1200


@given(data=st.data(), n=st.integers(1, 6), real=st.booleans(), correlated=st.booleans())
def test_random_states_are_leaf_separable(data, n, real, correlated):
    k = data.draw(st.integers(1, n))
    weights = data.draw(st.sets(st.integers(0, n), min_size=1, max_size=3))
    state = random_leaf_separable(n, k, weights, seed=n, real=real, correlated=correlated)
    vector = state.to_vector()
    assert_well_formed(state)
    assert_allclose(simulate(leafsep.synthesize(state)), vector, atol=1e-9)
    assert vector.imag.any() != real
    assert np.flatnonzero(vector).tolist() == [i for i in range(2**n) if i.bit_count() in weights]
    for start in range(0, n, k):
        size = min(k, n - start)
        by_leaf = vector.reshape(2**start, 2**size, -1).swapaxes(0, 1).reshape(2**size, -1)
        for weight in range(size + 1):
            rows = [i for i in range(2**size) if i.bit_count() == weight]
            assert np.linalg.matrix_rank(by_leaf[rows], tol=1e-12) <= 1


@pytest.mark.parametrize("correlated", [False, True])
def test_only_correlated_states_tie_the_halves_beyond_their_weights(correlated):
    vector = random_leaf_separable(4, 1, 2, seed=0, correlated=correlated).to_vector()
    assert np.linalg.matrix_rank(vector.reshape(4, 4)[1:3, 1:3], tol=1e-12) == 1 + correlated


def test_the_seed_decides_the_state():
    first, again, other = (random_leaf_separable(6, 2, 3, seed=s).to_vector() for s in (1, 1, 2))
    assert_array_equal(first, again)
    assert np.linalg.norm(first - other) > 0.1


@pytest.mark.parametrize("weight", [10, 990])
def test_a_wide_random_state_is_not_expanded(weight):
    state = random_leaf_separable(1000, 4, weight, seed=0)
    assert_well_formed(state)
    assert state.count_strings() == math.comb(1000, 10)
    with pytest.raises(LeafsepError, match="limit"):
        state.listed()


@pytest.mark.parametrize(("n", "weight"), [(1, 0), (1, 1), (4, 2), (5, 1), (5, 4), (6, 6)])
def test_fixed_weight_follows_the_dense_order(n, weight):
    indices = [index for index in range(2**n) if index.bit_count() == weight]
    amplitudes = np.arange(len(indices)) - 1 + 0j
    vector = np.zeros(2**n, complex)
    vector[indices] = amplitudes / np.linalg.norm(amplitudes)
    assert_compiles(fixed_weight(amplitudes, n, weight, normalize=True), vector)


def doubled(times):
    return reduce(lambda node, _: split(node, node, {(0, 0): 1}), range(times), QUBIT)


REFUSALS = {
    "at least one block": lambda: product(),
    "Block 2 .* normalize=True": lambda: product(w(2), [1, 1]),
    r"product\(\*blocks\)": lambda: product([w(2), w(2)]),
    "120,000 qubits": lambda: product(w(60_000), w(60_000)),
    "must be a dict": lambda: leaf([0, 1]),
    "weight-0 part .* normalize=True": lambda: leaf({"0": 0.6, "1": 0.8}),
    "all zeros in the leaf": lambda: leaf({"0": 0}),
    "right must come from leaf": lambda: split(PAIR, w(2), {(0, 1): 1}),
    "weight 2 to left": lambda: split(QUBIT, PAIR, {(2, 0): 1}),
    "must hold 2 weights": lambda: split(QUBIT, PAIR, {1: 1}),
    "must be an integer": lambda: split(QUBIT, PAIR, {(0.5, 1): 1}),
    "weight-1 part of the split": lambda: split(QUBIT, PAIR, {(0, 1): 1, (1, 0): 1}),
    r"NaN .* key \(0, 1\)": lambda: split(QUBIT, PAIR, {(0, 1): math.nan}),
    "the split: the input is empty": lambda: split(QUBIT, PAIR, {}),
    "131,072 qubits": lambda: doubled(60),
    "weight 3 to root": lambda: from_tree(PAIR, 3),
    "norm of the tree's weights": lambda: from_tree(PAIR, {0: 1, 1: 1}),
    "With a list of nodes": lambda: from_tree([PAIR, PAIR], 2),
    "root must come from": lambda: from_tree([], 2),
    "from_tree": lambda: leafsep.synthesize(PAIR),
    "k must be from 1 to 4": lambda: random_leaf_separable(4, 5, 2, seed=0),
    "weight must be from 0 to 4": lambda: random_leaf_separable(4, 2, [1, 5], seed=0),
    "at least one weight": lambda: random_leaf_separable(4, 2, [], seed=0),
    "seed must be": lambda: random_leaf_separable(4, 2, 1, seed=None),
    "smaller leaves": lambda: random_leaf_separable(1000, 500, 500, seed=0),
    "table entries": lambda: random_leaf_separable(10_000, 2, 5000, seed=0),
    "drop correlated": lambda: random_leaf_separable(200, 2, 100, seed=0, correlated=True),
    r"C\(4, 2\) = 6": lambda: fixed_weight([1, 0, 0, 0], 4, 2),
    "amplitudes; the limit": lambda: fixed_weight([1], 100, 50),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    with pytest.raises(LeafsepError, match=message):
        REFUSALS[message]()
