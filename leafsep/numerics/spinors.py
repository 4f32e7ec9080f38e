"""One-qubit geometry on plain complex numbers, which beat NumPy at this size.

A spinor (a, b) is the unit state a|0> + b|1>, and also the SU(2) matrix with that first column.
"""

import cmath
import math
from itertools import chain
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals, read_only
from leafsep.tolerances import DRIFT, ROUNDING

Spinor: TypeAlias = tuple[complex, complex]

ZERO: Spinor = (1 + 0j, 0j)
PAULIS: Amplitudes = read_only(np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]))
"""X, Y and Z."""


def as_array(states: list[Spinor]) -> Amplitudes:
    return np.fromiter(chain.from_iterable(states), complex).reshape(-1, 2)


def as_spinors(states: Amplitudes) -> list[Spinor]:
    return list(zip(*states.T.tolist(), strict=True))


def as_matrix(state: Spinor) -> Amplitudes:
    a, b = state
    return np.array([[a, -b.conjugate()], [b, a.conjugate()]])


def kron(first: Amplitudes, second: Amplitudes) -> Amplitudes:
    """`numpy.kron` of two one-qubit matrices, at a tenth of its cost."""
    return np.asarray(first[:, None, :, None] * second[:, None]).reshape(4, 4)


def euler_angles(matrix: Spinor) -> tuple[float, float, float]:
    """The angles of an RZ, an RY and an RZ that make `matrix`. A real one needs only the RY."""
    a, b = matrix
    if not a.imag and not b.imag:
        return 0.0, 2 * math.atan2(b.real, a.real), 0.0
    upper, lower = cmath.phase(a), cmath.phase(b)
    if min(abs(a), abs(b)) < ROUNDING:  # one RZ will do, where two would have arbitrary angles
        upper, lower = (upper, -upper) if abs(a) > abs(b) else (-lower, lower)
    return -upper - lower, 2 * math.atan2(abs(b), abs(a)), lower - upper


def apply(matrix: Spinor, state: Spinor) -> Spinor:
    (c, d), (a, b) = matrix, state
    return c * a - d.conjugate() * b, d * a + c.conjugate() * b


def apply_all(matrices: Amplitudes, states: Amplitudes) -> Amplitudes:
    """Apply each row's SU(2) matrix to that row's state."""
    c, d, a, b = matrices[..., 0], matrices[..., 1], states[..., 0], states[..., 1]
    upper = c * a - d.conj() * b
    result = np.empty((*upper.shape, 2), complex)
    result[..., 0], result[..., 1] = upper, d * a + c.conj() * b
    return result


def distance(first: Spinor, second: Spinor) -> float:
    """The square root of the infidelity between two one-qubit states."""
    return abs(first[0] * second[1] - first[1] * second[0])


def are_apart(firsts: Amplitudes, seconds: Amplitudes) -> bool:
    """Whether two arrays of spinors differ in any row. A row with NaN counts as different."""
    distances = abs(firsts[..., 0] * seconds[..., 1] - firsts[..., 1] * seconds[..., 0])
    return not distances.max() <= DRIFT


def between(first: Spinor, second: Spinor, share: float = 0.5) -> Spinor:
    """A point on the shortest arc, about `share` of the way from `first` to `second`."""
    (a, b), (c, d) = first, second
    overlap = a * c.conjugate() + b * d.conjugate()
    size = abs(overlap)
    if size < DRIFT:  # every arc is as short, so take one that ignores their phases
        overlap = max(a, b, key=abs) * max(c, d, key=abs).conjugate()
        size = abs(overlap)
    pull = overlap * (share / size)
    a, b = a * (1 - share) + c * pull, b * (1 - share) + d * pull
    norm = math.hypot(abs(a), abs(b))
    return a / norm, b / norm


def mirror_axis(first: Spinor, second: Spinor, upper: bool = True) -> Spinor:
    """The axis whose half turn swaps two states. Equal axes match if named by the `upper` end."""
    (a, b), (c, d) = first, second
    overlap = a * c.conjugate() + b * d.conjugate()
    size = abs(overlap)
    if size < DRIFT:
        a, b = between(first, second)
    else:  # the same, written out for speed
        scale = (2 + 2 * size) ** -0.5
        pull = overlap * (scale / size)
        a, b = a * scale + c * pull, b * scale + d * pull
    if not upper:
        return a, b
    height = abs(a) - abs(b)
    if abs(height) < DRIFT:
        height = (a.conjugate() * b).real
    return (a, b) if height >= 0 else (-b.conjugate(), a.conjugate())


def mirror_axes(firsts: Amplitudes, seconds: Amplitudes, upper: bool) -> Amplitudes:
    """Return the axis whose half turn swaps each row's two states, as `mirror_axis` does."""
    products = firsts * seconds.conj()
    overlaps = products[..., 0] + products[..., 1]
    if (is_opposite := abs(overlaps) < DRIFT).any():
        overlaps = np.where(is_opposite, larger_of(firsts) * larger_of(seconds).conj(), overlaps)
    axes: Amplitudes = firsts + seconds * (overlaps / abs(overlaps))[..., None]
    lengths = abs(axes)
    axes *= 1 / np.sqrt(lengths[..., :1] ** 2 + lengths[..., 1:] ** 2)
    if not upper:
        return axes
    heights = lengths[..., 0] - lengths[..., 1]
    if (is_level := abs(heights) < 2 * DRIFT).any():
        heights = np.where(is_level, (axes[..., 0].conj() * axes[..., 1]).real, heights)
    return np.where((heights < 0)[..., None], axes[..., ::-1].conj() * [-1, 1], axes)


def larger_of(states: Amplitudes) -> Amplitudes:
    """Each row's larger entry, or its first."""
    return np.where(abs(states[..., 0]) < abs(states[..., 1]), states[..., 1], states[..., 0])


def rotation_onto(state: Spinor, polar: float) -> tuple[float, float, Spinor]:
    """Angles with RZ(rz) RY(ry) RY(polar)|0> = `state` up to phase, and their inverse matrix.

    A real state gets rz = 0.
    """
    a, b = state
    cross = a.conjugate() * b
    sign = math.copysign(1, cross.real)
    rz = cmath.phase(cross * sign) if abs(cross.imag) > ROUNDING else 0.0
    ry = 2 * math.atan2(sign * abs(b), abs(a)) - polar
    phase = cmath.exp(0.5j * rz)
    return ry, rz, (math.cos(ry / 2) * phase, -math.sin(ry / 2) * phase)


def rotations_onto(
    states: Amplitudes, polar: float, is_real: bool
) -> tuple[Reals, Reals, Amplitudes]:
    """Apply `rotation_onto` to each row. Where the states are known to be real, rz is always 0."""
    a, b = states[..., 0], states[..., 1]
    cross = a.conj() * b
    sign = np.where(cross.real < -ROUNDING, -1, 1)
    ry, rz = 2 * np.arctan2(sign * abs(b), abs(a)) - polar, np.zeros(a.shape)
    if not is_real:
        rz = np.where(abs(cross.imag) <= ROUNDING, 0, np.angle(cross * sign))
    matrices = np.stack([np.cos(ry / 2), -np.sin(ry / 2)], axis=-1) * np.exp(0.5j * rz)[..., None]
    return ry, rz, matrices
