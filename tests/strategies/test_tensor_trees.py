"""States of low entanglement cost about their textbook count, however they are given."""

import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from attrs import evolve
from drawn_states import (
    any_tensors,
    contracted,
    drawn_tensors,
    fidelity,
    gaussian,
    graph_state,
    in_local_bases,
    permuted,
    unit,
)
from hypothesis import given
from hypothesis import strategies as st
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import LeafsepError, ir, passes, states
from leafsep.analysis.tensors.shapes import balanced_tree, chain, middle_chain, mirrored_chain
from leafsep.ir.tensors import line_of
from leafsep.mps.canonical import compress_mps

HADAMARD, PHASE = np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.diag([1, 1j])
CLIFFORDS = [np.eye(2), HADAMARD, PHASE, PHASE @ HADAMARD, HADAMARD @ PHASE @ PHASE]
GRAPHS = {
    "path": nx.path_graph(9),
    "ring": nx.cycle_graph(9),
    "tree": nx.balanced_tree(2, 2),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)),
    "petersen": nx.petersen_graph(),
    "ring with tails": nx.Graph([*pairwise(range(8)), (0, 5), (2, 8)]),
}


def mps(tensors):
    return states.mps(tensors, normalize=True)


def exact(state, vector=None, **options):
    program = leafsep.synthesize(state, **options)
    assert np.linalg.norm(simulate(program) - (state if vector is None else vector)) < 1e-6
    return program


def lowered(root, **fields):
    circuit = ir.Circuit(len(root.wires), [ir.TensorTree(root, **fields)])
    return passes.run(circuit, passes.DEFAULT)


def left_canonical(tensors):
    return compress_mps(mps(tensors).tensors()).tensors


def count(circuit):
    return sum(isinstance(op, ir.CX) for op in circuit.ops)


@given(any_tensors(), st.sampled_from([chain, mirrored_chain, middle_chain, balanced_tree]))
def test_every_shape_lowers_to_the_state(tensors, shape):
    shape = shape if len(tensors) > 1 else chain
    circuit = lowered(shape(left_canonical(tensors), range(len(tensors))))
    assert np.linalg.norm(simulate(circuit) - contracted(tensors)) < 1e-9


@given(any_tensors(), st.sampled_from(["cx", "depth"]), st.sampled_from(["low", "normal"]))
def test_any_tensors_compile_and_verify(tensors, objective, effort):
    program = exact(mps(tensors), contracted(tensors), objective=objective, effort=effort)
    assert leafsep.verify(program, mps(tensors)).ok


@pytest.mark.parametrize(("bond", "cx"), [(2, 17), (3, 43), (4, 55), (6, 128), (8, 162)])
@pytest.mark.parametrize("real", [True, False])
def test_a_site_costs_about_the_parameter_bound(bond, cx, real):
    tensors = drawn_tensors([bond] * 9, real=real)
    program = exact(mps(tensors), contracted(tensors), effort="low")
    assert program.cx_count <= cx


def test_a_wide_chain_is_never_made_dense():
    tensors = drawn_tensors([2] * 79, real=False)
    state = mps(tensors)
    program = leafsep.synthesize(state)
    assert (program.cx_count, program.cx_depth) == (157, 79)
    strings = ["".join(np.random.default_rng(seed).choice(["0", "1"], 80)) for seed in range(4)]
    expected = [state.amplitude(string) for string in strings]
    assert mps_amplitudes(program, strings) == pytest.approx(expected, rel=1e-5, abs=0)
    assert leafsep.verify(program, state).error < 1e-8


def test_a_balanced_tree_makes_a_turned_ghz_state_shallow():
    turns = [np.linalg.qr(gaussian(2, seed, real=False).reshape(2, 2))[0] for seed in range(64)]
    tensors = [np.einsum("ab,sa->asb", np.eye(2), turn) for turn in turns]
    tensors[0], tensors[-1] = tensors[0].sum(axis=0), tensors[-1].sum(axis=2)
    program = leafsep.synthesize(mps(tensors), objective="depth")
    assert (program.cx_count, program.cx_depth) == (63, 6)
    assert leafsep.verify(program, mps(tensors)).ok


