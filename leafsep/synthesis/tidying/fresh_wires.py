"""A block needs fewer CX where a wire is fresh: not yet entangled, and so in a known state.

Here each fresh wire starts in |0>, and the gates are right for that input alone. A block
takes at most 1 CX if both wires are fresh, and at most 2 if one is.
"""

import math

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import PAULIS, as_matrix, kron
from leafsep.numerics.unitaries import HADAMARD, IDENTITY, Unitary, count_pairs, rotation
from leafsep.synthesis.tidying.two_qubit import (
    FORWARD,
    NEGLIGIBLE,
    Gates,
    fewest_cx,
    on_each,
    zz_angle_for_two_cx,
)

_Z = PAULIS[2]
_MIXTURES = np.array([[0.8, 0.6], [0.6, -0.8], [0.6, 0.8j]])
"""Three states, of which one overlaps unequally with any two different states."""


def both_fresh(matrix: Amplitudes) -> Gates:
    """Make what `matrix` makes of |00> with at most one CX, by the Schmidt decomposition."""
    state = matrix[:, 0].reshape(2, 2)
    left, values, right = np.linalg.svd(state)
    if values[1] < NEGLIGIBLE:
        return on_each(_from_zero(left[:, 0]), _from_zero(right[0]))
    if values[0] - values[1] < NEGLIGIBLE:  # any basis would do, and this one keeps a Clifford
        left, right = IDENTITY, state * math.sqrt(2)
    return Unitary((0,), _from_zero(values)), FORWARD, *on_each(left, right.T)


def second_fresh(matrix: Amplitudes) -> Gates:
    """Decompose `matrix` with at most two CX, given that wire 1 starts in |0>."""
    # What happens to wire 0, for each value on which wire 1 ends.
    kraus = matrix[:, ::2].reshape(2, 2, 2).swapaxes(0, 1)
    ends, values, turns = np.linalg.svd(kraus.reshape(2, 4))
    if values[1] < NEGLIGIBLE:
        return on_each(values[0] * turns[0].reshape(2, 2), _from_zero(ends[:, 0]))
    if gates := _with_one_cx(kraus):
        return gates
    if count_pairs(gates := fewest_cx(matrix)) < 3:
        return gates
    angle = zz_angle_for_two_cx(matrix)
    return Unitary((0,), rotation(_Z, -angle)), *fewest_cx(matrix @ rotation(kron(_Z, _Z), angle))


def _with_one_cx(kraus: Amplitudes) -> Gates | None:
    """Return gates with one CX if, in some basis, wire 0 just picks one of two states of wire 1."""
    lefts, values, rights = np.linalg.svd(np.tensordot(_MIXTURES, kraus, 1))
    best = (values[:, 0] - values[:, 1]).argmax()
    after, before = _plain_columns(lefts[best]), _plain_columns(rights[best].conj().T)
    inner = after.conj().T @ kraus @ before
    if abs(inner[:, [0, 1], [1, 0]]).max() > NEGLIGIBLE:
        return None
    zero, one = inner[:, 0, 0], inner[:, 1, 1]
    overlap = np.vdot(zero, one)
    lag = overlap / abs(overlap) if abs(overlap) > NEGLIGIBLE else 1
    # The CX is a reflection that keeps the sum of the two states, and negates their difference.
    mean, offset = (zero + one / lag) / 2, (zero - one / lag) / 2
    frame = _from_zero(mean / np.linalg.norm(mean))
    frame = frame * [1, np.exp(1j * np.angle(np.vdot(frame[:, 1], offset)))] @ HADAMARD
    start = _from_zero(frame.conj().T @ zero)
    return *on_each(before.conj().T, start), FORWARD, *on_each(after * [1, lag], frame)


def _plain_columns(matrix: Amplitudes) -> Amplitudes:
    """Make a large entry of each column positive, so stabiliser states give a Clifford gate."""
    leading = np.where(abs(matrix[0]) > 0.5, matrix[0], matrix[1])
    return np.asarray(matrix * abs(leading) / leading)


def _from_zero(state: Amplitudes) -> Amplitudes:
    """A unitary that takes |0> to `state`. It is a Clifford gate if it can be."""
    plain = _plain_columns(state[:, None])[:, 0]
    return np.asarray(as_matrix((plain[0], plain[1])) * np.vdot(plain, state))
