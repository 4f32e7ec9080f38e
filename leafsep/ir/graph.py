"""A networkx view of the trees in a lowered circuit."""

import networkx as nx
import numpy as np

from leafsep.ir.circuit import Circuit, sections
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import Label
from leafsep.ir.tensors import Isometry
from leafsep.ir.tree import Node, Split, Tree


def tree_graph(circuit: Circuit) -> "nx.DiGraph[int]":
    """A node per label, in circuit order, with `kind`, `wires`, `weights`, `bond` and `cx`."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    numbers: dict[Node | Tree | Isometry, int] = {}
    for label, *ops in sections(circuit):
        if isinstance(label, Label):
            node = label.node
            weights = _weights(node)
            graph.add_node(
                numbers.setdefault(node, len(numbers)),
                kind=type(node).__name__.lower(),
                wires=node.wires,
                weights=weights,
                bond=node.bond if isinstance(node, Isometry) else len(weights),
                cx=cost_of(ops).cx,
            )
    for node, number in numbers.items():
        graph.add_edges_from((number, numbers[child]) for child in _children(node))
    return graph


def _weights(node: Node | Tree | Isometry) -> tuple[int, ...]:
    """The Hamming weights of a node's states. An isometry's need have no definite weight."""
    if isinstance(node, Isometry):
        return ()
    weights = np.unique(node.weights.sum(axis=1)) if isinstance(node, Tree) else node.weights
    return tuple(weights.tolist())


def _children(node: Node | Tree | Isometry) -> tuple[Node | Isometry, ...]:
    if isinstance(node, Isometry):
        return node.children
    if isinstance(node, Tree):
        return node.branches
    return (node.left, node.right) if isinstance(node, Split) else ()