@pytest.mark.parametrize("shape", [chain, middle_chain])
def test_a_chain_keeps_to_a_line_at_the_same_cost(shape):
    tensors = drawn_tensors([4] * 9, real=False)
    circuit = lowered(shape(left_canonical(tensors), range(10)), couplers=line_of(range(10)))
    assert all(abs(op.control - op.target) == 1 for op in circuit.ops if isinstance(op, ir.CX))
    assert count(circuit) <= 56
    assert np.linalg.norm(simulate(circuit) - contracted(tensors)) < 1e-9


@pytest.mark.parametrize("real", [True, False])
def test_a_solver_that_never_converges_still_gives_the_state(real, monkeypatch):
    monkeypatch.setattr("leafsep.synthesis.numerical.solver._MOST_STEPS", 1)
    tensors = drawn_tensors([2, 3, 5, 6, 4, 2], real=real)
    circuit = lowered(middle_chain(left_canonical(tensors), range(7)))
    assert np.linalg.norm(simulate(circuit) - contracted(tensors)) < 1e-9


def test_problems_too_large_to_solve_are_split_exactly():
    vector = gaussian(8, real=False)
    root = ir.Isometry((), tuple(range(8)), vector[:, None])
    circuit = lowered(root, largest_solve=16)
    assert np.linalg.norm(simulate(circuit) - vector) < 1e-9
    assert count(circuit) <= 170


def test_a_dense_state_past_eight_qubits_is_near_the_bound_of_252():
    assert exact(gaussian(9, real=False)).cx_count <= 262


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    "turns", [CLIFFORDS[:1], CLIFFORDS, None], ids=["plain", "clifford", "any"]
)
def test_a_graph_state_costs_at_most_its_edges_in_any_local_basis(name, turns):
    graph = GRAPHS[name]
    vector = in_local_bases(graph_state(len(graph), graph.edges), 1, turns)
    assert exact(vector).cx_count <= len(graph.edges)


def test_graph_states_are_shallow_and_lose_needless_edges():
    assert exact(graph_state(10, pairwise(range(10))), objective="depth").cx_depth == 2
    assert exact(graph_state(8, combinations(range(8), 2))).cx_count == 7


def test_a_near_miss_is_not_taken_for_a_graph_state():
    vector = graph_state(7, nx.cycle_graph(7).edges).astype(complex)
    vector[-1] *= np.exp(1e-4j)
    assert exact(vector).route != "stabiliser circuit"


@pytest.mark.parametrize(
    ("vector", "cx"),
    [
        (in_local_bases(unit(np.eye(2**9)[0] + np.eye(2**9)[-1])), 8),
        (in_local_bases(unit(np.eye(2**9)[0] + np.eye(2**9)[-1])).astype(np.complex64), 8),
        (in_local_bases(states.w(9).to_vector()), 15),
        (unit(1.0 * (np.arange(2**10) < 513)), 9),
        (unit(1.0 * (np.arange(2**10) < 777)), 12),
        (unit(np.sin(np.linspace(0, 9, 2**10))), 17),
        (unit(np.exp(np.linspace(0, 3 + 20j, 2**10))), 0),
        (permuted(contracted(drawn_tensors([2] * 9)), [3, 7, 1, 9, 0, 5, 8, 2, 6, 4]), 17),
        (permuted(contracted(drawn_tensors([4] * 9)), [3, 7, 1, 9, 0, 5, 8, 2, 6, 4]), 56),
    ],
)
def test_low_rank_is_found_in_a_vector(vector, cx):
    assert exact(vector, unit(vector.astype(complex))).cx_count <= cx


