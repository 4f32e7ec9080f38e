"""Clifford matrices on one or two qubits, spelled in the gates H, S, X and CX."""

from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import HADAMARD


class Step(NamedTuple):
    """One of the gates "h", "s" and "x" on `wire`, or "cx" from `wire` to `target`."""

    name: str
    wire: int
    target: int = 0


class Spelling(NamedTuple):
    """Clifford gates that, times `phase`, are within the 2-norm `error` of what they spell."""

    steps: list[Step]
    phase: complex
    error: float


_ONE_QUBIT = {"x": np.eye(2)[::-1], "s": np.diag([1, 1j]), "h": HADAMARD}


def spell_clifford(matrix: Amplitudes) -> Spelling | None:
    """Spell `matrix` as the Clifford gate that it rounds to, if any. The caller judges `error`."""
    if not (found := _group(len(matrix)).get(_key(matrix))):
        return None
    steps, exact = found
    overlap = complex(np.vdot(exact, matrix))
    phase = overlap / abs(overlap)
    return Spelling(steps, phase, float(np.linalg.norm(matrix - phase * exact)))


@cache
def _group(size: int) -> dict[bytes, tuple[list[Step], Amplitudes]]:
    """List the Clifford matrices of one size, each with a shortest spelling."""
    generators = list(_generators(size))
    group: dict[bytes, tuple[list[Step], Amplitudes]] = {}
    queue: deque[tuple[list[Step], Amplitudes]] = deque([([], np.eye(size, dtype=complex))])
    while queue:
        steps, matrix = queue.popleft()
        if (key := _key(matrix)) not in group:
            group[key] = steps, matrix
            queue += (([*steps, step], gate @ matrix) for step, gate in generators)
    return group


def _generators(size: int) -> Iterator[tuple[Step, Amplitudes]]:
    for name, matrix in _ONE_QUBIT.items():
        yield Step(name, 0), np.kron(matrix, np.eye(size // 2))
        if size == 4:
            yield Step(name, 1), np.kron(np.eye(2), matrix)
    if size == 4:
        yield Step("cx", 0, 1), np.eye(4)[[0, 1, 3, 2]]


def _key(matrix: Amplitudes) -> bytes:
    """Round a matrix, less its phase. A Clifford matrix's entries are 0 or at least a half."""
    entries = matrix.astype(complex).ravel()
    first = entries[(abs(entries) > 0.25).argmax()]
    return bytes(np.rint((entries * (4 * abs(first) / first)).view(float)).astype(np.int8))
