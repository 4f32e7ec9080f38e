"""Undoes a fermion mapping at the end of a circuit, so that the other simulators can follow it.

The inverse of the mapping is appended, and then moved back through the gates as a matrix over
GF(2). Each move is an identity, so a circuit that ends in the wrong gates stays as wrong.
"""

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from leafsep.analysis.mappings import network_for
from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import to_integers
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint
from leafsep.states.base import FEW_STRINGS, ListedState, State
from leafsep.states.fermions.mapped import MappedState


def undo_mapping(circuit: Circuit, state: State) -> tuple[Circuit, State]:
    """A circuit and an unmapped state that are as far apart as the given ones."""
    if not (mapped := state.as_form(MappedState)):
        return circuit, state
    if mapped.inner.as_form(ListedState) or mapped.listed_within(FEW_STRINGS):
        return circuit, mapped.listed()
    edges, flips = network_for(mapped)
    inverse = _MovingMatrix(circuit.num_wires)
    for edge in edges:
        inverse.absorb(*edge)
    for op in reversed([*only_gates(circuit.ops), *(Gate("x", wire) for wire in flips)]):
        checkpoint()
        inverse.move_before(op)
    # At the start the matrix meets |0...0>, which it leaves alone.
    return undo_mapping(evolve(circuit, ops=inverse.passed[::-1]), mapped.inner)


class _MovingMatrix:
    """A network of CX gates, as a matrix from its input wires (columns) to its outputs (rows)."""

    def __init__(self, num_wires: int) -> None:
        self.passed: list[Op] = []
        """The gates that now come after the network, last first."""
        self._matrix = np.eye(num_wires, dtype=bool)
        self._moves: dict[int, int | None] = {}
        self._rotated: set[int] = set()
        """The outputs on which a rotation has passed. Until then a CX may be part of a SWAP."""

    def absorb(self, control: int, target: int) -> None:
        """Make the CX before the network a part of it."""
        self._matrix[:, control] ^= self._matrix[:, target]
        self._moves.clear()

    def move_before(self, op: CX | Gate) -> None:
        """Move the network to before `op`, the gate that precedes it."""
        outputs = {wire: to for wire in op.wires if (to := self._moved_to(wire)) is not None}
        is_free = len(outputs) == len(op.wires)
        if isinstance(op, CX):
            if is_free and self._rotated.intersection(outputs.values()):
                self._pass_cx(outputs[op.control], outputs[op.target])
            else:
                self.absorb(op.control, op.target)
        elif op.name == "x":
            self.passed += (Gate("x", int(row)) for row in np.flatnonzero(self._matrix[:, op.wire]))
        elif is_free:
            self.passed.append(op.on_wires(outputs))
            self._rotated.update(outputs.values())
        else:
            self._free(op.wire)
            self.move_before(op)

    def _pass_cx(self, control: int, target: int) -> None:
        """Let a CX through, unless it completes a SWAP, which the network takes back."""
        if self.passed[-2:] == [CX(control, target), CX(target, control)]:
            del self.passed[-2:]
            self._matrix[[control, target]] = self._matrix[[target, control]]
            self._moves.clear()
        else:
            self.passed.append(CX(control, target))

    def _moved_to(self, wire: int) -> int | None:
        """The output that `wire` becomes, if the network mixes it with no other."""
        if wire not in self._moves:
            rows = np.flatnonzero(self._matrix[:, wire])
            is_alone = len(rows) == 1 and self._matrix[rows[0]].sum() == 1
            self._moves[wire] = int(rows[0]) if is_alone else None
        return self._moves[wire]

    def _free(self, wire: int) -> None:
        """Split CX gates off the network's end until it mixes `wire` with no other."""
        rows = np.flatnonzero(self._matrix[:, wire]).tolist()
        pivot = min(rows, key=lambda row: self._matrix[row].sum())
        for row in rows:
            if row != pivot:
                self._split_off(pivot, row)
        for row in _rows_summing_to(self._matrix, wire):
            if row != pivot:
                self._split_off(row, pivot)
        self._moves.clear()

    def _split_off(self, control: int, target: int) -> None:
        self._matrix[target] ^= self._matrix[control]
        self.passed.append(CX(control, target))


def _rows_summing_to(matrix: NDArray[np.bool], wire: int) -> list[int]:
    """The rows of an invertible matrix whose sum is 1 in column `wire` alone."""
    n = len(matrix)
    sums: dict[int, int] = {}
    # By its top bit, a sum of rows in the high bits, and which rows those are in the low n.
    packed = to_integers(matrix[:, ::-1].astype(np.uint8))
    for vector in [*(row << n | 1 << place for place, row in enumerate(packed)), 1 << wire + n]:
        while vector.bit_length() in sums:
            vector ^= sums[vector.bit_length()]
        sums[vector.bit_length()] = vector
    return list(members(vector))
