"""The true error of a circuit whose rotations and tables are replaced, by dense simulation."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.unitaries import Unitary, apply_gates, cx, fuse_gates, zeros_state
from leafsep.synthesis.clifford_t.tables import Choice, Piece, Table, is_inexact

_MOST_WORK = 2**27
"""The limit on amplitudes times gates: about half a second for each simulation."""


def is_quick_to_simulate(steps: Sequence[Piece]) -> bool:
    return len(steps) << len({wire for step in steps for wire in step.wires}) <= _MOST_WORK


class Simulator:
    """Follows `steps` from |0...0>, on just the wires that they touch."""

    def __init__(self, steps: Sequence[Piece]) -> None:
        wires = sorted({wire for step in steps for wire in step.wires})
        self._steps, self._axes = steps, {wire: axis for axis, wire in enumerate(wires)}

    @property
    def bloch_vectors(self) -> list[Reals]:
        """The Bloch vector of each inexact step's first wire, just before that step."""
        return self._exact[1]

    def measure_error(self, choices: Sequence[Choice]) -> float:
        """The angle by which the state moves when `choices` replace the inexact steps."""
        made, exact = self._run(iter(choices)), self._exact[0]
        overlap = np.vdot(exact, made) / np.vdot(exact, exact)
        return math.atan2(np.linalg.norm(made - overlap * exact), abs(overlap))

    @cached_property
    def _exact(self) -> tuple[Amplitudes, list[Reals]]:
        blochs: list[Reals] = []
        return self._run(iter(()), blochs), blochs

    def _run(self, choices: Iterator[Choice], blochs: list[Reals] | None = None) -> Amplitudes:
        """The final state. `choices` replace steps while they last, and `blochs` is filled in."""
        vector, waiting = zeros_state(len(self._axes)), list[Unitary]()
        for given in self._steps:
            axes = tuple(self._axes[wire] for wire in given.wires)
            step = next(choices, given) if is_inexact(given) else given
            is_watched = blochs is not None and is_inexact(given)
            if is_watched or isinstance(step, Table):
                vector, waiting = apply_gates(fuse_gates(waiting), vector), []
            if is_watched and blochs is not None:
                blochs.append(_bloch_vector(vector, axes[0]))
            if isinstance(step, Table):
                vector = _apply_phases(vector, axes, step.phases)
            elif isinstance(step, CX):
                waiting.append(cx(*axes))
            else:
                matrix = gate_matrix(step) if isinstance(step, Gate) else step.matrix
                waiting.append(Unitary(axes, matrix))
        return apply_gates(fuse_gates(waiting), vector)


def _bloch_vector(vector: Amplitudes, axis: int) -> Reals:
    zero, one = vector.reshape(2**axis, 2, -1).swapaxes(0, 1)
    across = 2 * np.vdot(zero, one)
    return np.array([across.real, across.imag, 2 * np.vdot(zero, zero).real - 1])


def _apply_phases(vector: Amplitudes, axes: tuple[int, ...], phases: Reals) -> Amplitudes:
    width = len(vector).bit_length() - 1
    factors = np.exp(1j * phases).reshape((2,) * len(axes) + (1,) * (width - len(axes)))
    return np.ravel(vector.reshape((2,) * width) * np.moveaxis(factors, range(len(axes)), axes))
