"""The same ops on other wires."""

from collections.abc import Mapping, Sequence

from attrs import evolve

from leafsep.ir.circuit import Circuit, Op
from leafsep.ir.gates import CX, Gate
from leafsep.ir.ops import RBS, Label, Patterns, Walk
from leafsep.ir.tensors import TensorTree
from leafsep.ir.tree import Leaf, Node, Tree, bottom_up


def moved(op: Op, wires: Sequence[int] | Mapping[int, int]) -> Op:
    """An op as strategies build them, with each wire w replaced by `wires[w]`."""
    match op:
        case CX():
            return CX(wires[op.control], wires[op.target])
        case Gate():
            return Gate(op.name, wires[op.wire], op.angle)
        case Walk():
            return Walk(wires[op.target], tuple(wires[step] for step in op.steps), op.ry, op.rz)
        case RBS():
            *controls, source, sink = (wires[wire] for wire in op.wires)
            around = tuple(wires[wire] for wire in op.reachable.wires)
            return RBS(source, sink, tuple(controls), op.turns, Patterns(around, op.reachable.bits))
        case Tree():
            return evolve(op, branches=tuple(_moved_node(branch, wires) for branch in op.branches))
        case TensorTree():
            return op.on_wires(wires)
        case Label(node=Leaf() as leaf):
            return Label(_moved_node(leaf, wires))
    raise TypeError(f"cannot move {type(op).__name__}")


def off_device(circuit: Circuit) -> Circuit:
    """The same gates with character q on wire q, and other touched qubits as ancillas."""
    if circuit.layout is None or circuit.is_plain_line:
        return circuit
    touched = sorted({wire for op in circuit.ops for wire in op.wires})
    wires = {qubit: wire for wire, qubit in enumerate(dict.fromkeys([*circuit.layout, *touched]))}
    ops, width = [moved(op, wires) for op in circuit.ops], len(circuit.layout)
    return Circuit(width, ops, circuit.global_phase, len(wires) - width)


def _moved_node(root: Node, wires: Sequence[int] | Mapping[int, int]) -> Node:
    copies: dict[Node, Node] = {}
    for node in bottom_up(root):
        if isinstance(node, Leaf):
            copies[node] = evolve(node, wires=tuple(wires[wire] for wire in node.wires))
        else:
            copies[node] = evolve(node, left=copies[node.left], right=copies[node.right])
    return copies[root]
