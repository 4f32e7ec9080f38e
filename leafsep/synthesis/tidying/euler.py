"""One-qubit matrices as rotations, and what those cost in T gates."""

import cmath
import math
from collections.abc import Iterable

from leafsep.ir import Gate, Op
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes
from leafsep.synthesis.tidying.two_qubit import NEGLIGIBLE
from leafsep.tolerances import HARMLESS

_T_ANGLE = math.pi / 4


def euler_gates(wire: int, matrix: Amplitudes, is_fresh: bool = False) -> list[Gate]:
    """Rotations that make `matrix` up to a phase: on |0> alone, if the wire `is_fresh`.

    A real rotation is one RY, and a Clifford gate has only quarter turns.
    """
    (a, b), (c, d) = matrix.tolist()
    tilt = 2 * math.atan2(abs(c), abs(a))
    if abs(c) < NEGLIGIBLE:
        first, tilt, last = cmath.phase(d / a), 0.0, 0.0
    elif abs(a) < NEGLIGIBLE:
        first, tilt, last = cmath.phase(-b / c), math.pi, 0.0
    else:
        # Rounding blurs the phase of a small entry, so the large ones settle `first`.
        last = cmath.phase(c / a)
        first = cmath.phase(d / a) - last if abs(a) > abs(c) else cmath.phase(-b / c) + last
        if abs(last) > math.pi / 2 + NEGLIGIBLE:
            first, tilt, last = first + math.pi, -tilt, last + math.pi
    first, last = (math.remainder(angle, 2 * math.pi) for angle in (first, last))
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
