"""Puts a finished preparation under a control."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

from attrs import evolve

from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.ops import invert_ops, only_gates
from leafsep.passes.peephole import peephole
from leafsep.synthesis.control.blocks import Correction
from leafsep.synthesis.control.corrections import CorrectionSearch
from leafsep.tolerances import ROUNDING

_CONTROL = 0


def add_control(circuit: Circuit) -> Circuit:
    """Prepare the circuit's state if a new wire 0 holds 1, and leave |0...0> alone if it holds 0.

    The gates run either way. While the control is off, corrections of one CX each steer them back
    to zeros.
    """
    wires = range(1, circuit.num_wires + 1)
    gates = [gate.on_wires(wires) for gate in only_gates(circuit.ops)]
    ops, off_phase = _steer_to_zeros(gates, wires.stop)
    flip = Gate("x", _CONTROL)  # so that the corrections act while the control is off
    phases = Gate("rz", _CONTROL, circuit.global_phase + off_phase)
    controlled = evolve(
        circuit,
        num_qubits=circuit.num_qubits + 1,
        ops=[flip, *_in_order_of_time(ops, wires.stop), flip, phases],
        global_phase=(circuit.global_phase - off_phase) / 2,
        starts_in_zero=wires,
    )
    return peephole(controlled)


def _steer_to_zeros(gates: Sequence[CX | Gate], num_wires: int) -> tuple[list[Op], float]:
    """The gates with their corrections, and the phase that those give to |0...0>.

    Corrections may be sought from either end of the circuit, and the fewer are taken.
    """
    undone = invert_ops(gates)
    forward, backward = CorrectionSearch(gates, num_wires), CorrectionSearch(undone, num_wires)
    from_start, from_end = forward.run(), backward.run()
    if len(from_start.corrections) <= len(from_end.corrections):
        corrections, phase = forward.improve(from_start)
        return _insert(corrections, gates), cmath.phase(phase)
    corrections, phase = backward.improve(from_end)
    return invert_ops(_insert(corrections, undone)), -cmath.phase(phase)


def _in_order_of_time(ops: Sequence[Op], num_wires: int) -> list[Op]:
    """Sort the ops by layer. The corrections queue for the control, so the first ready go first."""
    reached, layers = [0] * num_wires, []
    for op in ops:
        wires = [wire for wire in op.wires if wire != _CONTROL]
        layers.append(max(reached[wire] for wire in wires) + isinstance(op, CX))
        for wire in wires:
            reached[wire] = layers[-1]
    return [ops[place] for place in sorted(range(len(ops)), key=layers.__getitem__)]


def _insert(corrections: Sequence[Correction], gates: Sequence[CX | Gate]) -> list[Op]:
    """The gates, with each correction in its place and under the control."""
    before: defaultdict[int, list[Op]] = defaultdict(list)
    for correction in corrections:
        before[correction.place] += _controlled_reflection(correction)
    ops = [op for place, gate in enumerate(gates) for op in (*before.get(place, ()), gate)]
    return ops + before[len(gates)]


def _controlled_reflection(correction: Correction) -> list[Op]:
    """A CX in the frame where the correction's axis is X. A real axis needs only RY gates."""
    _, wire, (x, y, z) = correction
    sideways, sign = complex(x, y), math.copysign(1, x)
    azimuth = cmath.phase(sign * sideways) if abs(sideways) > ROUNDING else 0.0
    frame = [Gate("ry", wire, math.atan2(-z, sign * abs(sideways))), Gate("rz", wire, azimuth)]
    return [*invert_ops(frame), CX(_CONTROL, wire), *frame]
