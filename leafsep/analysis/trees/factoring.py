"""The entries of a tree that a whole batch of listed states is known to fit exactly.

Under one weight, such a state is a node's vector times something on the other wires. So any slice
gives that vector, and the heaviest gives it best. Contracting with it leaves a smaller state.
"""

from typing import NamedTuple

import numpy as np

from leafsep.ir import Tree
from leafsep.ir.evaluate import entries, entry_weights, fill_tree, locate
from leafsep.ir.tree import bottom_up
from leafsep.numerics.arrays import Amplitudes, Indices, group_keys
from leafsep.numerics.parameters import derived, redraw_generic, take_entries
from leafsep.states.base import ListedState


class _Block(NamedTuple):
    """What one node does under one weight."""

    entries: Indices
    places: Indices
    """The amplitudes' indices, with a row for each entry and a column for each outside pattern."""


def factor_tree(tree: Tree, state: ListedState) -> Tree:
    """`tree`, which fits `state`, with entries that are derived from its amplitudes."""
    located, rows = locate(tree, state.bits), np.arange(len(state.bits))
    amplitudes, found = state.amplitudes, []
    for node in bottom_up(*tree.branches):
        own, outside = located[node][rows], state.hashes_off(node.wires)[rows]
        weights = entry_weights(node)[own]
        blocks = [_block(own, outside, weights == weight) for weight in np.unique(weights)]
        values, amplitudes = derived(_factor_out_node, amplitudes, blocks, len(entries(node)))
        found.append(values)
        rows = rows[np.concatenate([block.places[0] for block in blocks])]
    found.append(derived(take_entries, amplitudes, located[tree][rows].argsort()))
    is_complex = np.iscomplexobj(amplitudes)
    return fill_tree(
        tree, (redraw_generic(values, sizes=False, phases=is_complex) for values in found)
    )


def _block(own: Indices, outside: Indices, is_chosen: np.ndarray) -> _Block:
    chosen = np.flatnonzero(is_chosen)
    (first, row), column = group_keys(own[chosen]), group_keys(outside[chosen])[1]
    return _Block(own[chosen[first]], chosen[np.lexsort([column, row])].reshape(len(first), -1))


def _factor_out_node(
    amplitudes: Amplitudes, blocks: list[_Block], size: int
) -> tuple[Amplitudes, Amplitudes]:
    """Factor one node out of a batch: return its entries, and the amplitudes without it."""
    values, rest = np.zeros((len(amplitudes), size), amplitudes.dtype), []
    for own, places in blocks:
        matrix = amplitudes[:, places]
        vector = _heaviest_column(matrix) if len(own) > 1 else np.ones((len(matrix), 1))
        values[:, own] = vector
        rest.append(np.einsum("be,bec->bc", vector.conj(), matrix))
    return values, np.hstack(rest)


def _heaviest_column(matrices: Amplitudes) -> Amplitudes:
    """Each matrix's column with the largest entry, at length 1; any unit vector if all are 0."""
    sizes = abs(matrices).max(axis=1)
    members, heaviest = np.arange(len(sizes)), sizes.argmax(axis=1)
    columns, scales = matrices[members, :, heaviest], sizes[members, heaviest, None]
    is_zero = scales < np.finfo(float).tiny
    columns = np.where(is_zero, 1, columns / np.where(is_zero, 1, scales))
    return np.asarray(columns / np.linalg.norm(columns, axis=1, keepdims=True))
