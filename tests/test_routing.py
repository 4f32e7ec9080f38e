"""The routing pass, on circuits that no route would build."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from leafsep.device.reading import read_device
from leafsep.device.router import Router
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.cost import cost_of
from leafsep.passes.route import routing
from tests.chips import GRID, HEAVY_HEX, assert_on_edges, connected_graphs, prepared_on
from tests.simulators import simulate


def routed(circuit, graph, layout=None, objective="cx", effort="low", may_solve=False):
    device = read_device(graph, layout, circuit.num_qubits)
    return routing(Router(device, objective, effort, may_solve=may_solve))(circuit)


def turned(pairs, both=True):
    """A rotation before each CX, so that none can be merged with another."""
    ops = []
    for control, target in pairs:
        ops += [Gate("ry", control, 0.3)] * both + [Gate("ry", target, 0.7), CX(control, target)]
    width = 1 + max(map(max, pairs))
    return Circuit(width, [Gate("ry", wire, 1.0) for wire in range(width)] + ops)


def count(circuit):
    return cost_of(circuit.ops).cx


@settings(max_examples=80)
@given(st.data(), st.integers(2, 7), st.integers(0, 2**32), st.sampled_from([0.3, 0.6, 0.9]))
def test_any_gates_on_any_graph_prepare_the_same_state(data, width, seed, share_of_cx):
    rng = np.random.default_rng(seed)
    ops = [Gate("ry", wire, 1.0) for wire in range(width) if rng.random() < 0.6]
    for _ in range(rng.integers(40)):
        first, second = rng.choice(width, 2, replace=False).tolist()
        name = str(rng.choice(["x", "ry", "rz"]))
        gate = Gate(name, first, 0.0 if name == "x" else rng.normal())
        ops.append(CX(first, second) if rng.random() < share_of_cx else gate)
    circuit, graph = Circuit(width, ops, 0.4), data.draw(connected_graphs(width, 10))
    layout = data.draw(st.sampled_from([None, tuple(rng.permutation(graph)[:width].tolist())]))
    objective = data.draw(st.sampled_from(["cx", "depth"]))
    result = routed(circuit, graph, layout, objective, may_solve=data.draw(st.booleans()))
    assert_allclose(prepared_on(result, graph), simulate(circuit), atol=1e-9)
    assert layout in (None, result.layout)


def shuffled(edges):
    wires = np.random.default_rng(0).permutation(1 + max(map(max, edges))).tolist()
    return [(wires[a], wires[b]) for a, b in edges]


@pytest.mark.parametrize(
    ("shape", "graph"),
    [
        (nx.path_graph(140), HEAVY_HEX),
        (nx.path_graph(144), GRID),
        (nx.path_graph(30), nx.cycle_graph(30)),
        (nx.path_graph(9), nx.balanced_tree(2, 4)),
        (nx.disjoint_union_all([nx.path_graph(20)] * 5), HEAVY_HEX),
        (nx.disjoint_union_all([nx.star_graph(3)] * 6), HEAVY_HEX),
        (nx.cycle_graph(12), HEAVY_HEX),
        (nx.balanced_tree(2, 3), GRID),
        (nx.ladder_graph(10), GRID),
        (nx.star_graph(6), nx.star_graph(9)),
    ],
)
def test_a_circuit_that_fits_in_any_wire_order_gains_no_gate(shape, graph):
    circuit = turned(shuffled(shape.edges))
    result = routed(circuit, graph)
    assert_on_edges(result, graph)
    assert count(result) == count(circuit)


def test_a_triangle_on_a_line_costs_one_more_since_a_swap_merges_with_a_cx():
    assert count(routed(turned([(0, 1), (1, 2), (0, 2)]), nx.path_graph(3))) == 4


def test_a_dear_prefix_is_solved_on_the_couplers():
    pairs = [*[(a, b) for a in range(5) for b in range(5) if a != b] * 3, (4, 5), (5, 6), (6, 7)]
    circuit = turned(pairs)
    result = routed(circuit, HEAVY_HEX, may_solve=True)
    assert_allclose(prepared_on(result, HEAVY_HEX), simulate(circuit), atol=1e-9)
    assert count(result) <= 24 < count(circuit)


@pytest.mark.parametrize("graph", [HEAVY_HEX, GRID, nx.cycle_graph(14), nx.balanced_tree(2, 3)])
@pytest.mark.parametrize("fixed", [False, True])
def test_copies_of_parities_are_made_by_neighbours(graph, fixed):
    rng = np.random.default_rng(0)
    copies = [CX(int(c), wire) for wire in range(4, 14) for c in rng.choice(wire, 3, replace=False)]
    circuit = Circuit(14, [*turned([(0, 1), (1, 2), (2, 3)]).ops, *copies, Gate("ry", 9, 0.5)])
    layout = list(nx.bfs_tree(graph, 0))[:14] if fixed else None
    result = routed(circuit, graph, layout)
    assert_allclose(prepared_on(result, graph), simulate(circuit), atol=1e-9)
    assert count(result) <= 2 * count(circuit)


def test_a_qubit_at_zero_is_crossed_for_two_gates():
    circuit = Circuit(2, [Gate("ry", 0, 1.0), CX(0, 1), Gate("ry", 1, 1.0)])
    assert count(routed(circuit, nx.path_graph(6), layout=[0, 5])) == 1 + 2 * 4


def test_far_controls_of_a_walk_arrive_as_parities():
    """A Gray code over six controls. With three beside the target, bridges would cost 90."""
    steps = [((step & -step).bit_length(), 0) for step in range(1, 64)]
    assert count(routed(turned(steps, both=False), HEAVY_HEX, effort="normal")) <= 84


def test_a_chain_longer_than_any_path_is_still_cheap():
    tree, circuit = nx.balanced_tree(2, 4), turned(list(pairwise(range(31))))
    result = routed(circuit, tree)
    assert_on_edges(result, tree)
    assert count(result) <= 150
