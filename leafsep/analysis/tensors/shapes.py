"""A left-canonical matrix product state as a tensor tree, in several shapes."""

from collections.abc import Sequence

import numpy as np

from leafsep.ir import Isometry
from leafsep.mps.algebra import Tensors, as_columns, bonds, mirror_mps, with_left
from leafsep.mps.canonical import left_canonical
from leafsep.mps.listing import row_basis
from leafsep.numerics.arrays import Amplitudes

_UNUSED_STATE = 1e-12


def chain(tensors: Tensors, wires: Sequence[int]) -> Isometry:
    """The MPS as a tensor tree that is one path, with its root at the last site."""
    below: tuple[Isometry, ...] = ()
    for tensor, wire in zip(tensors, wires, strict=True):
        below = (Isometry(below, (wire,), as_columns(tensor)),)
    return below[0]


def mirrored_chain(tensors: Tensors, wires: Sequence[int]) -> Isometry:
    """The MPS as a tensor tree that is one path, with its root at the first site."""
    return chain(left_canonical(mirror_mps(tensors))[0], wires[::-1])


def middle_chain(tensors: Tensors, wires: Sequence[int]) -> Isometry:
    """The MPS as two paths that run outwards from the bond that shares their work evenly."""
    work = np.cumsum(np.square(bonds(tensors)))
    cut = 1 + int(np.searchsorted(work, work[-1] / 2))
    right, carry = [], np.ones((1, 1))
    for tensor in mirror_mps(tensors[cut:]):
        basis, carry = np.linalg.qr(as_columns(with_left(carry, tensor)))
        right.append(basis.reshape(-1, 2, len(carry)))
    halves = chain(tensors[:cut], wires[:cut]), chain(right, wires[cut:][::-1])
    return Isometry(halves, (), carry.T.reshape(-1, 1))


def balanced_tree(tensors: Tensors, wires: Sequence[int]) -> Isometry:
    """The MPS as a balanced tensor tree, whose neighbours are joined in rounds.

    A node keeps up to the product of the bonds at its ends.
    """
    row = [_node((), (wire,), tensor) for tensor, wire in zip(tensors, wires, strict=True)]
    while len(row) > 1:
        joined = [
            _node((first, second), (), np.tensordot(a, b, 1).reshape(len(a), -1, b.shape[2]))
            for (first, a), (second, b) in zip(row[::2], row[1::2], strict=False)
        ]
        row = joined + row[2 * len(joined) :]
    root, phase = row[0]
    return Isometry(root.children, root.own, root.matrix * phase.item())


def _node(
    children: tuple[Isometry, ...], own: tuple[int, ...], tensor: Amplitudes
) -> tuple[Isometry, Amplitudes]:
    """The states that the middle axis of `tensor` takes, and the tensor in terms of them."""
    states = row_basis(as_columns(tensor.swapaxes(1, 2)), _UNUSED_STATE)
    return Isometry(children, own, states.T), states.conj() @ tensor
