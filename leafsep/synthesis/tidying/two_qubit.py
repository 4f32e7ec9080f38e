"""Any unitary on wires 0 and 1 with the fewest CX, by the KAK decomposition.

Each construction gives the gates up to the last CX. What is left of the unitary is then a product
of one-qubit gates, which also takes up the phase.
"""

import cmath
import math
from functools import lru_cache
from itertools import product
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.eigenbases import Diagonalised, diagonalise_by_wire
from leafsep.numerics.spinors import PAULIS, kron
from leafsep.numerics.unitaries import CNOT, HADAMARD, IDENTITY, Unitary, product_on, rotation

Gates: TypeAlias = tuple[Unitary, ...]
"""A sequence of gates on wires 0 and 1, in which every two-qubit gate is a CX."""

NEGLIGIBLE = 1e-12
"""The error allowed in one block. That of a million still fits in an exact circuit."""
PAIR = 0, 1
FORWARD, BACKWARD = Unitary(PAIR, CNOT), Unitary((1, 0), CNOT)

_X, _Y, _Z = PAULIS
_S = np.diag([1, 1j])
_CZ = Unitary((1,), HADAMARD), FORWARD, Unitary((1,), HADAMARD)
_CYCLE = HADAMARD @ _S.conj()
"""The Clifford gate that takes X to Y, Y to Z and Z to X."""
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / math.sqrt(2)
"""The magic basis, in which one-qubit gates are real, and XX, YY and ZZ are diagonal."""
_SIGNS = np.array([(_MAGIC.conj().T @ kron(p, p) @ _MAGIC).diagonal().real for p in PAULIS])
_MIXTURES = np.exp(1j * (0.3 + np.arange(7) * math.pi / 7))
"""Seven phases for mixing real and imaginary parts: each pair of eigenvalues can spoil one."""


def fewest_cx(matrix: Amplitudes, keeps_axes: bool = True) -> Gates:
    """The gates for a two-qubit unitary. A Clifford unitary gets Clifford gates.

    If it `keeps_axes`, a gate such as RZZ is written about its own axes, and not those of KAK.
    """
    return _fewest_cx(matrix.astype(complex).tobytes(), keeps_axes)


def on_each(first: Amplitudes, second: Amplitudes) -> Gates:
    return Unitary((0,), first), Unitary((1,), second)


def zz_angle_for_two_cx(matrix: Amplitudes) -> float:
    """The t at which `matrix` exp(i t ZZ) needs just two CX (Shende, Markov and Bullock, 2004)."""
    diagonal = _symmetric_square(matrix).diagonal()
    return math.atan2(-diagonal.sum().imag, (diagonal @ _SIGNS[2]).real) / 2


@lru_cache(maxsize=4096)
def _fewest_cx(entries: bytes, keeps_axes: bool) -> Gates:
    matrix = np.frombuffer(entries, complex).reshape(4, 4)
    diagonal = diagonalise_by_wire(matrix) if keeps_axes else None
    if diagonal and (two_cx := _by_zz_rotation(diagonal)):
        return two_cx
    rests = np.linalg.svd(_by_wire(matrix @ _COSET_INVERSES), compute_uv=False)[:, 1]
    if len(fits := np.flatnonzero(rests < NEGLIGIBLE)):
        gates = _COSETS[fits[0]]
    elif diagonal and abs(_zz_angle(diagonal)) > math.pi / 8:
        gates = *on_each(*(basis.conj().T for basis in diagonal.bases)), *_CZ
    else:
        gates = _by_kak(matrix)
    return *gates, *_factors(matrix @ product_on(PAIR, gates).conj().T)


def _zz_angle(diagonal: Diagonalised) -> float:
    """The t, within pi/4 of 0, for which the gate is exp(i t ZZ) between one-qubit gates."""
    a, b, c, d = diagonal.eigenvalues.tolist()
    return cmath.phase(a * d / (b * c)) / 4


