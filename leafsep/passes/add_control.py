"""Puts a finished preparation under a control."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

from attrs import evolve

from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.ops import invert_ops, only_gates
from leafsep.passes.peephole import peephole
from leafsep.synthesis.control.corrections import Correction, find_corrections
from leafsep.tolerances import ROUNDING

_CONTROL = 0


def add_control(circuit: Circuit) -> Circuit:
    """Prepare the circuit's state if a new wire 0 holds 1, and leave |0...0> alone if it holds 0.

    The gates run either way. While the control is off, corrections of one CX each steer them back
    to zeros. Those may be sought from either end of the circuit, and the fewer are taken.
    """
    wires = range(1, circuit.num_wires + 1)
    gates = [gate.on_wires(wires) for gate in only_gates(circuit.ops)]
    undone = invert_ops(gates)
    forward, forward_phase = find_corrections(gates, wires.stop)
    backward, backward_phase = find_corrections(undone, wires.stop)
    if len(forward) <= len(backward):
        ops, off_phase = _insert(forward, gates), cmath.phase(forward_phase)
    else:
        ops, off_phase = invert_ops(_insert(backward, undone)), -cmath.phase(backward_phase)
    flip = Gate("x", _CONTROL)  # so that the corrections act while the control is off
    phases = Gate("rz", _CONTROL, circuit.global_phase + off_phase)
    controlled = evolve(
        circuit,
        num_qubits=circuit.num_qubits + 1,
        ops=[flip, *ops, flip, phases],
        global_phase=(circuit.global_phase - off_phase) / 2,
        starts_in_zero=wires,
    )
    return peephole(controlled)


def _insert(corrections: Sequence[Correction], gates: Sequence[CX | Gate]) -> list[Op]:
    """The gates, with each correction in its place and under the control."""
    before: defaultdict[int, list[Op]] = defaultdict(list)
    for correction in corrections:
        before[correction.place] += _controlled_reflection(correction)
    ops = [op for place, gate in enumerate(gates) for op in (*before.get(place, ()), gate)]
    return ops + before[len(gates)]


def _controlled_reflection(correction: Correction) -> list[Op]:
    """A CX in the frame where the correction's axis is X. A real axis needs only RY gates."""
    _, wire, (a, b) = correction
    sideways, height = 2 * a.conjugate() * b, abs(a) ** 2 - abs(b) ** 2
    sign = math.copysign(1, sideways.real)
    azimuth = cmath.phase(sign * sideways) if abs(sideways) > ROUNDING else 0.0
    frame = [Gate("ry", wire, math.atan2(-height, sign * abs(sideways))), Gate("rz", wire, azimuth)]
    return [*invert_ops(frame), CX(_CONTROL, wire), *frame]
