"""A tree state from the user's own leaf amplitudes and split tables.

`leaf` and `split` return nodes with no place yet, so one node may be used many times. `from_tree`
gives every use its own wires.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir.evaluate import entries, entry_weights
from leafsep.ir.tree import Leaf, Node, Split, Tree
from leafsep.limits import MAX_QUBITS, require_within
from leafsep.numerics.arrays import Amplitudes, Indices, row_weights
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import mapping_values, unit_vector, whole_number
from leafsep.states.inputs.magnitudes import Numbers
from leafsep.states.inputs.mapping import read_mapping
from leafsep.states.inputs.shots import require_amplitudes
from leafsep.states.trees.tree_state import TreeState, require_tree_size


def leaf(amplitudes: Mapping[str, complex], *, normalize: bool = False) -> Node:
    """A run of qubits with one state for each Hamming weight that it may be given.

    The strings of each weight form a unit vector of their own, as in
    `leaf({"00": 1, "01": 0.6, "10": 0.8, "11": 1})`. `normalize` rescales each weight separately.
    """
    _require_mapping(amplitudes, "A leaf", "{'01': 0.6, '10': 0.8}")
    bits, values = read_mapping(amplitudes, "the leaf")
    values = _unit_per_weight(row_weights(bits), values, normalize, "the leaf")
    listed = ListedState.of(bits, values)
    return Leaf(tuple(range(listed.num_qubits)), listed.bits, listed.amplitudes)


def split(
    left: Node, right: Node, table: Mapping[tuple[int, int], complex], *, normalize: bool = False
) -> Node:
    """Two nodes side by side: weight i + j goes i left and j right with amplitude `table[i, j]`.

    The entries of each total i + j form a unit vector of their own. `normalize` rescales each
    total separately.
    """
    _require_mapping(table, "A split's table", "{(1, 0): 0.6, (0, 1): 0.8}")
    pairs, values = _read_weights({"left": left, "right": right}, table, "the split")
    values = _unit_per_weight(pairs.sum(axis=1), values, normalize, "the split")
    rows, columns = (pairs.max(axis=0) + 1).tolist()
    require_tree_size(rows * columns)
    dense = np.zeros((rows, columns), values.dtype)
    dense[pairs[:, 0], pairs[:, 1]] = values
    return Split(left, right, dense)


def from_tree(
    root: Node | Sequence[Node],
    weight: int | Mapping[int, complex] | Mapping[tuple[int, ...], complex],
    *,
    normalize: bool = False,
) -> State:
    """The state of `root` at `weight`, or a superposition `{weight: amplitude}`. Never expanded.

    For weights that are correlated in any way, give a list of nodes and one weight for each:
    `from_tree([a, b, c], {(1, 0, 1): 0.6, (0, 2, 0): 0.8})`.
    """
    if isinstance(root, list | tuple) and root:
        _require_mapping(weight, "With a list of nodes, weight", "{(1, 0, 1): 0.6, (0, 2, 0): 0.8}")
        branches = {f"branch {index}": node for index, node in enumerate(root)}
    else:
        branches = {"root": root}
    table: Mapping[Any, complex] = (
        weight if isinstance(weight, Mapping) else {whole_number(weight, "weight", 0): 1}
    )
    weights, values = _read_weights(branches, table, "the tree's weights")
    amplitudes = unit_vector(values, normalize, "the tree's weights")
    order = np.lexsort(weights.T[::-1])
    order = order[amplitudes[order] != 0]
    placed = _place(list(branches.values()), weights[order])
    return TreeState(Tree(placed, weights[order], amplitudes[order]))


def _require_mapping(value: object, what: str, example: str) -> None:
    if not isinstance(value, Mapping):
        raise LeafsepError(f"{what} must be a dict such as {example}, not {type(value).__name__}.")


def _read_weights(
    nodes: Mapping[str, Node], table: Mapping[Any, complex], name: str
) -> tuple[Indices, Numbers]:
    """The non-zero entries of `{one weight per node: amplitude}`. Each node has those weights."""
    for role, node in nodes.items():
        if not isinstance(node, Leaf | Split):
            kind = type(node).__name__
            raise LeafsepError(f"{role} must come from leaf() or split(), but got {kind}.")
    width = sum(node.size for node in nodes.values())
    require_within(width, MAX_QUBITS, "qubits", "Build a smaller tree.")
    require_amplitudes(table, name)
    values = mapping_values(table, name)
    if not values.any():
        raise LeafsepError(f"Found all zeros in {name}. Give at least one non-zero amplitude.")
    offered = {role: set(node.weights.tolist()) for role, node in nodes.items()}
    keys = [key for key, value in zip(table, values, strict=True) if value]
    return np.array([_read_key(key, offered, name) for key in keys], np.intp), values[values != 0]


def _read_key(key: object, offered: Mapping[str, set[int]], name: str) -> tuple[int, ...]:
    weights = key if isinstance(key, tuple) else (key,)
    if len(weights) != len(offered):
        raise LeafsepError(
            f"The key {key!r} in {name} must hold {len(offered)} weights, one for each node."
        )
    for weight, (role, available) in zip(weights, offered.items(), strict=True):
        if whole_number(weight, f"Each weight of the key {key!r} in {name}", 0) not in available:
            raise LeafsepError(
                f"The key {key!r} in {name} gives weight {weight} to {role}, which only has states"
                f" of weights {sorted(available)}. Add one of weight {weight}, or drop the key."
            )
    return weights


def _unit_per_weight(weights: Indices, values: Numbers, normalize: bool, name: str) -> Amplitudes:
    if not values.any():
        raise LeafsepError(f"Found all zeros in {name}. Give at least one non-zero amplitude.")
    unit = np.zeros(len(values), complex)
    for weight in np.unique(weights[values != 0]).tolist():
        part = f"the weight-{weight} part of {name} (each weight is a state of its own)"
        unit[weights == weight] = unit_vector(values[weights == weight], normalize, part)
    return unit if unit.imag.any() else unit.real.copy()


def _place(branches: list[Node], weights: Indices) -> tuple[Node, ...]:
    """Copies of `branches` on consecutive wires, without the entries that no weight reaches."""
    waiting = list(zip(branches, weights.T, strict=True))[::-1]
    visited: list[Leaf | Amplitudes] = []
    wire = size = 0
    while waiting:  # lopsided trees are too deep for recursion
        node, given = waiting.pop()
        reached = np.isin(entry_weights(node), given) & (entries(node) != 0)
        if isinstance(node, Leaf):
            wires = tuple(range(wire, wire + node.size))
            visited.append(Leaf(wires, node.bits[reached], node.amplitudes[reached]))
            wire += node.size
            size += int(reached.sum())
        else:
            table = np.where(reached.reshape(node.table.shape), node.table, 0)
            left, right = table.nonzero()
            visited.append(table[: left.max() + 1, : right.max() + 1].copy())
            waiting += (node.right, right), (node.left, left)
            size += int((left.max() + 1) * (right.max() + 1))
        require_tree_size(size)
    built: list[Node] = []
    for item in reversed(visited):
        built.append(item if isinstance(item, Leaf) else Split(built.pop(), built.pop(), item))
    return tuple(reversed(built))
