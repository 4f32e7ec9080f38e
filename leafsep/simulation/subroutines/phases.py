"""Proves that a circuit is a phase on one string, by following every input string at once.

Toffoli gates keep a string a product state. So each wire is a small table of one-qubit states,
indexed by Boolean formulas of the input. Whenever a table holds only 0s and 1s, it becomes one
such formula, and its phases are set aside. A gate's mirror image cancels both.

The phases that remain are then added up in n + 1 cases, which cover all inputs: the string itself,
and for each bit, the inputs that first differ from it there.
"""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint
from leafsep.simulation.subroutines.formulas import (
    FALSE,
    TRUE,
    Formula,
    Formulas,
    Phases,
    add_phases,
)
from leafsep.tolerances import EXACT, HARMLESS

_MOST_CONDITIONS = 12
"""The most formulas that index one table, whose size doubles with each."""


def distance_from_phase(circuit: Circuit, string: Mapping[int, int], angle: float) -> float | None:
    """Bound how far `circuit` is from exp(-i `angle` |string><string|), or None for no proof.

    `string` gives a bit for some wires, and the bound holds for all inputs that are 0 on the rest.
    """
    formulas = Formulas(circuit.num_wires)
    inputs = {wire: bit if wire in string else FALSE for wire, bit in enumerate(formulas.bits)}
    register = _EveryString(formulas, inputs)
    if not all(map(register.apply, only_gates(circuit.ops))) or register.bits != inputs:
        return None
    phases = add_phases([*register.phases, (TRUE, circuit.global_phase)])
    worst, free = 0.0, [*string]
    while free:
        for wire in free:  # in a good order, each of these cases cancels by itself
            if (size := _size(formulas.fix_bit(phases, wire, 1 - string[wire]))) <= EXACT:
                break
        else:
            return None
        free.remove(wire)
        worst, phases = max(worst, size), formulas.fix_bit(phases, wire, string[wire])
    return max(worst, _size(add_phases([*phases.items(), (TRUE, angle)]))) + register.dropped


def _size(phases: Phases) -> float:
    """A bound on the angle that any input gains."""
    return sum(map(abs, phases.values()))


class _EveryString:
    """The product state that the gates so far make of each input string."""

    def __init__(self, formulas: Formulas, bits: Mapping[int, Formula]) -> None:
        self.bits = dict(bits)
        """The value of each wire that is 0 or 1 on every input."""
        self.phases: list[tuple[Formula, float]] = []
        self.dropped = 0.0
        self._formulas = formulas
        self._tables: dict[int, tuple[list[Formula], Amplitudes]] = {}
        """The conditions and states of the other wires.

        Bit i of a row's place is condition i, and condition 0 is the wire's own earlier value.
        """

    def apply(self, gate: CX | Gate) -> bool:
        """Apply `gate`, or return False if that could entangle its wires."""
        checkpoint()
        if isinstance(gate, CX):
            return gate.control in self.bits and self._flip(gate.target, self.bits[gate.control])
        if gate.name == "x":
            return self._flip(gate.wire, TRUE)
        if gate.name == "rz" and gate.wire in self.bits:
            self.phases += (TRUE, -gate.angle / 2), (self.bits[gate.wire], gate.angle)
            return True
        if gate.wire in self.bits:
            self._tables[gate.wire] = [self.bits.pop(gate.wire)], np.eye(2, dtype=complex)
        conditions, states = self._tables[gate.wire]
        states = states @ gate_matrix(gate).T
        self._tables[gate.wire] = conditions, states
        if (stray := float(abs(states).min(axis=1).max())) <= HARMLESS:
            self.dropped += stray
            self._settle(gate.wire)
        return True

    def _flip(self, wire: int, condition: Formula) -> bool:
        if wire in self.bits:
            self.bits[wire] ^= condition
            return True
        conditions, states = self._tables[wire]
        if condition <= TRUE:
            is_met = np.full(len(states), len(condition))
        else:
            if condition not in conditions[1:]:
                conditions, states = [*conditions, condition], np.tile(states, (2, 1))
            is_met = np.arange(len(states)) >> conditions.index(condition, 1) & 1
        self._tables[wire] = conditions, np.where(is_met[:, None], states[:, ::-1], states)
        return len(conditions) <= _MOST_CONDITIONS

    def _settle(self, wire: int) -> None:
        """Turn a wire's table of 0s and 1s into a formula and phases."""
        (old, *others), states = self._tables.pop(wire)
        rows, ones = np.arange(len(states)), abs(states).argmax(axis=1)
        new = old
        for product, count in self._expand(others, ones[::2]):
            new ^= product if count % 2 else FALSE
        self.bits[wire] = new
        # A gate and its inverse must write their phases by the same one of the two values.
        own, angles = min(old, new, key=sorted), np.angle(states[rows, ones])
        self.phases += self._expand(
            [own, *others], angles[rows & ~1 | ones if own != old else rows]
        )

    def _expand(
        self, conditions: list[Formula], table: NDArray[Any]
    ) -> list[tuple[Formula, float]]:
        """Write a table as a sum over products of its conditions: the Moebius transform."""
        weights, places = table.copy(), range(len(conditions))
        for place in places:
            halves = weights.reshape(-1, 2, 2**place)
            halves[:, 1] -= halves[:, 0]
        return [
            (self._formulas.multiply(compress(conditions, (row >> i & 1 for i in places))), weight)
            for row, weight in enumerate(weights.tolist())
            if weight
        ]