def test_low_rank_is_found_in_a_block():
    block = contracted(drawn_tensors([2] * 7, real=False))
    state = states.product(block, states.dicke(4, 2))
    assert exact(state, state.to_vector()).cx_count <= 13 + 7


@pytest.mark.parametrize("weights", [[4], [3, 4], [2, 5]])
def test_low_rank_is_found_in_a_leaf(weights):
    """Signs between neighbours leave a leaf's bonds small, but hide them from its counter."""
    rng = np.random.default_rng(0)
    bits = states.symmetric(np.isin(range(15), weights) * 1.0, normalize=True).listed().bits
    values = np.exp(bits @ rng.normal(size=14) / 3 + 1j * (bits[:, 1:] & bits[:, :-1]).sum(axis=1))
    leaf = states.leaf(
        dict(zip(("".join(map(str, b)) for b in bits), values, strict=True)), normalize=True
    )
    flag = states.leaf({"0": 1, "1": 1})
    table = {(weight, place): 1 for place, weight in enumerate(weights)}
    state = states.from_tree([leaf, flag], table, normalize=True)
    assert exact(state, state.to_vector()).cx_count < 0.6 * len(bits)


def test_a_small_mps_gets_the_other_routes():
    tensors = states.dicke(12, 6).tensors()
    assert (
        leafsep.synthesize(mps(tensors)).cx_count
        == leafsep.synthesize(states.dicke(12, 6)).cx_count
    )


def test_a_wide_mps_that_is_a_dicke_state_gets_its_counters():
    dicke = states.weighted_dicke(np.linspace(1, 2, 40) * 1j ** np.arange(40), 5)
    state = mps(dicke.tensors())
    program = leafsep.synthesize(state)
    assert program.cx_count <= leafsep.synthesize(dicke).cx_count
    assert leafsep.verify(program, state).ok


def test_a_symmetric_state_of_low_rank_needs_no_counter():
    """GHZ in the X basis: every string of even weight."""
    state = states.symmetric(
        [math.comb(40, w) ** 0.5 * (1 - w % 2) for w in range(41)], normalize=True
    )
    program = leafsep.synthesize(state)
    assert program.cx_count == 39 and leafsep.verify(program, state).ok


def test_truncation_meets_the_floor_and_gets_cheaper_with_it():
    tensors = [t * 0.3 ** np.arange(t.shape[2]) for t in drawn_tensors([4] * 15, real=False)]
    counts = []
    for floor in (0.5, 0.9, 0.99, 0.9999):
        program = leafsep.synthesize(mps(tensors), min_fidelity=floor, effort="low")
        reached = fidelity(simulate(program), contracted(tensors))
        assert reached == pytest.approx(program.fidelity, abs=1e-9) and reached >= floor
        counts.append(program.cx_count)
    assert counts == sorted(counts) and counts[0] < counts[-1] / 4


def test_a_bond_too_large_is_refused_with_the_estimate_and_advice():
    state = mps([t * 0.9 ** np.arange(t.shape[2]) for t in drawn_tensors([96] * 139)])
    with pytest.raises(LeafsepError, match=r"about [\d,]+ CX gates.*Lower min_fidelity"):
        leafsep.synthesize(state)


def test_isometries_print_and_are_checked():
    program = leafsep.synthesize(mps(drawn_tensors([2] * 29)))
    source = program.stages()[0][1]
    assert "isometry of bond 2 into bond 2, q7 {" in str(source)
    assert {bond for _, bond in program.tree().nodes(data="bond")} == {1, 2}
    (tree,) = source.ops
    for matrix, complaint in [(2 * tree.root.matrix, "orthonormal"), (np.eye(3, 1), "4 rows")]:
        broken = evolve(tree, root=evolve(tree.root, matrix=matrix))
        with pytest.raises(ir.MalformedIR, match=complaint):
            ir.verify(evolve(source, ops=[broken]))
