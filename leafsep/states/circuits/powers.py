"""Whole and fractional powers of a list of gates."""

import math

import numpy as np

from leafsep.numerics.multicontrolled import lower_controls
from leafsep.numerics.shannon import controlled_gates, unitary_gates
from leafsep.numerics.unitaries import Unitary, applied, invert
from leafsep.states.circuits.recorder import WIDEST_MATRIX, Recorder
from leafsep.tolerances import HARMLESS

_BRANCH_CUT = -math.pi + 10 * HARMLESS
"""Just past -pi, so that -1 keeps its angle of pi despite the rounding of its gates."""


def raise_to_power(
    recorder: Recorder, gates: list[Unitary], width: int, exponent: float
) -> list[Unitary]:
    """The principal power of `gates`, which lie on the wires below `width`."""
    from scipy.linalg import schur

    if not math.isfinite(exponent):
        recorder.refuse(f"is raised to the power {exponent}. Give a finite one.")
    if exponent == int(exponent):
        count = abs(int(exponent))
        is_matrix_shorter = width <= WIDEST_MATRIX and count * len(gates) > 2 * 4**width
        if count <= 1 or not is_matrix_shorter:
            recorder.require_room(count * len(gates))
            return (gates if exponent > 0 else invert(gates)) * count
    elif width > WIDEST_MATRIX:
        recorder.refuse(
            f"is a fractional power of a gate on {width} qubits, which is unsupported past"
            f" {WIDEST_MATRIX}. Give it as smaller gates."
        )
    size, wires = 2**width, tuple(range(width))
    matrix = applied(lower_controls(gates, wires), np.eye(size).ravel()).reshape(size, size)
    triangle, basis = schur(matrix, output="complex")
    angles = np.angle(triangle.diagonal())
    angles[angles < _BRANCH_CUT] += 2 * math.pi
    matrix = basis * np.exp(1j * float(exponent) * angles) @ basis.conj().T
    return [*((width > 2 and controlled_gates(wires, matrix)) or unitary_gates(wires, matrix))]
