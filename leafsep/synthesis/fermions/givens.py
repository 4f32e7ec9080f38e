"""A network of Givens rotations: what it does to orbitals, what it costs, and its ops."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.ir import CX, RBS, Gate, Op, Patterns, Turn
from leafsep.numerics.arrays import Amplitudes

_ONLY_SOURCE = np.array([[1, 0]], np.uint8)
_ANYTHING = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], np.uint8)


class Givens(NamedTuple):
    """An uncontrolled `ir.RBS`. Between neighbouring modes, it turns two rows of the orbitals."""

    source: int
    sink: int
    theta: float
    phi: float

    @classmethod
    def making(cls, source: int, sink: int, kept: complex, moved: complex) -> "Givens":
        """The rotation that splits a particle on `source` in this ratio. It is real if they are."""
        phi = math.remainder(cmath.phase(kept * moved.conjugate()), math.pi)
        sign = (kept * moved.conjugate() * cmath.exp(-1j * phi)).real
        return cls(source, sink, 2 * math.atan2(math.copysign(abs(moved), sign), abs(kept)), phi)

    def matrix(self) -> Amplitudes:
        cos, sin = math.cos(self.theta / 2), math.sin(self.theta / 2)
        phase = cmath.exp(0.5j * self.phi) if self.phi else 1.0
        return np.array([[cos * phase, -sin * phase], [sin / phase, cos / phase]])

    def rows(self, orbitals: Amplitudes) -> Amplitudes:
        """A view of the source's row and the sink's."""
        if self.source < self.sink:
            return orbitals[self.source : self.sink + 1]
        return orbitals[self.sink : self.source + 1][::-1]

    def apply(self, orbitals: Amplitudes) -> None:
        rows = self.rows(orbitals)
        rows[:] = self.matrix() @ rows

    def undo(self, orbitals: Amplitudes) -> None:
        rows = self.rows(orbitals)
        rows[:] = self.matrix().conj().T @ rows

    def op(self, wires: Sequence[int], only_source: bool) -> RBS:
        pair = wires[self.source], wires[self.sink]
        reachable = Patterns(pair, _ONLY_SOURCE if only_source else _ANYTHING)
        return RBS(*pair, (), (Turn((), self.theta, self.phi),), reachable)


@frozen(eq=False)
class Network:
    """A Givens network: `rotations` in order, on particles in the ascending `filled` modes."""

    num_modes: int
    filled: tuple[int, ...]
    rotations: tuple[Givens, ...]

    @property
    def is_real(self) -> bool:
        return not any(rotation.phi for rotation in self.rotations)

    def orbitals(self) -> Amplitudes:
        orbitals = np.zeros((self.num_modes, len(self.filled)), float if self.is_real else complex)
        orbitals[self.filled, range(len(self.filled))] = 1
        for rotation in self.rotations:
            rotation.apply(orbitals)
        return orbitals

    def ops(self, wires: Sequence[int]) -> list[Op]:
        ones: list[Op] = [Gate("x", wires[mode]) for mode in self.filled]
        return ones + [rotation.op(wires, known) for rotation, known in self._steps()]

    def skeleton(self, wires: Sequence[int]) -> Iterator[CX]:
        """The CX gates that `ops` will become, to count them without lowering it."""
        for rotation, known in self._steps():
            yield from [CX(wires[rotation.source], wires[rotation.sink])] * (1 if known else 2)

    def _steps(self) -> Iterator[tuple[Givens, bool]]:
        """Each rotation that does anything, and whether it is known to meet |10>."""
        known = dict.fromkeys(range(self.num_modes), False) | dict.fromkeys(self.filled, True)
        for rotation in self.rotations:
            source, sink, theta, phi = rotation
            met = known.get(source), known.get(sink)
            if met in ((False, False), (True, True)):
                continue
            known.pop(source, None)
            known.pop(sink, None)
            mirrored = Givens(sink, source, -theta, -phi)
            yield mirrored if met == (False, True) else rotation, None not in met


def staircase(orbital: Iterable[complex], modes: Sequence[int]) -> list[Givens]:
    """Rotations which, undone in order, gather `orbital` from neighbouring `modes` on the first."""
    column = [complex(amplitude) for amplitude in orbital]
    rotations = []
    for place in reversed(range(len(column) - 1)):
        kept, moved = column[place : place + 2]
        if moved:
            rotation = Givens.making(modes[place], modes[place + 1], kept, moved)
            first, second = rotation.matrix()[:, 0].conj().tolist()
            column[place] = first * kept + second * moved
            rotations.append(rotation)
    return rotations
