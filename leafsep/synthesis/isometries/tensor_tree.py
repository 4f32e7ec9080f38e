"""A tensor tree, taken apart from its leaves up."""

import cmath
import math

from leafsep.ir import Isometry, Label, Op, TensorTree
from leafsep.ir.tensors import children_first
from leafsep.progress import log
from leafsep.synthesis.isometries.packing import Packer
from leafsep.synthesis.isometries.subspace import Subspace

_GATES_PER_REPORT = 1000


def lower_tensor_tree(tree: TensorTree, allowance: float = math.inf) -> tuple[list[Op], float]:
    """Return the ops of a tensor tree, which keeps them, and the global phase that they lack.

    Raises `TooLarge` once the steps cost more than an `allowance` of CX for each wire.
    """
    if not (known := tree._lowerings):
        settings = tree.largest_solve, tree.slack, len(tree.wires), tree.couplers, tree.shallow
        known[()] = unwind_isometries(tree.root, Packer(*settings, allowance))
    ops, top = known[()]
    return ops, cmath.phase(top.basis[0, 0])


def unwind_isometries(root: Isometry, packer: Packer) -> tuple[list[Op], Subspace]:
    """Pack a tree's isometries, and return ops that take the final subspace to `root`'s states."""
    sections: list[list[Op]] = []
    packed: dict[Isometry, Subspace] = {}
    nodes, unreported = children_first(root), 0
    for done, node in enumerate(nodes, 1):
        below = [packed.pop(child) for child in node.children]
        gates, packed[node] = packer.pack(_on_wires(node, below))
        sections.append([Label(node), *gates])
        if (unreported := unreported + len(gates)) > _GATES_PER_REPORT:
            log.info("solved %d of %d isometries", done, len(nodes))
            unreported = 0
    return [op for section in reversed(sections) for op in section], packed[root]


def _on_wires(node: Isometry, below: list[Subspace]) -> Subspace:
    """The node's states, in whichever bases its children's states have landed."""
    basis, rows = node.matrix, 1
    for child in below:
        basis = child.basis @ basis.reshape(rows, child.dimension, -1)
        rows *= len(child.basis)
    wires = *(wire for child in below for wire in child.wires), *node.own
    return Subspace(wires, basis.reshape(-1, node.bond))
