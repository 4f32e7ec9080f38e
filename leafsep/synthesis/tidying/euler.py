"""One-qubit matrices as rotations, and what those cost in T gates."""

import cmath
import math
from collections.abc import Iterable

from leafsep.ir import Gate, Op
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import euler_angles
from leafsep.synthesis.tidying.two_qubit import NEGLIGIBLE
from leafsep.tolerances import HARMLESS

_T_ANGLE = math.pi / 4


def euler_gates(wire: int, matrix: Amplitudes, is_fresh: bool = False) -> list[Gate]:
    """Rotations that make `matrix` up to a phase: on |0> alone, if the wire `is_fresh`.

    A real rotation is one RY, and a Clifford gate has only quarter turns.
    """
    (a, b), (c, d) = matrix.tolist()
    root = cmath.sqrt(a * d - b * c)
    first, tilt, last = euler_angles((a / root, c / root))
    if min(abs(a), abs(c)) < NEGLIGIBLE:  # one RZ will do, and a fresh wire needs no first one
        first, tilt = (first + last, 0.0) if abs(c) < abs(a) else (first - last, math.pi)
        last = 0.0
    elif abs(math.remainder(last, math.tau)) > math.pi / 2 + NEGLIGIBLE:
        first, tilt, last = first + math.pi, -tilt, last + math.pi
    first, tilt, last = (math.remainder(angle, math.tau) for angle in (first, tilt, last))
    gates = [Gate("rz", wire, first), Gate("ry", wire, tilt), Gate("rz", wire, last)]
    return [gate for gate in gates[is_fresh:] if abs(gate.angle) > NEGLIGIBLE]


def phase_lacking(gates: Iterable[Gate], matrix: Amplitudes) -> complex:
    """The factor by which what `matrix` makes of |0> differs from what these rotations make."""
    zero, one = 1 + 0j, 0j
    for gate in gates:
        turn = cmath.rect(1, gate.angle / 2)
        if gate.name == "rz":
            zero, one = zero / turn, one * turn
        else:
            zero, one = turn.real * zero - turn.imag * one, turn.imag * zero + turn.real * one
    (a, _), (c, _) = matrix.tolist()
    return complex(zero.conjugate() * a + one.conjugate() * c)


def count_t(ops: Iterable[Op]) -> float:
    """How many angles are odd multiples of pi/4. Infinite if some angle is no multiple."""
    count = 0
    for op in only_gates(ops):
        if isinstance(op, Gate):
            if abs(math.remainder(op.angle, _T_ANGLE)) > HARMLESS:
                return math.inf
            count += round(op.angle / _T_ANGLE) % 2
    return count
