"""Merges rotations about one Pauli string, and drops those that only change the global phase.

Each axis is carried back through the Clifford gates to the start of the circuit, where equal
ones show (Zhang and Chen, arXiv:1903.12456).
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from leafsep.ir import CX, Gate
from leafsep.ir.gates import QUARTER
from leafsep.progress import checkpoint
from leafsep.tolerances import ROUNDING

_FARTHEST = 1024
"""The most rotations that one is moved past, which keeps the work linear."""


class _Pauli(NamedTuple):
    """The string i^`power` X^`x` Z^`z`, where `x` and `z` are masks of wires."""

    x: int
    z: int
    power: int = 0

    def times(self, other: "_Pauli", power: int = 0) -> "_Pauli":
        power += self.power + other.power + 2 * (self.z & other.x).bit_count()
        return _Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)

    def commutes_with(self, other: "_Pauli") -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2


class _Frame:
    """Each wire's X and Z, carried back through the Clifford gates so far."""

    def __init__(self, num_wires: int) -> None:
        self._xs = [_Pauli(1 << wire, 0) for wire in range(num_wires)]
        self._zs = [_Pauli(0, 1 << wire) for wire in range(num_wires)]

    def axis_of(self, gate: Gate) -> _Pauli:
        x, z = self._xs[gate.wire], self._zs[gate.wire]
        return x if gate.name == "x" else z if gate.name == "rz" else x.times(z, 1)

    def apply(self, gate: CX | Gate) -> None:
        if isinstance(gate, CX):
            self._xs[gate.control] = self._xs[gate.control].times(self._xs[gate.target])
            self._zs[gate.target] = self._zs[gate.target].times(self._zs[gate.control])
            return
        axis = self.axis_of(gate)
        for _ in range(2 if gate.name == "x" else round(gate.angle / QUARTER) % 4):
            for paulis in self._xs, self._zs:
                if not axis.commutes_with(paulis[gate.wire]):
                    paulis[gate.wire] = axis.times(paulis[gate.wire], 1)


def merge_rotations(num_wires: int, gates: Iterable[CX | Gate]) -> list[CX | Gate]:
    """Return gates that make the same state from |0...0>, up to a phase, with no more rotations."""
    frame, moved = _Frame(num_wires), 0
    kept: dict[int, CX | Gate] = {}
    axes: list[_Pauli | None] = []
    latest: dict[tuple[int, int], tuple[int, int, float]] = {}
    for place, gate in enumerate(gates):
        if isinstance(gate, Gate) and not _is_clifford(gate):
            checkpoint()
            x, z, power = frame.axis_of(gate)
            moved |= x
            z &= moved  # a wire that no rotation has moved is still in 0
            if not x | z:
                continue
            axis, sign = _Pauli(x, z), -1 if power & 2 else 1
            if earlier := latest.pop((x, z), None):
                earlier_place, number, angle = earlier
                if len(axes) - number <= _FARTHEST and _commutes_with_all(axis, axes, number):
                    gate = Gate(gate.name, gate.wire, gate.angle + sign * angle)
                    axes[number] = None
                    del kept[earlier_place]
            if not _is_clifford(gate):
                latest[x, z] = place, len(axes), sign * gate.angle
                axes.append(axis)
        if isinstance(gate, CX) or _is_clifford(gate):
            frame.apply(gate)
        kept[place] = gate
    return list(kept.values())


def _is_clifford(gate: Gate) -> bool:
    return abs(math.remainder(gate.angle, QUARTER)) < ROUNDING


def _commutes_with_all(axis: _Pauli, axes: list[_Pauli | None], start: int) -> bool:
    later = (axes[number] for number in range(start, len(axes)))
    return all(axis.commutes_with(other) for other in later if other)
