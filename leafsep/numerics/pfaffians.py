"""Pfaffians of many antisymmetric matrices at once."""

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.progress import checkpoint


def slogpf(matrices: Amplitudes) -> tuple[Amplitudes, Reals]:
    """Return the sign and log size of each Pfaffian in a stack, as `numpy.linalg.slogdet` does.

    The matrices are of even size. The elimination is Parlett and Reid's.
    """
    rest, each = matrices.copy(), np.arange(len(matrices))
    signs, logs = np.ones(len(rest), rest.dtype), np.zeros(len(rest))
    while rest.shape[1]:
        checkpoint()
        best = 1 + abs(rest[:, 0, 1:]).argmax(axis=1)
        for view in rest, rest.mT:
            view[each, best], view[:, 1] = view[:, 1].copy(), view[each, best]
        pivots = rest[:, 0, 1]
        signs *= np.where(best == 1, 1, -1) * np.sign(pivots)
        pivots = np.where(pivots == 0, 1, pivots)
        logs += np.log(abs(pivots))
        first, second = rest[:, 0, 2:] / pivots[:, None], rest[:, 1, 2:]
        rest = rest[:, 2:, 2:]
        rest += np.stack([second, -first], axis=2) @ np.stack([first, second], axis=1)
    return signs, logs


def principal_pfaffians(matrix: Amplitudes) -> Amplitudes:
    """Return each principal submatrix's Pfaffian. An index's bits, highest first, choose rows."""
    found = np.ones(1, matrix.dtype)
    signs = np.ones(1)
    for row in reversed(range(len(matrix))):
        with_row = np.zeros_like(found)
        for passed, entry in enumerate(matrix[row, row + 1 :]):
            shape = 2**passed, 2, -1
            with_row.reshape(shape)[:, 1] += (
                entry * signs[: 2**passed, None] * found.reshape(shape)[:, 0]
            )
        found, signs = np.append(found, with_row), np.append(signs, -signs)
    return found
