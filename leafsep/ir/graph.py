"""A networkx view of the trees in a lowered circuit."""

import networkx as nx
import numpy as np

from leafsep.ir.circuit import Circuit, sections
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import Label
from leafsep.ir.tree import Node, Split, Tree


def tree_graph(circuit: Circuit) -> "nx.DiGraph[int]":
    """One node per label, numbered in circuit order, with `kind`, `wires`, `weights` and `cx`."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    numbers: dict[Node | Tree, int] = {}
    for label, *ops in sections(circuit):
        if isinstance(label, Label):
            node = label.node
            weights = (
                np.unique(node.weights.sum(axis=1)) if isinstance(node, Tree) else node.weights
            )
            graph.add_node(
                numbers.setdefault(node, len(numbers)),
                kind=type(node).__name__.lower(),
                wires=node.wires,
                weights=tuple(weights.tolist()),
                cx=cost_of(ops).cx,
            )
    for node, number in numbers.items():
        graph.add_edges_from((number, numbers[child]) for child in _children(node))
    return graph


def _children(node: Node | Tree) -> tuple[Node, ...]:
    if isinstance(node, Tree):
        return node.branches
    return (node.left, node.right) if isinstance(node, Split) else ()
