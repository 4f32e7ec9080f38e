"""The same ops on other wires."""

from collections.abc import Sequence
from typing import TypeVar

from attrs import evolve

from leafsep.ir.circuit import Op
from leafsep.ir.gates import CX, Gate
from leafsep.ir.ops import Label, Walk
from leafsep.ir.tree import Leaf, Node, Tree, bottom_up

SomeOp = TypeVar("SomeOp", bound=Op)


def moved(op: SomeOp, wires: Sequence[int]) -> SomeOp:
    """A tree, label, walk or gate with each wire w replaced by `wires[w]`."""
    changes: dict[str, object]
    if isinstance(op, CX):
        changes = {"control": wires[op.control], "target": wires[op.target]}
    elif isinstance(op, Gate):
        changes = {"wire": wires[op.wire]}
    elif isinstance(op, Walk):
        changes = {"target": wires[op.target], "steps": tuple(wires[step] for step in op.steps)}
    elif isinstance(op, Tree):
        changes = {"branches": tuple(_moved_node(branch, wires) for branch in op.branches)}
    elif isinstance(op, Label) and not isinstance(op.node, Tree):
        changes = {"node": _moved_node(op.node, wires)}
    else:
        raise TypeError(f"cannot move {type(op).__name__}")
    return evolve(op, **changes)  # type: ignore[misc]


def _moved_node(root: Node, wires: Sequence[int]) -> Node:
    copies: dict[Node, Node] = {}
    for node in bottom_up(root):
        if isinstance(node, Leaf):
            copies[node] = evolve(node, wires=tuple(wires[wire] for wire in node.wires))
        else:
            copies[node] = evolve(node, left=copies[node.left], right=copies[node.right])
    return copies[root]
