"""The paper's one ancilla per leaf, repaired so that it ends in |0>."""

import math

import numpy as np
from attrs import evolve

from leafsep.ir import RBS, Circuit, Gate, Label, Leaf, Multiplexor, Op, Patterns, Tree, Turn
from leafsep.ir.circuit import sections
from leafsep.ir.tree import leaves
from leafsep.numerics.arrays import Bits, row_weights
from leafsep.synthesis.paper.encoders import unary


def insert_ancillas(circuit: Circuit) -> Circuit:
    """Give an idle ancilla to each freshly lowered leaf whose tree wants them, while they last.

    During encoder j the ancilla means "weight <= j". It stands in for all the controls on 0.
    """
    if not circuit.num_ancillas:
        return circuit
    idle = circuit.initial_zeros.difference(*(op.wires for op in circuit.ops))
    free = sorted(wire for wire in idle if wire >= circuit.num_qubits)
    asking = {
        leaf.wires
        for op in circuit.ops
        if isinstance(op, Label) and isinstance(tree := op.node, Tree)
        if tree.encoding == "unary" and tree.wants_ancillas
        for leaf in leaves(*tree.branches)
    }
    ops: list[Op] = []
    for section in sections(circuit):
        label, *rest = section
        leaf = label.node if isinstance(label, Label) else None
        if isinstance(leaf, Leaf) and leaf.wires in asking and free:
            ancilla = free.pop(0)
            steps = [op for op in rest if isinstance(op, RBS) and len(op.wires) == leaf.size]
            if steps and len(steps) == len(rest):
                section = [label, *_with_ancilla(leaf, steps, ancilla)]
        ops += section
    return evolve(circuit, ops=ops)


def _with_ancilla(leaf: Leaf, steps: list[RBS], ancilla: int) -> list[Op]:
    """Rewrite a leaf's RBS `steps` to read `ancilla` in place of their controls on 0."""
    # Encoders only add strings, so what reaches each step is a prefix of these.
    strings = np.concatenate([steps[-1].reachable.on(leaf.wires), leaf.bits])
    weights, wires = row_weights(strings), (*leaf.wires, ancilla)
    starts = np.array([unary(leaf.size, weight) for weight in leaf.weights], np.uint8)
    ops: list[Op] = []
    for start, weight in zip(starts.tolist(), leaf.weights.tolist(), strict=True):
        before = np.concatenate([strings[weights < weight], starts[leaf.weights >= weight]])
        toggle = Turn(tuple(start), math.pi)
        reachable = Patterns(wires, _append_ancilla_bit(before, weight - 1))
        ops.append(Multiplexor(ancilla, leaf.wires, (toggle,), reachable))
        during = _append_ancilla_bit(strings, weight)
        for step in steps:
            (turn,) = step.turns
            ones = [wire for wire, bit in zip(step.controls, turn.pattern, strict=True) if bit]
            if len(ones) == weight - 1:
                turns = (evolve(turn, pattern=(1,) * weight),)
                reachable = Patterns(wires, during[: len(step.reachable.bits)])
                ops.append(RBS(step.source, step.sink, (*ones, ancilla), turns, reachable))
    return [*ops, Gate("x", ancilla)]


def _append_ancilla_bit(strings: Bits, up_to: int) -> Bits:
    """Append the ancilla's column to `strings`: 1 where the weight is at most `up_to`."""
    return np.column_stack([strings, row_weights(strings) <= up_to]).astype(np.uint8)
