"""The pass that turns trees into lower ops."""

from attrs import evolve

from leafsep.ir import Circuit, Op, TensorTree, Tree
from leafsep.ir.base import Inverse
from leafsep.ir.ops import invert_ops
from leafsep.synthesis.isometries.tensor_tree import lower_tensor_tree
from leafsep.synthesis.line.sliding import lower_with_sliding_counter
from leafsep.synthesis.line.wavefront import lower_as_wavefront
from leafsep.synthesis.paper.unary_tree import lower_in_unary
from leafsep.synthesis.unwinding.counter_tree import lower_with_counters

_BY_ENCODING = {
    "unary": lower_in_unary,
    "sliding": lower_with_sliding_counter,
    "wavefront": lower_as_wavefront,
}


def lower(circuit: Circuit) -> Circuit:
    """Replace each tree by RBS ops (unary weights), walks (counters) or gates (isometries)."""
    ops: list[Op] = []
    global_phase = circuit.global_phase
    for op in circuit.ops:
        lowered, phase = _lower_op(op)
        ops += lowered
        global_phase += phase
    return evolve(circuit, ops=ops, global_phase=global_phase)


def _lower_op(op: Op) -> tuple[list[Op], float]:
    """Return the ops that replace `op`, and the global phase that they lack."""
    match op:
        case Tree():
            return _BY_ENCODING.get(op.encoding, lower_with_counters)(op)
        case TensorTree():
            return lower_tensor_tree(op)
        case Inverse(op=Tree() | TensorTree()):
            ops, phase = _lower_op(op.op)
            return invert_ops(ops), -phase
    return [op], 0.0
