"""Real leaves and splits, which are counted with one wire folded."""

import numpy as np
import pytest
from drawn_states import unit
from numpy.testing import assert_allclose
from qiskit.quantum_info import Statevector
from simulators import simulate

import leafsep
from leafsep import families, states
from leafsep.ir import Circuit, Leaf, Tree, Walk
from leafsep.ir.cost import cost_of
from leafsep.numerics.arrays import to_bits, unit_by
from leafsep.synthesis.unwinding.counter_nodes import split_cost, unwind_leaf
from leafsep.synthesis.unwinding.counter_tree import lower_with_counters

DRAWS = {
    "generic": lambda rng, size: rng.normal(size=size),
    "signs": lambda rng, size: rng.choice([-1.0, 1.0], size),
    "graded": lambda rng, size: rng.normal(size=size) * 10.0 ** -rng.integers(0, 14, size),
    "common phase": lambda rng, size: rng.normal(size=size) * np.exp(0.7j),
}


def drawn_leaf(size, kind="generic", density=1.0):
    rng = np.random.default_rng(size)
    bits = to_bits(np.flatnonzero(rng.random(2**size) < density), size)
    amplitudes = unit_by(bits.sum(axis=1).astype(int), DRAWS[kind](rng, len(bits)))
    return Leaf(tuple(range(size)), bits, amplitudes)


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize(("size", "density"), [(5, 1), (7, 1), (8, 0.6), (9, 0.15)])
def test_a_folded_leaf_is_right_under_complex_weights(size, density, kind):
    leaf = drawn_leaf(size, kind, density)
    top = unit(np.exp((0.1 + 1j) * leaf.weights))
    ops, phase = lower_with_counters(Tree((leaf,), leaf.weights[:, None], top, "counter"))
    gates = [gate for op in ops for gate in (op.expand()[0] if isinstance(op, Walk) else [op])]
    expected = np.zeros(2**size, complex)
    shares = top[np.searchsorted(leaf.weights, leaf.bits.sum(axis=1))]
    expected[leaf.bits @ 2 ** np.arange(size)[::-1]] = shares * leaf.amplitudes
    assert_allclose(simulate(Circuit(size, gates)) * np.exp(1j * phase), expected, atol=1e-9)


@pytest.mark.parametrize(("size", "ceiling"), [(7, 184), (8, 347)])
def test_a_real_leaf_spares_a_large_walk(size, ceiling):
    unwound = unwind_leaf(drawn_leaf(size), holes=False, spread=False, alone=True)
    assert cost_of(unwound.ops).cx <= ceiling


@pytest.mark.parametrize(
    ("size", "low", "high", "ceiling"),
    [(10, 0, 10, 84), (15, 7, 17, 182)],
    ids=["folded", "the walk in the fold's place is short"],
)
def test_a_real_split_is_folded_only_where_that_pays(size, low, high, ceiling):
    shares = np.argwhere(np.ones((size + 1, size + 1)))
    totals = shares.sum(axis=1)
    assert split_cost(shares[(low <= totals) & (totals <= high)], size, size).cx <= ceiling


@pytest.mark.parametrize("objective", ["cx", "depth"])
@pytest.mark.parametrize(("n", "k", "weights"), [(14, 4, range(3, 12)), (15, 5, [7]), (13, 7, [6])])
def test_real_trees_are_right(n, k, weights, objective):
    state = states.random_leaf_separable(n, k, weights, seed=1, real=True)
    program = leafsep.synthesize(state, objective=objective)
    assert_allclose(simulate(program), state.to_vector(), atol=1e-9)


def test_a_folded_template_holds_for_members_with_zeros():
    template = leafsep.template(families.leaf_separable(12, 6, 6))
    circuit = template.emit("qiskit")
    vector = states.random_leaf_separable(12, 6, 6, seed=2, real=True).to_vector()
    bits = to_bits(np.arange(2**12), 12)
    for member in vector, unit(vector * bits[:, 9]), unit(np.sign(vector) * (1 - bits[:, 2])):
        bound = circuit.assign_parameters(template.angles([member])[0])
        assert_allclose(Statevector(bound).data, member, atol=1e-9)
