"""Merges rotations about one Pauli string, and drops those that only change the global phase.

Each axis is carried back through the Clifford gates to the start of the circuit, where equal
ones show (Zhang and Chen, arXiv:1903.12456).
"""

from collections.abc import Iterable

from leafsep.ir import CX, Gate
from leafsep.numerics.paulis import Pauli
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.frames import Frame, is_clifford

_FARTHEST = 1024
"""The most rotations that one is moved past, which keeps the work linear."""


def merge_rotations(num_wires: int, gates: Iterable[CX | Gate]) -> list[CX | Gate]:
    """Return gates that make the same state from |0...0>, up to a phase, with no more rotations."""
    frame, moved = Frame(num_wires), 0
    kept: dict[int, CX | Gate] = {}
    axes: list[Pauli | None] = []
    latest: dict[tuple[int, int], tuple[int, int, float]] = {}
    for place, gate in enumerate(gates):
        if isinstance(gate, Gate) and not is_clifford(gate):
            checkpoint()
            x, z, power = frame.axis_of(gate)
            moved |= x
            z &= moved  # a wire that no rotation has moved is still in 0
            if not x | z:
                continue
            axis, sign = Pauli(x, z, 0), -1 if power & 2 else 1
            if earlier := latest.pop((x, z), None):
                earlier_place, number, angle = earlier
                if len(axes) - number <= _FARTHEST and _commutes_with_all(axis, axes, number):
                    gate = Gate(gate.name, gate.wire, gate.angle + sign * angle)
                    axes[number] = None
                    del kept[earlier_place]
            if not is_clifford(gate):
                latest[x, z] = place, len(axes), sign * gate.angle
                axes.append(axis)
        if is_clifford(gate):
            frame.apply(gate)
        kept[place] = gate
    return list(kept.values())


def _commutes_with_all(axis: Pauli, axes: list[Pauli | None], start: int) -> bool:
    later = (axes[number] for number in range(start, len(axes)))
    return all(axis.commutes_with(other) for other in later if other)
