"""Trees without their least likely entries."""

import numpy as np

from leafsep.ir import Leaf, Node, Split, Tree
from leafsep.ir.evaluate import entries, entry_weights, with_entries
from leafsep.ir.tree import bottom_up, top_down
from leafsep.numerics.arrays import (
    Amplitudes,
    Indices,
    Reals,
    heaviest_by,
    sum_by,
    take_or_zero,
    unit_by,
)

_LEAST_THRESHOLD = 1e-32
_RISE = 1.25
"""The ratio of the last node's pruning threshold to the first's."""


def prune_tree(tree: Tree, threshold: float = 0.0) -> tuple[Tree, float]:
    """Drop the entries that are used with probability under `threshold`, and renormalise.

    Returns the new tree and its fidelity to the old one. At 0 only rounding is lost.
    """
    values: dict[Node | Tree, Amplitudes] = {}
    given: dict[Node | Tree, Reals] = {tree: np.ones(1)}
    nodes: list[Node | Tree] = [tree, *top_down(*tree.branches)]
    # The threshold rises a little from node to node, so that equal entries do not all go at once.
    thresholds = np.linspace(threshold, _RISE * threshold, len(nodes)) + _LEAST_THRESHOLD
    for node, lowest in zip(nodes, thresholds, strict=True):
        weights, old = entry_weights(node), entries(node)
        chances = take_or_zero(given.pop(node), weights) * abs(old) ** 2
        kept = chances >= lowest
        if (chances[~kept] > 0).any():  # every weight that is given keeps its likeliest entry
            likeliest = heaviest_by(weights, chances)
            kept[likeliest] = chances[likeliest] > 0
        values[node] = unit_by(weights, old * kept)
        for child, shares in _shares(node):
            given[child] = sum_by(shares, chances * kept)

    overlaps: dict[Node | Tree, Reals] = {}
    for node in [*bottom_up(*tree.branches), nodes[0]]:
        terms = abs(entries(node) * values[node])
        for child, shares in _shares(node):
            terms = terms * take_or_zero(overlaps.pop(child), shares)
        overlaps[node] = sum_by(entry_weights(node), terms)
    return with_entries(tree, values), float(overlaps[tree][0] ** 2)


def _shares(node: Node | Tree) -> list[tuple[Node, Indices]]:
    """Each child, and the weight that each of the node's entries gives it."""
    if isinstance(node, Leaf):
        return []
    if isinstance(node, Split):
        lefts, rights = np.divmod(np.arange(node.table.size), node.table.shape[1])
        return [(node.left, lefts), (node.right, rights)]
    return list(zip(node.branches, node.weights.T, strict=True))
