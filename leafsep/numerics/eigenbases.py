"""Diagonalises gates: by a basis for each wire where that will do, as for CX and RXX."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.spinors import PAULIS, kron
from leafsep.numerics.unitaries import IDENTITY
from leafsep.tolerances import DRIFT, ROUNDING, SVD_ROUNDING

_PAULI_TRACES = np.array([pauli.T.ravel() for pauli in (IDENTITY, *PAULIS)])
"""The matrix that takes a flattened one-qubit matrix to its traces with I, X, Y and Z."""
_OFF_DIAGONAL = 1 - np.eye(4)


class Diagonalised(NamedTuple):
    bases: tuple[Amplitudes, ...]
    """A basis for each wire, with the eigenvectors as its columns."""
    eigenvalues: Amplitudes


def diagonalise_by_wire(matrix: Amplitudes) -> Diagonalised | None:
    """Diagonalise a unitary on one or two wires by one-qubit gates alone, if that can be done.

    The basis for an X, Y or Z axis is a Clifford gate.
    """
    if len(matrix) == 2:
        basis = _basis_along((_PAULI_TRACES @ matrix.ravel())[1:, None])
        return Diagonalised((basis,), (basis.conj().T @ matrix @ basis).diagonal())
    by_wire = matrix.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    shares = _PAULI_TRACES @ by_wire @ _PAULI_TRACES.T
    bases = _basis_along(shares[1:]), _basis_along(shares.T[1:])
    both = kron(*bases)
    turned = both.conj().T @ matrix @ both
    if abs(turned * _OFF_DIAGONAL).max() > ROUNDING:
        return None
    return Diagonalised(bases, turned.diagonal())


def diagonalise(matrix: Amplitudes) -> tuple[Amplitudes, Amplitudes]:
    """Return any unitary's eigenvectors, as columns, and its eigenvalues."""
    if abs(matrix - np.diag(matrix.diagonal())).max() < SVD_ROUNDING:
        return np.eye(len(matrix)), matrix.diagonal()
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    return basis, triangle.diagonal()


def principal_angles(eigenvalues: Amplitudes, rounding: float = DRIFT) -> Reals:
    """Return the eigenvalues' angles in (-pi, pi]. One within `rounding` of -1 stays near pi."""
    angles = np.angle(eigenvalues)
    return np.where(angles < rounding - np.pi, angles + 2 * np.pi, angles)


def _basis_along(multiples: Amplitudes) -> Amplitudes:
    """The rotation from Z to an axis, given columns that are complex multiples of that axis."""
    sizes = abs(multiples)
    row, column = divmod(int(sizes.argmax()), sizes.shape[1])
    if sizes[row, column] < ROUNDING:
        return IDENTITY
    x, y, z = (multiples[:, column] / multiples[row, column]).real.tolist()
    if abs(x) + abs(y) < ROUNDING:
        return IDENTITY
    half_tilt = math.atan2(math.hypot(x, y), z) / 2
    cos, sin = math.cos(half_tilt), cmath.rect(math.sin(half_tilt), math.atan2(y, x))
    return np.array([[cos, -sin.conjugate()], [sin, cos]])