def _by_zz_rotation(diagonal: Diagonalised) -> Gates | None:
    """Write a ZZ rotation with two CX, unless fewer would do.

    This is quicker than KAK, and adds no arbitrary angle.
    """
    angle = _zz_angle(diagonal)
    if not NEGLIGIBLE < abs(angle) < math.pi / 4 - NEGLIGIBLE:
        return None
    (first, second), (a, b, c, _) = diagonal.bases, diagonal.eigenvalues.tolist()
    turn = cmath.rect(1, 2 * angle)
    middle = Unitary((1,), np.array([[1, 0], [0, 1 / turn]]))
    last = on_each(first * [a, c * turn], second * [1, b / a * turn])
    return *on_each(first.conj().T, second.conj().T), FORWARD, middle, FORWARD, *last


def _by_kak(matrix: Amplitudes) -> Gates:
    """Decompose a unitary up to its last CX, as exp(i (a XX + b YY + c ZZ)) in one-qubit gates."""
    basis, angles = _eigenbasis(_symmetric_square(matrix))
    angles[0] -= angles.sum()
    strengths = [math.remainder(value, math.pi / 2) for value in _SIGNS @ angles / 8]
    sizes = np.abs(strengths)
    is_one_cx = max(np.sort(sizes)[1], math.pi / 4 - sizes.max()) < NEGLIGIBLE
    # Cycle the axes until the strongest is c, or else the weakest is b.
    turns = int(2 - sizes.argmax() if is_one_cx else 1 - sizes.argmin()) % 3
    a, b, c = np.roll(strengths, turns)
    cycle = np.linalg.matrix_power(_CYCLE, turns)
    first = _factors(kron(cycle, cycle) @ _MAGIC @ basis.T @ _MAGIC.conj().T)
    last = *on_each(rotation(_X, a), rotation(_Z, c)), FORWARD
    if sizes.max() < NEGLIGIBLE:
        return ()
    if is_one_cx:
        return *first, *_CZ
    if abs(b) < NEGLIGIBLE:
        return *first, FORWARD, *last
    middle = on_each(rotation(_X, -b) @ _S, _S)
    return *first, Unitary((1,), _S.conj()), FORWARD, *middle, *_CZ, *last


def _symmetric_square(matrix: Amplitudes) -> Amplitudes:
    """Return U^T U in the magic basis, at determinant 1. Later one-qubit gates drop out of it."""
    special = _MAGIC.conj().T @ matrix @ _MAGIC / complex(np.linalg.det(matrix)) ** 0.25
    return np.asarray(special.T @ special)


def _eigenbasis(symmetric: Amplitudes) -> tuple[Reals, Reals]:
    """The rotation that diagonalises a symmetric unitary, and the angles of its eigenvalues."""
    bases = np.linalg.eigh((_MIXTURES[:, None, None] * symmetric).real)[1]
    diagonals = bases.swapaxes(1, 2) @ symmetric @ bases
    best = abs(diagonals * (1 - np.eye(4))).max(axis=(1, 2)).argmin()
    basis = bases[best] * [np.sign(np.linalg.det(bases[best])), 1, 1, 1]
    return basis, np.angle(diagonals[best].diagonal())


def _by_wire(matrices: Amplitudes) -> Amplitudes:
    """Regroup two-qubit matrices with wire 0's entries along the rows, so a product has rank 1."""
    return matrices.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(matrices.shape)


def _factors(local: Amplitudes) -> Gates:
    """Split a product of two one-qubit gates into those gates."""
    table = _by_wire(local)
    first = table[:, abs(table).sum(axis=0).argmax()]
    first = first * math.sqrt(2) / np.linalg.norm(first)
    return on_each(first.reshape(2, 2), (first.conj() @ table).reshape(2, 2) / 2)


_AXES = [
    on_each(control, target)
    for control, target in product((IDENTITY, HADAMARD, _CYCLE), (IDENTITY, HADAMARD, _S))
]
_COSETS: list[Gates] = [
    (),
    (BACKWARD,),
    *((*axes, FORWARD) for axes in _AXES),
    *((*axes, BACKWARD, FORWARD) for axes in _AXES),
    (FORWARD, BACKWARD, FORWARD),
]
"""The circuits that, followed by one-qubit gates, give every Clifford. KAK would pick any axes."""
_COSET_INVERSES = np.array([product_on(PAIR, gates).conj().T for gates in _COSETS])
