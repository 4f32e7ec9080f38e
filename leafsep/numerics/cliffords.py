"""Clifford matrices on one or two qubits, spelled in the gates H, S, X and CX."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import CNOT, HADAMARD, Unitary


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


def spell_unitaries(gates: Iterable[Unitary]) -> Spelling | None:
    """Spell a circuit of gates on one or two wires, each as `spell_clifford` does."""
    steps: list[Step] = []
    phase, error = 1 + 0j, 0.0
    for wires, matrix in gates:
        if not (word := spell_clifford(matrix)):
            return None
        steps += (Step(name, wires[wire], wires[target]) for name, wire, target in word.steps)
        phase, error = phase * word.phase, error + word.error
    return Spelling(steps, phase / abs(phase), error)


def as_unitaries(steps: Iterable[Step]) -> Iterator[Unitary]:
    for name, wire, target in steps:
        yield Unitary((wire, target), CNOT) if name == "cx" else Unitary((wire,), _ONE_QUBIT[name])


def spell_clifford(matrix: Amplitudes) -> Spelling | None:
    """Spell `matrix` as the Clifford gate that it rounds to, if any. The caller judges `error`."""
    if not (found := _group(len(matrix)).get(_keys(matrix[None])[0])):
        return None
    steps, exact = found
    overlap = complex(np.vdot(exact, matrix))
    phase = overlap / abs(overlap)
    return Spelling(steps, phase, float(np.linalg.norm(matrix - phase * exact)))


@cache
def _group(size: int) -> dict[bytes, tuple[list[Step], Amplitudes]]:
    """List the Clifford matrices of one size, each with a shortest spelling."""
    names, gates = zip(*_generators(size), strict=True)
    group: dict[bytes, tuple[list[Step], Amplitudes]] = {}
    words: list[list[Step]] = [[]]
    matrices = np.eye(size, dtype=complex)[None]
    while True:
        new = []
        for place, key in enumerate(_keys(matrices)):
            if key not in group:
                group[key] = words[place], matrices[place].copy()
                new.append(place)
        if not new:
            return group
        words = [[*words[place], step] for place in new for step in names]
        matrices = (np.array(gates) @ matrices[new, None]).reshape(-1, size, size)


def _generators(size: int) -> Iterator[tuple[Step, Amplitudes]]:
    for name, matrix in _ONE_QUBIT.items():
        yield Step(name, 0), np.kron(matrix, np.eye(size // 2))
        if size == 4:
            yield Step(name, 1), np.kron(np.eye(2), matrix)
    if size == 4:
        yield Step("cx", 0, 1), CNOT


def _keys(matrices: Amplitudes) -> list[bytes]:
    """Round each matrix, less its phase. A Clifford matrix's entries are 0 or at least a half."""
    entries = matrices.astype(complex).reshape(len(matrices), -1)
    first = np.take_along_axis(entries, (abs(entries) > 0.25).argmax(axis=1)[:, None], axis=1)
    rounded = np.rint((entries * (4 * abs(first) / first)).view(float)).astype(np.int8)
    return [row.tobytes() for row in rounded]
