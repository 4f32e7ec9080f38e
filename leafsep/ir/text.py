"""The IR's text form. It is for reading, and is never parsed."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from leafsep.ir.arithmetic import AddPhase, And, Erase, Gradient, Xor
from leafsep.ir.base import Inverse
from leafsep.ir.clifford_t import CZ, FixedGate, Measured, Reset
from leafsep.ir.gates import CX, Gate
from leafsep.ir.ops import RBS, Label, Multiplexor, Turn, Walk
from leafsep.ir.tensors import Isometry, TensorTree, parents_first
from leafsep.ir.tree import Leaf, Node, Split, Tree
from leafsep.ir.weights import PhaseOnWeight
from leafsep.numerics.arrays import to_string

_SHOWN = 8


def format_ops(ops: Iterable[object]) -> Iterator[str]:
    for op in ops:
        if isinstance(op, Tree):
            yield from _format_tree(op)
        elif isinstance(op, TensorTree):
            yield from _format_tensor_tree(op)
        elif isinstance(op, Inverse):
            yield "  inverse of " + "\n".join(format_ops([op.op])).lstrip()
        elif isinstance(op, Label):
            yield f"# {format_node(op.node)}"
        else:
            yield f"  {_format_op(op)}"


def format_node(node: Node | Tree | Isometry) -> str:
    if isinstance(node, Isometry):
        parts = [f"bond {child.bond}" for child in node.children]
        parts += [format_runs(node.own, "q")] * bool(node.own)
        return f"isometry of bond {node.bond} into {', '.join(parts)}"
    return f"{type(node).__name__.lower()} {format_runs(node.wires, 'q')}"


def format_runs(numbers: Iterable[int], prefix: str = "") -> str:
    """Write numbers as runs, such as `q0-3 q7`."""
    grouped = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in grouped]
    return " ".join(f"{prefix}{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)


def _format_op(op: object) -> str:
    match op:
        case CX():
            return f"cx q{op.control} q{op.target}"
        case Gate(name="x"):
            return f"x q{op.wire}"
        case Gate():
            return f"{op.name}({op.angle:.6g}) q{op.wire}"
        case Walk():
            steps = _abridge([f"q{wire}" for wire in op.steps[:_SHOWN]], len(op.steps))
            return f"walk q{op.target} by [{steps}]"
        case RBS():
            return f"rbs q{op.source} -> q{op.sink} {_format_turns(op.controls, op.turns)}"
        case Multiplexor():
            return f"multiplexor q{op.target} {_format_turns(op.controls, op.turns)}"
    return _format_t_op(op)


def _format_t_op(op: object) -> str:
    match op:
        case FixedGate():
            return f"{op.name} q{op.wire}"
        case CZ():
            return f"cz q{op.wires[0]} q{op.wires[1]}"
        case Reset():
            return f"reset q{op.wire}"
        case Measured():
            gates = _abridge([*map(_format_op, op.if_one[:_SHOWN])], len(op.if_one))
            return f"measure q{op.wire}, if 1 [{gates}]"
        case Xor():
            return f"xor [{format_runs(op.sources, 'q')}] -> q{op.target}"
        case And():
            return f"and q{op.first} q{op.second} -> q{op.target}"
        case Erase():
            terms = ["1"] * op.constant + [f"q{wire}" for wire in op.linear]
            terms += (f"q{first} [{format_runs(parity, 'q')}]" for first, parity in op.products)
            return f"erase q{op.wire} from the xor of [{_abridge(terms[:_SHOWN], len(terms))}]"
        case Gradient():
            return f"gradient {format_runs(op.wires, 'q')}"
        case AddPhase():
            angle, gradient, carries = (
                format_runs(wires, "q") for wires in (op.angle, op.gradient, op.carries)
            )
            sign = f" sign q{op.sign}" * (op.sign is not None)
            return f"add phase [{angle}] gradient [{gradient}] carries [{carries}]{sign}"
        case PhaseOnWeight():
            counted, zeros = format_runs(op.counted, "q"), format_runs(op.zeros, "q")
            return f"negate weight {op.weight} of [{counted}] where [{zeros}] are 0"
    return repr(op)


def _format_turns(controls: Sequence[int], turns: Sequence[Turn]) -> str:
    shown = [
        f"{to_string(turn.pattern) or 'always'}: theta={turn.theta:.6g}"
        + f" phi={turn.phi:.6g}" * bool(turn.phi)
        for turn in turns[:_SHOWN]
    ]
    return f"under [{format_runs(controls, 'q')}] {_abridge(shown, len(turns))}"


def _format_tree(tree: Tree) -> Iterator[str]:
    keys = [str(tuple(row)) for row in tree.weights[:_SHOWN].tolist()]
    yield f"{format_node(tree)} ({tree.encoding}) {_format_entries(keys, tree.amplitudes)}"
    stack = [(1, branch) for branch in reversed(tree.branches)]
    while stack:
        depth, node = stack.pop()
        yield f"{'  ' * depth}{format_node(node)} {_format_table(node)}"
        if isinstance(node, Split):
            stack += (depth + 1, node.right), (depth + 1, node.left)


def _format_tensor_tree(tree: TensorTree) -> Iterator[str]:
    """Yield a line for each node. Only children are not indented, so an MPS fits the page."""
    yield f"tensor tree {format_runs(sorted(tree.wires), 'q')}"
    depths = {tree.root: 1}
    for node in parents_first(tree.root):
        depth = depths.pop(node)
        depths |= dict.fromkeys(node.children, depth + (len(node.children) > 1))
        keys = [f"{row},{column}" for row, column in np.argwhere(node.matrix)[:_SHOWN]]
        entries = _format_entries(keys, node.matrix[node.matrix != 0])
        yield f"{'  ' * depth}{format_node(node)} {entries}"


def _format_table(node: Node) -> str:
    if isinstance(node, Leaf):
        return _format_entries([to_string(row) for row in node.bits[:_SHOWN]], node.amplitudes)
    keys = [f"{left}+{right}" for left, right in np.argwhere(node.table)[:_SHOWN]]
    return _format_entries(keys, node.table[node.table != 0])


def _format_entries(keys: Sequence[str], values: Sequence[complex] | np.ndarray) -> str:
    shown = [f"{key}: {value:.4g}" for key, value in zip(keys, values, strict=False)]
    return f"{{{_abridge(shown, len(values))}}}"


def _abridge(shown: list[str], total: int) -> str:
    return ", ".join(shown + [f"and {total - len(shown)} more"] * (total > len(shown)))
