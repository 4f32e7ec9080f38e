"""Local clean-up of gates."""

import math

from attrs import evolve

from leafsep.ir import CX, Circuit, Gate, Op, Parameter
from leafsep.ir.gates import GATE_NAMES, QUARTER, snap_angle, unknown_op

_LOOK_BACK = 4
"""How many ops back on a wire a CX seeks its twin. More would be slower."""
_ANGLE_ROUNDING = 1e-12


def peephole(circuit: Circuit) -> Circuit:
    """Join rotations, cancel or join pairs of CX, and drop those whose control is still |0>.

    An angle that is a multiple of pi/2 but for rounding becomes one, so Clifford gates stay so.
    Higher ops stay as they are, and nothing moves past them.
    """
    window = _GateBuffer(circuit.num_wires, circuit.initial_zeros)
    for op in circuit.ops:
        window.add(op)
    ops = [op for op in window.ops if op is not None]
    phase = snap_angle(2 * (circuit.global_phase + window.phase), _ANGLE_ROUNDING) / 2
    return evolve(circuit, ops=ops, global_phase=phase)


class _GateBuffer:
    """The ops so far, with None where one was taken back, and their places on each wire."""

    def __init__(self, num_wires: int, zeros: frozenset[int]) -> None:
        self.zeros = zeros
        self.ops: list[Op | None] = []
        self.history: list[list[int]] = [[] for _ in range(num_wires)]
        self.phase = 0.0

    def add(self, op: Op) -> None:
        ops, history = self.ops, self.history
        if type(op) is Gate:
            past = history[op.wire]
            last = ops[past[-1]] if past else None
            if type(last) is Gate and last.name == op.name:
                ops[past.pop()] = None
                if op.name == "x":
                    return
                op = Gate(op.name, op.wire, last.angle + op.angle)
            if (angle := snap_angle(op.angle, _ANGLE_ROUNDING)) is not op.angle:
                op = Gate(op.name, op.wire, angle)
            if not angle and op.name != "x":
                if op.name not in GATE_NAMES:
                    raise unknown_op(op)
                return
            past.append(len(ops))
        elif type(op) is CX and self._absorb(op):
            return
        else:
            for wire in op.wires:
                history[wire].append(len(ops))
        ops.append(op)

    def _absorb(self, cx: CX) -> bool:
        """Drop, cancel or join `cx` if that is possible, and say whether it was."""
        if not self.history[cx.control] and cx.control in self.zeros:
            return True
        past = self.history[cx.target]
        last = self.ops[past[-1]] if past else None
        if type(last) is Gate and last.name != "x":  # as all along a walk
            return False
        return self._cancel(cx) or self._join(cx)

    def _cancel(self, cx: CX) -> bool:
        """Take back an equal CX if `cx` commutes with all since, and say whether one was."""
        for place in self.history[cx.target][: -_LOOK_BACK - 1 : -1]:
            if self.ops[place] == cx:
                on_control = self.history[cx.control][-_LOOK_BACK:]
                since = [self.ops[later] for later in on_control if later > place]
                if place not in on_control or not all(_commute(cx, op) for op in since):
                    return False
                self._take_back(place)
                return True
            if not _commute(cx, self.ops[place]):
                return False
        return False

    def _join(self, cx: CX) -> bool:
        """Join `cx` with an opposite CX into one controlled Y, and say whether that was possible.

        An RY(pi/2) between them makes the opposite CX a CZ.
        """
        control, target = cx.wires
        places = self.history[control][-2:]
        if len(places) < 2 or self.history[target][-1:] != places[:1]:
            return False
        opposite, turn = (self.ops[place] for place in places)
        if not isinstance(turn, Gate) or turn.name != "ry" or opposite != CX(target, control):
            return False
        if isinstance(turn.angle, Parameter) or abs(math.cos(turn.angle)) > _ANGLE_ROUNDING:
            return False
        self._take_back(places[0])
        sign = math.copysign(1, math.sin(turn.angle))
        self.phase += sign * QUARTER / 2
        before, after = Gate("rz", target, sign * QUARTER), Gate("rz", target, QUARTER)
        for op in before, cx, after, Gate("rz", control, -QUARTER):
            self.add(op)
        return True

    def _take_back(self, place: int) -> None:
        op, self.ops[place] = self.ops[place], None
        for wire in op.wires if op else ():
            self.history[wire].pop(self.history[wire].index(place, -_LOOK_BACK))


def _commute(cx: CX, op: Op | None) -> bool:
    if isinstance(op, CX):
        return op.control != cx.target and op.target != cx.control
    return isinstance(op, Gate) and (op.name, op.wire) in (("rz", cx.control), ("x", cx.target))
