"""A tree of weights as a matrix product state."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np

from leafsep.ir import Leaf, Split, Tree
from leafsep.ir.tree import top_down
from leafsep.limits import MAX_TENSOR_ENTRIES, require_tensor_room
from leafsep.mps.algebra import as_columns, with_left
from leafsep.mps.canonical import right_canonical
from leafsep.mps.listing import row_basis, sites_of
from leafsep.numerics.arrays import Amplitudes, group_rows, row_weights, to_bits
from leafsep.tolerances import SVD_ROUNDING

_OpenEnd: TypeAlias = dict[tuple[int, ...], Amplitudes]
"""A vector on the current bond, for each tuple of weights that waits for the nodes to come."""


def tree_tensors(tree: Tree, room: int = MAX_TENSOR_ENTRIES) -> list[Amplitudes]:
    """The right-canonical MPS of a tree, with its leaves in order. A step has `room` entries."""
    waiting = (tuple(row[::-1]) for row in tree.weights.tolist())
    edge: _OpenEnd = dict(zip(waiting, tree.amplitudes[:, None], strict=True))
    tensors: list[Amplitudes] = []
    for node in top_down(*tree.branches):
        edge = (
            _absorb_leaf(node, edge, tensors, room)
            if isinstance(node, Leaf)
            else _absorb_split(node, edge, room)
        )
    tensors[-1] = tensors[-1] @ edge[()][:, None]
    return right_canonical(tensors)


def leaf_tensors(leaf: Leaf) -> tuple[Amplitudes, list[Amplitudes]]:
    """Right-canonical sites whose left bond is open, and a vector on it for each weight from 0.

    The weight's digits stand in as extra sites, so that one sweep serves every weight.
    """
    weights = row_weights(leaf.bits)
    digits = int(weights.max()).bit_length()
    bits = np.hstack([to_bits(weights, digits), leaf.bits])
    order = group_rows(bits)[0]
    sites = list(sites_of(bits[order], leaf.amplitudes[order]))[::-1]
    starts: Amplitudes = np.full((1, 1), np.linalg.norm(leaf.amplitudes))
    for site in sites[:digits]:
        starts = as_columns(with_left(starts, site))
    return starts, sites[digits:]


def _absorb_split(split: Split, edge: _OpenEnd, room: int) -> _OpenEnd:
    """Replace the next waiting weight by each way in which `split` shares it out."""
    shares: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for left, right in np.argwhere(split.table).tolist():
        shares[left + right].append((left, right))
    require_tensor_room(sum(len(shares[key[-1]]) * (64 + len(v)) for key, v in edge.items()), room)
    return {
        (*key[:-1], right, left): vector * split.table[left, right]
        for key, vector in edge.items()
        for left, right in shares[key[-1]]
    }


def _absorb_leaf(leaf: Leaf, edge: _OpenEnd, tensors: list[Amplitudes], room: int) -> _OpenEnd:
    """Appends the leaf's sites to `tensors`, in left-canonical form."""
    starts, sites = leaf_tensors(leaf)
    parts: dict[tuple[int, ...], Amplitudes] = {}
    for key, vector in edge.items():
        parts[key[:-1]] = parts.get(key[:-1], 0) + np.outer(vector, starts[key[-1]])
    grid = np.stack(list(parts.values()), axis=1)
    for site in sites:
        require_tensor_room(2 * len(grid) * len(parts) * site.shape[2], room)
        grown = np.tensordot(grid, site, 1).swapaxes(1, 2).reshape(2 * len(grid), -1)
        basis = row_basis(grown.T, SVD_ROUNDING)
        tensors.append(basis.T.reshape(len(grid), 2, -1))
        grid = (basis.conj() @ grown).reshape(len(basis), len(parts), -1)
    return dict(zip(parts, grid[:, :, 0].T, strict=True))
