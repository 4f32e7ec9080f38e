"""Gathers rotations that commute into tables, each of which takes one addition to the gradient.

A multiplexor's rotations commute, and so do the two of a Givens rotation or a matchgate, and those
on different wires. Clifford gates bring r independent axes onto r wires, as a diagonal gate.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.gates import QUARTER
from leafsep.ir.ops import invert_ops
from leafsep.numerics.gf2 import Echelon
from leafsep.numerics.paulis import Pauli
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import TOP_BITS
from leafsep.synthesis.clifford_t.frames import Frame, is_clifford
from leafsep.synthesis.clifford_t.rotations import needs_synthesis
from leafsep.synthesis.clifford_t.tables import USUAL_BITS, Lookup, Piece, Table, plan_lookup

_T_PER_WORD, _T_PER_ADDITION = 44, 4 * (USUAL_BITS - TOP_BITS)
"""What a synthesised rotation and an addition cost at the same error."""
_MOST_AXES = 12
"""The most independent axes in a batch. Each one doubles the size of its table."""
_MOST_PASSED = 48
"""The most rotations that others are moved past to join a batch. More are slower to search."""


class _Rotation(NamedTuple):
    place: int
    gate: Gate
    axis: Pauli


class _Batch(NamedTuple):
    """Rotations that commute, whose axes are products of those of `basis`."""

    members: list[_Rotation]
    basis: list[Pauli]
    is_signed: bool
    """Whether each axis is a product of an odd number of them."""
    lookup: Lookup


def batch_rotations(num_wires: int, gates: Sequence[CX | Gate], spare: int) -> list[Piece]:
    """Put tables in place of rotations wherever that saves T, with `spare` ancillas for lookups."""
    waiting, frame = deque(_list_rotations(num_wires, gates)), Frame(num_wires)
    steps: list[Piece] = []
    for place, gate in enumerate(gates):
        if is_clifford(gate):
            frame.apply(gate)
            steps.append(gate)
        elif waiting and waiting[0].place == place:  # or else an earlier batch has taken it
            checkpoint()
            batch = _find_batch(waiting, num_wires, spare) if needs_synthesis(gate) else None
            steps += _write_batch(batch, frame) if batch else [gate]
            for rotation in batch.members if batch else [waiting[0]]:
                waiting.remove(rotation)
    return steps


def _list_rotations(num_wires: int, gates: Sequence[CX | Gate]) -> Iterator[_Rotation]:
    frame = Frame(num_wires)
    for place, gate in enumerate(gates):
        if is_clifford(gate):
            frame.apply(gate)
        elif isinstance(gate, Gate):
            yield _Rotation(place, gate, frame.axis_of(gate))


def _find_batch(waiting: deque[_Rotation], num_wires: int, spare: int) -> _Batch | None:
    """The batch for the first rotation with the fewest T for each member, if that beats words."""
    members, basis, passed, echelon = list[_Rotation](), list[Pauli](), list[Pauli](), Echelon()
    is_signed, least, best = True, float(_T_PER_WORD), None
    lookups = [plan_lookup(controls, spare) for controls in range(_MOST_AXES + 1)]
    for rotation in waiting:
        axis = rotation.axis
        if not needs_synthesis(rotation.gate) or not all(map(axis.commutes_with, basis + passed)):
            passed.append(axis)
            if len(passed) > _MOST_PASSED:
                break
            continue
        if relation := echelon.add(axis.x << num_wires | axis.z, len(basis)):
            is_signed = is_signed and relation.bit_count() % 2 == 0
        elif len(basis) < _MOST_AXES:
            basis.append(axis)
        else:
            break
        members.append(rotation)
        lookup = lookups[len(basis) - is_signed]
        if (each := (_T_PER_ADDITION + 4 * lookup.ands) / len(members)) < least and len(basis) > 1:
            least, best = each, (len(members), len(basis), is_signed, lookup)
    return _Batch(members[: best[0]], basis[: best[1]], *best[2:]) if best else None


def _write_batch(batch: _Batch, frame: Frame) -> list[Piece]:
    """A table for the batch, between Clifford gates that take its axes to Z and back."""
    wires: list[int] = []
    entering: list[CX | Gate] = []

    def enter(gates: Sequence[CX | Gate]) -> None:
        entering.extend(gates)
        for gate in gates:
            frame.apply(gate)

    for axis in batch.basis:
        letters = frame.letters_of(axis)
        wires.append(own := max(set(letters) - set(wires), key=lambda w: (letters[w] != "z", w)))
        enter([Gate("rz", wire, QUARTER) for wire in letters if letters[wire] == "y"])
        enter([Gate("ry", wire, QUARTER) for wire in letters if letters[wire] != "z"])
        enter([CX(wire, own) for wire in letters if wire != own])
    if batch.is_signed:
        enter([CX(wires[0], wire) for wire in wires[1:]])
    patterns = np.arange(2 ** len(wires))
    phases = np.zeros(len(patterns))
    for _, gate, axis in batch.members:
        mask, sign = frame.as_parity(axis, wires)
        phases += sign * gate.angle * (np.bitwise_count(patterns & mask) % 2 - 0.5)
    leaving = invert_ops(entering)
    for undoing in leaving:
        frame.apply(undoing)
    return [*entering, Table(tuple(wires), phases, batch.is_signed, batch.lookup), *leaving]
