"""Checks that a circuit is well formed. The pass driver runs them between passes."""

from math import inf, prod

import numpy as np

from leafsep.ir.base import Inverse, Op
from leafsep.ir.circuit import Circuit
from leafsep.ir.evaluate import entries, entry_weights
from leafsep.ir.gates import CX, GATE_NAMES, Gate
from leafsep.ir.ops import RBS, Multiplexor, Walk
from leafsep.ir.tensors import TensorTree, parents_first
from leafsep.ir.text import format_node
from leafsep.ir.tree import Leaf, Node, Split, Tree, top_down
from leafsep.numerics.parameters import is_angle


class MalformedIR(ValueError):
    """A circuit breaks a rule of the IR."""


def verify(circuit: Circuit) -> None:
    """Raise `MalformedIR`, naming the op and the rule, unless `circuit` is well formed."""
    _require(is_angle(circuit.global_phase), "the global phase is not finite")
    _require(0 <= circuit.error < inf, "the error is negative or not finite")
    width = circuit.num_wires
    for place, op in enumerate(circuit.ops):
        # Sound gates come by the million, so they get a short cut.
        if type(op) is CX and width > op.control != op.target < width and min(op.wires) >= 0:
            continue
        if (
            type(op) is Gate
            and 0 <= op.wire < width
            and op.name in GATE_NAMES
            and is_angle(op.angle)
        ):
            continue
        try:
            _verify_op(op, width)
        except MalformedIR as error:
            raise MalformedIR(f"op {place} ({type(op).__name__}): {error}") from None
    if circuit.starts_in_zero is not None or circuit.ends_in_zero is not None:
        _verify_zeros(circuit)


def _verify_zeros(circuit: Circuit) -> None:
    """Check that no op counts on a 0 that the circuit does not promise, as far as is plain."""
    wires, zeros = set(range(circuit.num_wires)), circuit.initial_zeros
    _require(zeros | circuit.final_zeros <= wires, "a wire said to be 0 is outside the circuit")
    free = wires - zeros  # these may hold any state, until an op ties them to other wires
    for place, op in enumerate(circuit.ops):
        met = tuple(free.intersection(op.wires))
        if isinstance(op, Tree | TensorTree):
            _require(zeros.issuperset(op.wires), f"op {place}: a tree's wires must start in 0")
        elif met and isinstance(op, RBS | Multiplexor):
            is_whole = len(np.unique(op.reachable.on(met), axis=0)) == 2 ** len(met)
            _require(is_whole, f"op {place}: the reachable patterns miss some of the inputs")
        if len(met) < len(op.wires):
            free.difference_update(met)


def _verify_op(op: Op, width: int) -> None:
    if isinstance(op, Gate):
        _require(op.name in GATE_NAMES, "the gate is not x, ry or rz")
        _require(is_angle(op.angle), "the angle is not finite")
    elif isinstance(op, Walk):
        _require(len(op.ry) == len(op.rz) == len(op.steps) + 1, "steps and angles do not match")
        _require(all(map(is_angle, (op.ry + op.rz).tolist())), "an angle is not finite")
    elif isinstance(op, RBS | Multiplexor):
        _verify_turns(op)
    elif isinstance(op, Tree):
        _verify_tree(op)
    elif isinstance(op, TensorTree):
        _verify_tensor_tree(op)
    elif isinstance(op, Inverse):
        _verify_op(op.op, width)
    else:
        _require(isinstance(op, Op) and hasattr(op, "wires"), "this is not an op that has wires")
    wires = op.wires
    _require(len(set(wires)) == len(wires), "a wire is used twice")
    _require(not wires or 0 <= min(wires) <= max(wires) < width, "a wire is outside the circuit")


def _verify_turns(op: RBS | Multiplexor) -> None:
    patterns = {turn.pattern for turn in op.turns}
    _require(len(patterns) == len(op.turns), "two turns share a pattern")
    _require({len(p) for p in patterns} <= {len(op.controls)}, "a pattern has the wrong width")
    _require(all(is_angle(t.theta + t.phi) for t in op.turns), "an angle is not finite")
    _require(set(op.wires) <= set(op.reachable.wires), "the reachable patterns miss a wire")


def _verify_tree(tree: Tree) -> None:
    shape = (len(tree.amplitudes), len(tree.branches))
    _require(tree.weights.shape == shape, "each amplitude needs one weight per branch")
    _require(shape[1] == 1 or tree.encoding != "unary", "only counters can be correlated")
    _require(tree.encoding != "relay" or tree.can_relay, "a relay needs a leaf and one weight")
    on_line = tree.encoding in ("sliding", "wavefront")
    _require(not on_line or tree.can_follow_line, "a line needs a real chain of single wires")
    _verify_norms(tree)
    for branch, weights in zip(tree.branches, tree.weights.T, strict=True):
        _verify_given(branch, weights)
    for node in top_down(*tree.branches):
        if isinstance(node, Leaf):
            shape = (len(node.amplitudes), node.size)
            _require(node.bits.shape == shape, "a leaf's bits do not match its wires")
        _verify_norms(node)
        if isinstance(node, Split):
            for child, weights in zip((node.left, node.right), node.table.nonzero(), strict=True):
                _verify_given(child, weights)


def _verify_tensor_tree(tree: TensorTree) -> None:
    _require(tree.root.matrix.shape[1:] == (1,), "the root must keep exactly one state")
    for node in parents_first(tree.root):
        rows = prod(child.bond for child in node.children) * 2 ** len(node.own)
        if node.matrix.shape != (rows, node.bond):
            raise MalformedIR(f"{format_node(node)} needs a matrix of {rows} rows")
        if not abs(node.matrix.conj().T @ node.matrix - np.eye(node.bond)).max() < 1e-8:
            raise MalformedIR(f"{format_node(node)} holds states that are not orthonormal")


def _verify_norms(node: Node | Tree) -> None:
    squares = np.bincount(entry_weights(node), abs(entries(node)) ** 2)
    if not ((squares == 0) | (abs(squares - 1) < 1e-8)).all():
        raise MalformedIR(f"{format_node(node)} holds a state that is not a unit vector")


def _verify_given(node: Node, weights: np.ndarray) -> None:
    """Check that `node` has a state for each of the `weights` that it is given."""
    if missing := set(weights.tolist()) - set(node.weights.tolist()):
        raise MalformedIR(f"{format_node(node)} has no state of weight {min(missing)}")


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise MalformedIR(complaint)
