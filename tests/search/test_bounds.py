"""A bound on cost rules out no exact construction that would have won."""

from itertools import combinations

import numpy as np
import pytest
from attrs import frozen
from chips import connected_graphs
from drawn_states import any_vectors, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from simulators import simulate
from structured_states import (
    bayes,
    linked_blocks,
    of_weight,
    repeating,
    shuffled,
    walked,
    with_parities,
)

import leafsep
from leafsep import states
from leafsep.device.reading.coupling import read_device
from leafsep.search.archive import Query
from leafsep.search.cost_models import GateCost
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies import AUTO, direct, tensor_trees, weight_trees
from leafsep.synthesis.unwinding.unwinder import Unwinder

PHASES = np.exp(1j * np.arange(7))


@frozen
class Unbounded(GateCost):
    """A cost model under which no bound on a cost rules anything out."""

    def least_price(self, cost):
        return (-1,)


def assert_no_dearer_than(strategy, vector, aim="cx"):
    program = leafsep.synthesize(vector, objective=aim)
    alone = Search(Problem(as_state(vector), None, aim), [strategy], Unbounded(aim))
    figure = program.cx_count if aim == "cx" else program.cx_depth
    assert figure <= alone.answer(Query()).price[0]
    assert np.linalg.norm(simulate(program) - vector) < 1e-6


@settings(max_examples=15)
@given(any_vectors(5), st.data(), st.sampled_from(["cx", "depth"]))
def test_the_bounds_rule_out_no_winner_on_any_device(vector, data, aim):
    state = as_state(vector)
    graph = data.draw(st.none() | connected_graphs(state.num_qubits, 7))
    problem = Problem(state, None, aim, read_device(graph, None, state.num_qubits))
    pruned = Search(problem, AUTO).answer(Query())
    assert pruned.price[0] == Search(problem, AUTO, Unbounded(aim)).answer(Query()).price[0]


BY_MULTIPLEXORS = {
    "network": lambda: bayes(15, 2),
    "network with signs": lambda: bayes(13, 3, phases=(1, -1)),
    "network with phases": lambda: bayes(12, 2, phases=PHASES),
    "network with zeros": lambda: bayes(13, 2, 2, certain=0.3),
    "network with parities": lambda: with_parities(bayes(11, 2), 3),
    "five parents": lambda: bayes(12, 5, reach=5),
    "single CX gates": lambda: walked(12, 12),
    "repeated amplitudes": lambda: repeating(12, 4),
    "weakly linked blocks": lambda: linked_blocks(4, 3),
    "shuffled chain": lambda: shuffled(bayes(11, 1, reach=1)),
}


@pytest.mark.parametrize("aim", ["cx", "depth"])
@pytest.mark.parametrize("name", BY_MULTIPLEXORS)
def test_many_amplitudes_do_not_rule_out_the_direct_construction(name, aim):
    assert_no_dearer_than(direct, BY_MULTIPLEXORS[name](), aim)


@pytest.mark.parametrize(("certain", "phases"), [(0, (1,)), (0.4, (1,)), (0.1, (1, -1))])
def test_a_large_network_in_order_costs_one_multiplexor_a_qubit(certain, phases):
    vector = bayes(13, 2, 2, phases=phases, certain=certain)
    assert leafsep.synthesize(vector).cx_count <= 3 * 13


def test_a_losing_construction_solves_no_large_multiplexor(monkeypatch):
    solved, clear = [], Unwinder.clear

    def counting(state, target):
        solved.append(len(state.bits))
        clear(state, target)

    monkeypatch.setattr(Unwinder, "clear", counting)
    vector = states.random_leaf_separable(16, 8, 8, seed=0).to_vector()
    assert leafsep.synthesize(vector).cx_count < 1000
    assert max(solved) < np.count_nonzero(vector) / 8


@pytest.mark.parametrize(
    "vector",
    [bayes(10, 1, reach=1), bayes(12, 1, reach=1), np.sign(bayes(10, 1, 10, phases=(1, -1)))],
    ids=["chain", "long chain", "signs"],
)
def test_many_entries_do_not_rule_out_a_structured_leaf(vector):
    weight = len(vector).bit_length() // 2
    assert_no_dearer_than(weight_trees, of_weight(vector, [weight]))


BY_SPECIAL_TENSORS = {
    "shuffled network": lambda: shuffled(bayes(9, 2, 9), 9),
    "repeated amplitudes": lambda: repeating(9, 4, 9),
    "shuffled chain": lambda: shuffled(bayes(11, 2, reach=2)),
}


@pytest.mark.parametrize("name", BY_SPECIAL_TENSORS)
def test_large_bonds_do_not_rule_out_a_tree_of_special_tensors(name):
    assert_no_dearer_than(tensor_trees, BY_SPECIAL_TENSORS[name]())


def test_a_known_miss_of_the_bounds_grows_no_worse():
    """With no bounds, a chain of special tensors takes 15 CX. Its estimate hides that."""
    vector = shuffled(with_parities(bayes(8, 1, 10), 2, 10), 10)
    program = leafsep.synthesize(vector)
    assert program.cx_count <= 18
    assert np.linalg.norm(simulate(program) - vector) < 1e-6


def two_leaves(size, amplitude_of):
    """A tree of weight 6 on two equal leaves, with `amplitude_of(bits)` in each."""
    strings = {}
    for weight in 2, 3, 4:
        rows = [np.isin(range(size), ones) * 1 for ones in combinations(range(size), weight)]
        amplitudes = unit([amplitude_of(bits) for bits in rows])
        strings |= {"".join(map(str, bits)): a for bits, a in zip(rows, amplitudes, strict=True)}
    shares = {(2, 4): 0.6, (3, 3): 0.64, (4, 2): 0.48}
    return states.from_tree(states.split(states.leaf(strings), states.leaf(strings), shares), 6)


def test_many_entries_do_not_leave_the_best_variant_of_a_tree_to_high_effort():
    pulls = np.random.default_rng(0).uniform(0.3, 1.5, 15)
    state = two_leaves(16, lambda bits: np.prod(pulls ** (bits[1:] & bits[:-1])))
    program = leafsep.synthesize(state)
    assert program.cx_count <= 360 and leafsep.verify(program, state).ok


def test_a_leaf_of_low_rank_costs_less_than_its_strings():
    sites = np.random.default_rng(1).normal(size=(10, 2, 2, 2))
    state = two_leaves(10, lambda bits: np.linalg.multi_dot(sites[range(10), bits])[0, 0])
    program = leafsep.synthesize(state)
    assert program.cx_count <= 640
    assert np.linalg.norm(simulate(program) - state.to_vector()) < 1e-6
