"""What a tree means: its amplitudes, on request or all listed."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from leafsep.ir.tree import Leaf, Node, Split, Tree, bottom_up, top_down
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, Mask, find_rows, row_weights
from leafsep.numerics.parameters import derived


def entries(node: Node | Tree) -> Amplitudes:
    """A node's numbers, as one flat array."""
    return node.table.ravel() if isinstance(node, Split) else node.amplitudes


def entry_weights(node: Node | Tree) -> Indices:
    """The weight that each entry serves. The entries of one weight form a unit vector."""
    if isinstance(node, Split):
        return np.add.outer(*map(np.arange, node.table.shape)).ravel()
    return row_weights(node.bits) if isinstance(node, Leaf) else np.zeros(len(node.weights), int)


def with_entries(tree: Tree, values: Mapping[Node | Tree, Amplitudes]) -> Tree:
    """A copy of `tree` with new entries for every node. Zeros are left out where they can be."""
    copies: dict[Node, Node] = {}
    for node in bottom_up(*tree.branches):
        new = values[node]
        if isinstance(node, Leaf):
            copies[node] = Leaf(node.wires, node.bits[new != 0], new[new != 0])
        else:
            table = new.reshape(node.table.shape)
            rows, columns = table.nonzero()
            table = table[: rows.max() + 1, : columns.max() + 1]
            copies[node] = Split(copies.pop(node.left), copies.pop(node.right), table)
    branches, kept = tuple(copies[branch] for branch in tree.branches), values[tree] != 0
    return Tree(branches, tree.weights[kept], values[tree][kept], tree.encoding)


def nodes_upwards(tree: Tree) -> list[Node | Tree]:
    """Every node of `tree`, children first, and then the tree itself."""
    return [*bottom_up(*tree.branches), tree]


def fill_tree(tree: Tree, values: Iterable[Amplitudes]) -> Tree:
    """Copy `tree` with new, perhaps traced, entries for each of `nodes_upwards`. Zeros stay."""
    *below, top = values
    copies: dict[Node, Node] = {}
    for node, new in zip(bottom_up(*tree.branches), below, strict=True):
        if isinstance(node, Leaf):
            copies[node] = Leaf(node.wires, node.bits, new)
        else:
            table = derived(_as_table, new, node.table != 0)
            copies[node] = Split(copies.pop(node.left), copies.pop(node.right), table)
    return Tree(tuple(map(copies.__getitem__, tree.branches)), tree.weights, top, tree.encoding)


def _as_table(values: Amplitudes, is_used: Mask) -> Amplitudes:
    return np.where(is_used, values.reshape(*values.shape[:-1], *is_used.shape), 0)


def locate(tree: Tree, bits: Bits) -> dict[Node | Tree, Indices]:
    """Find the entry of each node that each row of `bits` passes through, or -1."""
    places: dict[Node | Tree, Indices] = {}
    weights: dict[Node, Indices] = {}
    for node in bottom_up(*tree.branches):
        if isinstance(node, Leaf):
            local = bits[:, node.wires]
            places[node], weights[node] = find_rows(node.bits, local), row_weights(local)
        else:
            left, right = weights.pop(node.left), weights.pop(node.right)
            rows, columns = node.table.shape
            places[node] = np.where((left < rows) & (right < columns), left * columns + right, -1)
            weights[node] = left + right
    tuples = np.column_stack([weights[branch] for branch in tree.branches])
    places[tree] = find_rows(tuple_bits(tree.weights), tuple_bits(tuples))
    return places


def tuple_bits(tuples: Indices) -> Bits:
    """Rows of weights as rows of bits, so that they can be grouped like patterns."""
    octets = np.ascontiguousarray(tuples, ">u4").view(np.uint8)
    return np.unpackbits(octets, axis=1)


def amplitudes_of(tree: Tree, bits: Bits) -> Amplitudes:
    """The tree's amplitude on each row of `bits`, whose columns are all the circuit's wires."""
    result: Amplitudes = np.ones(len(bits))
    for node, place in locate(tree, bits).items():
        result = result * np.append(entries(node), 0)[place]
    return result


def count_strings(tree: Tree) -> int:
    """How many amplitudes `expand` would list."""
    counts: dict[Node, Counter[int]] = {}
    for node in bottom_up(*tree.branches):
        if isinstance(node, Leaf):
            counts[node] = Counter(row_weights(node.bits).tolist())
            continue
        left, right = counts.pop(node.left), counts.pop(node.right)
        counts[node] = Counter()
        for i, j in np.argwhere(node.table).tolist():
            counts[node][i + j] += left[i] * right[j]
    factors = [
        [counts[branch][weight] for branch, weight in zip(tree.branches, row, strict=True)]
        for row in tree.weights.tolist()
    ]
    return int(np.array(factors, object).prod(axis=1).sum())


def expand(tree: Tree) -> tuple[Bits, Amplitudes]:
    """Every pattern of the tree, with one column for each of `tree.wires`, and its amplitude."""
    amplitudes = tree.amplitudes
    waiting = dict(zip(tree.branches, tree.weights.T, strict=True))
    steps = []
    for node in top_down(*tree.branches):
        given, values = waiting.pop(node), entries(node)
        options = np.flatnonzero(values)
        rows, chosen = _matches(given, entry_weights(node)[options])
        chosen = options[chosen]
        amplitudes = amplitudes[rows] * values[chosen]
        waiting = {other: weights[rows] for other, weights in waiting.items()}
        if isinstance(node, Split):
            waiting[node.left], waiting[node.right] = np.divmod(chosen, node.table.shape[1])
        steps.append((node, rows, chosen))
    columns, ancestors = [], np.arange(len(amplitudes))
    for node, rows, chosen in reversed(steps):
        if isinstance(node, Leaf):
            columns.append(node.bits[chosen[ancestors]])
        ancestors = rows[ancestors]
    return np.hstack(columns[::-1]), amplitudes


def _matches(wanted: Indices, offered: Indices) -> tuple[Indices, Indices]:
    """All index pairs (a, b) with wanted[a] == offered[b]."""
    order = np.argsort(offered, kind="stable")
    start = np.searchsorted(offered[order], wanted)
    counts = np.searchsorted(offered[order], wanted, side="right") - start
    rows = np.repeat(np.arange(len(wanted)), counts)
    return rows, order[np.arange(len(rows)) - (np.cumsum(counts) - counts - start)[rows]]
