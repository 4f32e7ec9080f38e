"""`method="paper"`: the worked example, and each place where the paper is wrong or silent."""

import math
import warnings

import numpy as np
import pytest
from drawn_states import any_vectors, dense, fidelity, gaussian
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator
from simulators import simulate, to_qiskit

import leafsep
from leafsep import ir, passes, states
from leafsep.numerics.arrays import to_bits
from leafsep.synthesis.paper.ehrlich import ehrlich_order

WORKED_EXAMPLE = dense({"0101": 1, "0110": 1, "1001": 1, "1010": 1, "1100": 2})


def paper(state, k=None, **options):
    return leafsep.synthesize(state, k, method="paper", **options)


def test_worked_example_has_the_papers_beta_and_angles():
    program = paper(WORKED_EXAMPLE, 2)
    stages = dict(program.stages())
    (tree,) = stages["input"].ops
    (root,) = tree.branches
    table = np.zeros((3, 3), complex)
    table[: root.table.shape[0], : root.table.shape[1]] = root.table
    assert [table[i, 2 - i] for i in range(3)] == pytest.approx([0, 0.5**0.5, 0.5**0.5])
    thetas = [op.turns[0].theta for op in stages["lower"].ops if isinstance(op, ir.RBS)]
    assert thetas == pytest.approx([math.pi, math.pi / 2, math.pi / 2, math.pi / 2])
    assert simulate(program) == pytest.approx(WORKED_EXAMPLE, abs=1e-12)


def test_the_partition_tree_gives_the_left_child_the_smaller_half():
    graph = paper(states.w(9), 2).tree()
    (root,) = graph.successors(0)
    assert [graph.nodes[child]["wires"] for child in graph.successors(root)] == [
        (0, 1, 2, 3),
        (4, 5, 6, 7, 8),
    ]


@pytest.mark.parametrize(("size", "weight"), [(1, 0), (4, 2), (5, 5), (7, 3), (8, 6)])
def test_ehrlich_order_visits_every_string_by_single_moves(size, weight):
    order = np.array(list(ehrlich_order(size, weight)))
    assert order[0].tolist() == [0] * (size - weight) + [1] * weight
    assert len(order) == len(np.unique(order, axis=0)) == math.comb(size, weight)
    assert (order.sum(axis=1) == weight).all()
    assert (abs(np.diff(order, axis=0)).sum(axis=1) == 2).all()


def test_error_1_the_rbs_is_the_unitary_completion_of_its_first_line():
    theta, phi = 0.7, 1.1
    cos, sin, half = math.cos(theta / 2), math.sin(theta / 2), np.exp(0.5j * phi)
    first_line = np.array([half * cos, sin / half])
    printed_second_line = np.array([cos / half, -half * sin])
    assert abs(np.vdot(first_line, printed_second_line)) > 0.1

    everything = ir.Patterns((0, 1), to_bits(range(4), 2))
    rbs = ir.RBS(0, 1, (), (ir.Turn((), theta, phi),), everything)
    matrix = Operator(to_qiskit(passes.decompose(ir.Circuit(2, [rbs])))).data
    expected = np.eye(4, dtype=complex)
    expected[[2, 1], 2] = first_line
    expected[[2, 1], 1] = -half * sin, cos / half
    assert matrix == pytest.approx(expected)


def test_error_2_the_definition_is_wider_than_the_algorithm():
    # The first leaf has weight 1 in both terms, but its state depends on where the other 1 is.
    vector = dense({"011000": 1, "100010": 1})
    analysis = leafsep.analyze(vector, 2)
    assert analysis.separable
    assert not analysis.shared_leaves
    assert not analysis.tree_exact
    assert simulate(leafsep.synthesize(vector, 2)) == pytest.approx(vector, abs=1e-12)


def test_error_3_one_qubit_leaves_are_not_exact_above_weight_one():
    vector = dense({"1010": 1, "0101": 1})
    with pytest.warns(leafsep.ApproximationWarning, match=r"fidelity 0\.5") as caught:
        program = paper(vector, 1)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert program.fidelity == pytest.approx(0.5)
    assert fidelity(simulate(program), vector) == pytest.approx(0.5)


@pytest.mark.parametrize("real", [True, False])
def test_error_4_ancillas_end_in_zero(real):
    state = states.random_leaf_separable(8, 4, [2, 4, 5], seed=4, real=real)
    program = paper(state, 4, ancillas=True)
    assert program.num_ancillas == 2
    assert {8, 9} <= {op.control for op in program.circuit.ops if isinstance(op, ir.CX)}
    assert simulate(program) == pytest.approx(state.to_vector(), abs=1e-10)


@pytest.mark.parametrize("tiny", [1e-9, 1e-17])
def test_error_5_a_tiny_first_amplitude_does_no_harm(tiny):
    vector = np.kron(dense({"001": tiny, "010": 1, "100": -2}), dense({"01": 1, "10": 3j}))
    noisy = vector + 1e-12 * gaussian(5, weights=[2]) * (vector != 0)
    assert simulate(paper(noisy, 3)) == pytest.approx(vector, abs=1e-10)


@pytest.mark.parametrize("k", range(1, 6))
@pytest.mark.parametrize("weight", range(6))
def test_error_6_every_weight_and_every_leaf_size(weight, k):
    vector = states.random_leaf_separable(5, k, weight, seed=weight, real=k % 2 == 0).to_vector()
    for ancillas in (False, True):
        assert simulate(paper(vector, k, ancillas=ancillas)) == pytest.approx(vector, abs=1e-10)


def test_error_7_the_random_states_have_a_recipe():
    first, again, other = (states.random_leaf_separable(9, 3, 4, seed=s) for s in (1, 1, 2))
    assert first.to_dict() == again.to_dict() != other.to_dict()
    assert leafsep.analyze(first.to_vector(), 3).tree_exact


@given(any_vectors(), st.data(), st.booleans())
def test_it_warns_exactly_when_it_approximates(vector, data, ancillas):
    k = data.draw(st.integers(1, len(vector).bit_length() - 1))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        program = paper(vector, k, ancillas=ancillas)
    prepared = simulate(program)
    assert np.linalg.norm(prepared) == pytest.approx(1, abs=1e-10)
    assert program.fidelity == pytest.approx(fidelity(prepared, vector), abs=1e-9)
    assert len(caught) == (program.fidelity < 1)
    assert caught or np.linalg.norm(prepared - vector) < 1e-6


@given(any_vectors())
def test_without_k_it_picks_leaves_that_are_exact(vector):
    assert np.linalg.norm(simulate(paper(vector)) - vector) < 1e-6


def test_long_encoders_are_right_where_one_string_turns_under_many_controls():
    vector = gaussian(9, real=False, weights=[6])
    assert simulate(paper(vector, 9)) == pytest.approx(vector, abs=1e-10)


def test_a_leaf_too_large_to_walk_is_refused():
    with pytest.raises(leafsep.LeafsepError, match="smaller k"):
        paper(states.dicke(200, 10), 100)
