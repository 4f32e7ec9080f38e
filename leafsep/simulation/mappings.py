"""Undoes a fermion mapping at the end of a circuit, so that the other simulators can follow it.

The inverse of the mapping is appended, and then moved back through the gates as a matrix over
GF(2). Each move is an identity, so a circuit that ends in the wrong gates stays as wrong.
"""

from collections.abc import Iterator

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
    gates = [*only_gates(circuit.ops), *(Gate("x", wire) for wire in flips)]
    for op, is_bare in reversed([*zip(gates, _mark_bare(gates), strict=True)]):
        checkpoint()
        inverse.move_before(op, is_bare)
    # At the start the matrix meets |0...0>, which it leaves alone.
    return undo_mapping(evolve(circuit, ops=inverse.passed[::-1]), mapped.inner)


def _mark_bare(gates: list[CX | Gate]) -> Iterator[bool]:
    """Say of each gate whether only CX gates come just before it, as within a SWAP."""
    after_cx: dict[int, bool] = {}
    for op in gates:
        yield all(after_cx.get(wire) for wire in op.wires)
        after_cx |= dict.fromkeys(op.wires, isinstance(op, CX))


class _MovingMatrix:
    """A network of CX gates, as a matrix from its input wires (columns) to its outputs (rows)."""

    def __init__(self, num_wires: int) -> None:
        self.passed: list[Op] = []
        """The gates that now come after the network, last first."""
        self._matrix = np.eye(num_wires, dtype=bool)
        self._moves: dict[int, int | None] = {}
        self._is_undone = True
        """Whether the network is the identity, which takes in no more gates."""

    def absorb(self, control: int, target: int) -> None:
        """Make the CX before the network a part of it."""
        self._matrix[:, control] ^= self._matrix[:, target]
        self._moves.clear()
        self._is_undone = self._matrix.trace() == len(self._matrix) == self._matrix.sum()

    def move_before(self, op: CX | Gate, is_bare: bool = False) -> None:
        """Move the network to before `op`, the gate that precedes it."""
        outputs = {wire: to for wire in op.wires if (to := self._moved_to(wire)) is not None}
        is_free = len(outputs) == len(op.wires)
        if isinstance(op, CX):
            if is_free and (self._is_undone or not is_bare):
                self.passed.append(op.on_wires(outputs))
            else:
                self.absorb(op.control, op.target)
        elif op.name == "x":
            self.passed += (Gate("x", int(row)) for row in np.flatnonzero(self._matrix[:, op.wire]))
        elif is_free:
            self.passed.append(op.on_wires(outputs))
        else:
            self._free(op.wire)
            self.move_before(op)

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
