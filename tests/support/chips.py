"""Coupling graphs for the tests, and a judge of the circuits that run on them."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from qiskit.transpiler import CouplingMap
from simulators import simulate

from leafsep.ir import CX, Circuit, Gate

HEAVY_HEX = nx.Graph(list(CouplingMap.from_heavy_hex(9).get_edges()))
GRID = nx.Graph(list(CouplingMap.from_grid(12, 12).get_edges()))


@st.composite
def connected_graphs(draw, fewest, most):
    """A random tree, a few more edges, and gaps in the numbering."""
    size = draw(st.integers(fewest, most))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    graph = nx.empty_graph(size)
    graph.add_edges_from((node, int(rng.integers(node))) for node in range(1, size))
    for _ in range(draw(st.integers(0, 3)) if size > 1 else 0):
        graph.add_edge(*rng.choice(size, 2, replace=False).tolist())
    return nx.relabel_nodes(graph, dict(enumerate(rng.permutation(size + 2).tolist())))


def pairs_of(circuit):
    return {frozenset(op.wires) for op in circuit.ops if isinstance(op, CX)}


def assert_on_edges(circuit, graph):
    assert pairs_of(circuit) <= set(map(frozenset, graph.edges))


def gathered(circuit):
    """The data on the first wires, then the other qubits that are used, as ancillas."""
    used = dict.fromkeys([*circuit.layout, *(wire for op in circuit.ops for wire in op.wires)])
    wires = {qubit: wire for wire, qubit in enumerate(used)}
    ops = [
        CX(wires[op.control], wires[op.target])
        if isinstance(op, CX)
        else Gate(op.name, wires[op.wire], op.angle)
        for op in circuit.ops
    ]
    width = len(circuit.layout)
    return Circuit(width, ops, circuit.global_phase, len(wires) - width)


def prepared_on(circuit, graph):
    """The vector on the layout's qubits. It falls short unless all the others end in 0."""
    assert_on_edges(circuit, graph)
    return simulate(gathered(circuit))
