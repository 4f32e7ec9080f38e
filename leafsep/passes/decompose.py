"""The pass that turns ops into CX and one-qubit gates."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from leafsep.errors import LeafsepError
from leafsep.ir import CX, RBS, Circuit, Gate, Label, Multiplexor, Op, TensorTree, Tree, Turn, Walk
from leafsep.ir.base import Inverse
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import invert_ops
from leafsep.numerics.arrays import Bits, group_rows, to_integers
from leafsep.synthesis.walks.parity_walk import Axis, multiplex_rotation

_KEPT = Gate, CX, Label, Tree, TensorTree


def decompose(circuit: Circuit) -> Circuit:
    """Spell out every op in gates. Labels stay, and so do trees, which are for `lower`."""
    ops, phase = _spell_out(circuit.ops)
    return evolve(circuit, ops=ops, global_phase=circuit.global_phase + phase)


def _spell_out(given: Sequence[Op]) -> tuple[list[Op], float]:
    """Return the gates of the `given` ops, and the global phase that they lack."""
    ops: list[Op] = []
    phase = 0.0
    for op in given:
        if isinstance(op, _KEPT):
            ops.append(op)
        elif isinstance(op, Walk):  # its expansion is long, and needs no second look
            ops += op.expand()[0]
        elif isinstance(op, Multiplexor):
            bits = op.reachable.on(op.wires)
            ops += _decompose_multiplexor(
                op.target, op.controls, op.turns, bits[:, :-1], not bits[:, -1].any()
            )
        elif isinstance(op, RBS):
            bits = op.reachable.on(op.wires)
            forms = _decompose_by_parity(op, bits), _decompose_side_by_side(op, bits)
            ops += min(forms, key=lambda gates: sum(cost_of(gates)))
        elif isinstance(op, Inverse):
            gates, lacking = _spell_out([op.op])
            ops += invert_ops(gates)
            phase -= lacking
        else:
            parts, own = op.expand()
            if not all(isinstance(part, Op) and {*part.wires} <= {*op.wires} for part in parts):
                raise LeafsepError(f"{op!r} must expand into ops on its own wires, not {parts}.")
            gates, lacking = _spell_out(parts)
            ops += gates
            phase += own + lacking
    return ops, phase


def _decompose_by_parity(op: RBS, bits: Bits) -> list[CX | Gate]:
    """Decompose an RBS: put the pair's parity on the source, and rotate the sink under it."""
    fresh = not bits[:, -1].any()
    patterns = np.column_stack([bits[:, :-2], bits[:, -2] ^ bits[:, -1]])
    turns = [Turn((*turn.pattern, 1), turn.theta, turn.phi) for turn in op.turns]
    parity = CX(op.sink, op.source)
    turned = _decompose_multiplexor(op.sink, (*op.controls, op.source), turns, patterns, fresh)
    return [*turned, parity] if fresh else [parity, *turned, parity]


def _decompose_side_by_side(op: RBS, bits: Bits) -> list[CX | Gate]:
    """Decompose an RBS into opposite half rotations of its wires, which cancel on 00 and 11."""
    thetas, phis = _angles(op.turns, bits[bits[:, -2] != bits[:, -1], :-2], scale=0.5)
    enter: list[CX | Gate] = [Gate("ry", op.source, -math.pi / 2), CX(op.source, op.sink)]
    return [
        *enter,
        *_rotate_oppositely("ry", op, thetas),
        *invert_ops(enter),
        *_rotate_oppositely("rz", op, phis),
    ]


def _rotate_oppositely(axis: Axis, op: RBS, angles: dict[int, float]) -> list[CX | Gate]:
    """Rotate the sink by `angles` and the source back by as much, in step to save depth."""
    backwards = {pattern: -angle for pattern, angle in angles.items()}
    on_sink = multiplex_rotation(axis, op.sink, op.controls, angles)
    on_source = multiplex_rotation(axis, op.source, op.controls, backwards)
    return [gate for pair in zip(on_sink, on_source, strict=True) for gate in pair]


def _decompose_multiplexor(
    target: int, controls: Sequence[int], turns: Sequence[Turn], patterns: Bits, fresh: bool
) -> list[CX | Gate]:
    """Decompose a multiplexor into an RY walk and an RZ walk. A `fresh` target is |0>."""
    thetas, phis = _angles(turns, patterns)
    return multiplex_rotation("ry", target, controls, thetas, fresh) + multiplex_rotation(
        "rz", target, controls, phis
    )


def _angles(
    turns: Sequence[Turn], patterns: Bits, scale: float = 1.0
) -> tuple[dict[int, float], dict[int, float]]:
    """The RY and the RZ angle under each reachable pattern."""
    if len(patterns) > 64:
        patterns = patterns[group_rows(patterns)[0]]
    thetas = dict.fromkeys(to_integers(patterns), 0.0)
    phis = thetas.copy()
    for turn in turns:
        pattern = sum(bit << place for place, bit in enumerate(reversed(turn.pattern)))
        if pattern in thetas:
            thetas[pattern], phis[pattern] = scale * turn.theta, -scale * turn.phi
    return thetas, phis
