"""Two-qubit Clifford gates, and an order of them that takes few layers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from leafsep.ir.cost import Cost, finishing_times
from leafsep.progress import checkpoint

X, Z, Y = 1, 2, 3
"""The Pauli letters, with 0 for the identity. Up to a phase, their product is their XOR."""

_MOST_GATES_REORDERED = 20_000
_SWEEPS = 4
"""How often the gates are laid out, from either end in turn. Later sweeps seldom save a layer."""


class PauliGate(NamedTuple):
    """A gate that flips the sign where both qubits read -1 along their axes.

    Axes Z and X make a CX, and each such gate is its own inverse.
    Up to one-qubit gates, every gate that costs one CX is one of these nine.
    """

    first: int
    first_axis: int
    second: int
    second_axis: int

    @property
    def ends(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """Each qubit, with its axis."""
        return (self.first, self.first_axis), (self.second, self.second_axis)


def cost_of_gates(gates: Sequence[PauliGate]) -> Cost:
    times = finishing_times((gate.first, gate.second) for gate in gates)
    return Cost(len(gates), int(max(times, default=0)))


def commute_into_layers(gates: list[PauliGate]) -> list[PauliGate]:
    """Reorder `gates` into fewer layers. Two commute if they have one axis on each shared qubit."""
    orders = [gates]
    if len(gates) <= _MOST_GATES_REORDERED:
        for _ in range(_SWEEPS // 2):
            checkpoint()
            orders.append(backwards := _move_early(orders[-1][::-1])[::-1])
            orders.append(_move_early(backwards))
    return min(orders, key=cost_of_gates)


def _move_early(gates: list[PauliGate]) -> list[PauliGate]:
    """Put each gate in the first layer that has room, after all that it does not commute with."""
    taken: defaultdict[int, int] = defaultdict(int)  # a mask of layers, by qubit
    reached: defaultdict[tuple[int, int], int] = defaultdict(int)  # by qubit and axis
    layers = []
    for gate in gates:
        ends = gate.ends
        start = max(reached[q, other] for q, axis in ends for other in (X, Y, Z) if other != axis)
        closed = taken[gate.first] | taken[gate.second] | (1 << start) - 1
        layers.append(layer := (~closed & closed + 1).bit_length())
        for end in ends:
            taken[end[0]] |= 1 << layer - 1
            reached[end] = max(reached[end], layer)
    return [gates[place] for place in sorted(range(len(gates)), key=layers.__getitem__)]
