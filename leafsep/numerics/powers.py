"""Whole and fractional powers of a list of gates, which may have controls as in `controls.py`."""

import numpy as np

from leafsep.limits import MAX_MATRIX_QUBITS
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.controls import controls_of, split_frame
from leafsep.numerics.eigenbases import diagonalise, principal_angles
from leafsep.numerics.unitaries import Gates, Unitary, apply_gates, invert, within
from leafsep.tolerances import DRIFT, SVD_ROUNDING

_CX_PER_CONTROL = 6


def raise_to_power(gates: Gates, exponent: float, rounding: float = DRIFT) -> Gates:
    """Return the principal power, by repeating the gates or else as one matrix.

    An eigenvalue within `rounding` of -1 counts as -1. The caller sees to it that a fractional
    power has at most `MAX_MATRIX_QUBITS` wires, and that a wider one's repeats are not too many.
    """
    frame, core = split_frame(gates)
    if len(core) == 1 and abs(exponent) != 1:
        power = _matrix_power(core[0].matrix, exponent, rounding)
        return within(frame, [Unitary(core[0].wires, power)])
    wires = tuple(sorted({wire for gate in core for wire in gate.wires}))
    if exponent.is_integer():
        repeats = int(abs(exponent)) * bool(core)
        is_short = len(wires) > 2 and repeats * _cost(core) <= _matrix_cost(len(wires))
        if repeats <= 1 or is_short or len(wires) > MAX_MATRIX_QUBITS:
            return within(frame, (core if exponent > 0 else invert(core)) * repeats)
    places = {wire: place for place, wire in enumerate(wires)}
    matrix = apply_gates((gate.on(places) for gate in core), np.eye(2 ** len(wires), dtype=complex))
    return within(frame, [Unitary(wires, _matrix_power(matrix, exponent, rounding))])


def _cost(gates: Gates) -> int:
    """About how many CX the gates take. Each adds a little, so that a repetition stays short."""
    cost = 1 + len(gates) // 8
    for gate in gates:
        width = len(gate.wires)
        cost += _matrix_cost(width - len(controls_of(gate))) if width > 2 else width == 2
        cost += _CX_PER_CONTROL * max(width - 2, 0)
    return cost


def _matrix_cost(width: int) -> int:
    """About the CX of the quantum Shannon decomposition, once it is tidied."""
    return 5 * (4**width - 2 * 2**width) // 12 if width > 1 else 0


def _matrix_power(matrix: Amplitudes, exponent: float, rounding: float) -> Amplitudes:
    """The principal power, with no trace of rounding where an entry is real or zero."""
    basis, eigenvalues = diagonalise(matrix)
    half_turns = principal_angles(eigenvalues, rounding) / np.pi * exponent % 2
    power = basis * np.exp(1j * np.pi * half_turns) @ basis.conj().T
    real, imaginary = (np.where(abs(x) < SVD_ROUNDING, 0, x) for x in (power.real, power.imag))
    return real + 1j * imaginary
