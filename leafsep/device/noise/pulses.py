"""A circuit as a superconducting chip runs it: its own two-qubit gates, with pulses between.

A rotation about Z costs nothing. So the one-qubit gates between two entanglers take no pulse if
they keep the Z axis, one if they flip it or tip it into the equator, and otherwise two. A flip
takes two as well on a chip that has no gate for it.
"""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from leafsep.device.calibration import Entangler
from leafsep.ir import Gate, Op, Parameter
from leafsep.ir.ops import only_gates
from leafsep.numerics.spinors import ZERO, Spinor, apply

Pair: TypeAlias = tuple[int, int]

_HALF = math.sqrt(0.5)
_X: Spinor = (0j, -1j)
_SX: Spinor = (complex(_HALF), -1j * _HALF)
_H: Spinor = (-1j * _HALF, -1j * _HALF)
_AROUND: dict[Entangler, tuple[Spinor, Spinor, Spinor]] = {
    "cx": (ZERO, ZERO, ZERO),
    "cz": (ZERO, _H, _H),
    "ecr": (_X, _SX, ZERO),
}
"""The rotations that make each entangler a CX, up to rotations about Z.

They go on the control, and before and after on the target.
"""
_SAME_TILT = 1e-9
_GENERIC_ANGLE = 1.0


def native_steps(
    ops: Iterable[Op], entanglers: Mapping[Pair, Entangler], pulses_per_flip: int = 1
) -> list[tuple[tuple[int, ...], int]]:
    """The chip's steps for `ops`, in order: a pair and 1, or a qubit and its number of pulses."""
    steps: list[tuple[tuple[int, ...], int]] = []
    pending: dict[int, Spinor] = {}

    def turn(qubit: int, rotation: Spinor) -> None:
        pending[qubit] = apply(rotation, pending.get(qubit, ZERO))

    def flush(qubit: int) -> None:
        if count := _pulses(pending.pop(qubit, ZERO), pulses_per_flip):
            steps.append(((qubit,), count))

    for op in only_gates(ops):
        if isinstance(op, Gate):
            turn(op.wire, _rotation(op))
        else:
            is_turned = op.wires not in entanglers
            control, target = pair = (
                (op.target, op.control) if is_turned else (op.control, op.target)
            )
            on_control, before, after = _AROUND[entanglers[pair]]
            for qubit, rotation in (control, on_control), (target, before):
                turn(qubit, apply(rotation, _H) if is_turned else rotation)
                flush(qubit)
            steps.append((pair, 1))
            for qubit, rotation in (control, ZERO), (target, after):
                turn(qubit, apply(_H, rotation) if is_turned else rotation)
    for qubit in list(pending):
        flush(qubit)
    return steps


def _rotation(gate: Gate) -> Spinor:
    angle = _GENERIC_ANGLE if isinstance(gate.angle, Parameter) else gate.angle
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    if gate.name == "rz":
        return complex(cos, -sin), 0j
    return (complex(cos), complex(sin)) if gate.name == "ry" else _X


def _pulses(rotation: Spinor, per_flip: int) -> int:
    kept = abs(rotation[0]) ** 2
    if kept > 1 - _SAME_TILT:
        return 0
    if kept < _SAME_TILT:
        return per_flip
    return 1 if abs(kept - 0.5) < _SAME_TILT else 2
