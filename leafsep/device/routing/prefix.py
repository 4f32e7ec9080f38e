"""A circuit's prefix, while few wires have left |0>, need not be routed at all.

The state that it prepares is solved anew on the couplers among those qubits. That sets four
parameters with each CX and needs no SWAP, where a routed walk sets about one.
"""

import cmath
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from leafsep.device.routing.frame import CLOCK, HOLDS, ParityFrame, Rank, busy, rank_of, swap
from leafsep.device.routing.itinerary import Event, Itinerary
from leafsep.device.routing.patch import Pairs, Patch, Workspace
from leafsep.device.routing.steiner import central_tree
from leafsep.ir import CX, Op
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.arrays import Amplitudes, to_bits, to_integers
from leafsep.numerics.unitaries import CNOT, Unitary, apply_gates, fuse_gates, zeros_state
from leafsep.synthesis.isometries.estimates import packing_estimate
from leafsep.synthesis.isometries.packing import Packer
from leafsep.synthesis.isometries.subspace import Cleared, Subspace
from leafsep.tolerances import HARMLESS

_MOST_QUBITS = 9
_LARGEST_SOLVE = 140
_CX_PER_LAYER = 2
_MOST_GROWTH = 3
"""The largest factor by which routing is expected to multiply the gates on a few wires."""

Solutions: TypeAlias = dict[Hashable, Cleared]
"""A cache of solved prefixes. Many routings leave the same state on couplers of the same shape."""


class Prefix(NamedTuple):
    """The first `length` events, after which `qubits` must hold these parities of the wires."""

    length: int
    qubits: tuple[int, ...]
    holds: tuple[int, ...]
    couplers: frozenset[frozenset[int]]


def dear_prefixes(events: Sequence[Event]) -> Iterator[tuple[int, int]]:
    """The prefixes that solving might make cheaper, each as its length and its CX count.

    Only the longest prefix on each number of wires is given.
    """
    wires = count = 0
    for length, event in enumerate([*events, Event("start", -1)]):
        count += event.kind == "cx"
        if event.kind == "start":
            if 2 < wires <= _MOST_QUBITS and _solved_cx(wires) < _MOST_GROWTH * count:
                yield length, count
            wires += 1


def rank_if_solved(
    space: Workspace, patch: Patch, frame: ParityFrame, to_beat: Rank | None
) -> Rank | None:
    """Estimate the whole circuit's rank if the frame's state were solved for, not routed.

    Return None if its qubits are too many, or if it does not beat `to_beat`.
    """
    width, is_timed = len(frame[HOLDS]) - frame[HOLDS].count(0), len(frame) > CLOCK

    def rank(frame: ParityFrame, width: int, costs: list[int]) -> Rank:
        (depth, cost), cx = rank_of(frame), _solved_cx(width)
        return depth + is_timed * cx // _CX_PER_LAYER, cost + cx * sum(costs) // len(costs)

    if width > _MOST_QUBITS or (to_beat and rank(frame, width, [patch.least_cost]) >= to_beat):
        return None
    compact = [row[:] for row in frame]
    qubits = _draw_together(space, compact)
    found = rank(compact, len(qubits), [patch.couplers[a][b] for a, b in _couplers(patch, qubits)])
    return None if to_beat and found >= to_beat else found


def prefix_of(space: Workspace, patch: Patch, frame: ParityFrame, length: int) -> Prefix:
    """What is left to prepare, once the frame's qubits have been drawn together."""
    qubits = _draw_together(space, frame)[::-1]
    holds = tuple(frame[HOLDS][qubit] for qubit in qubits)
    return Prefix(length, tuple(qubits), holds, frozenset(map(frozenset, _couplers(patch, qubits))))


@cache
def _solved_cx(width: int) -> int:
    return packing_estimate(width, 1, _LARGEST_SOLVE).cost.cx


def _couplers(patch: Patch, qubits: list[int]) -> Pairs:
    return [(a, b) for a in qubits for b in patch.couplers[a] if a < b and b in qubits]


def _draw_together(space: Workspace, frame: ParityFrame) -> list[int]:
    """Swap the busy qubits into a connected set, and return it.

    Each gap in the tree among them is filled from the nearest leaf.
    """
    centre, parents = central_tree(space, busy(frame))
    while gaps := [qubit for qubit in parents if not frame[HOLDS][qubit]]:
        if children := [child for child, parent in parents.items() if parent == gaps[-1]]:
            swap(space, frame, min(children, key=list(parents.values()).count), gaps[-1])
        else:
            del parents[gaps[-1]]
    return [centre, *parents]


def solve_prefix(
    prefix: Prefix, itinerary: Itinerary, known: Solutions
) -> tuple[list[Op], float] | None:
    """Solve for gates on the patch that prepare `prefix`, and the phase that they lack.

    Return None if the solver leaves the couplers.
    """
    length, qubits, holds, couplers = prefix
    wires = [event.wire for event in itinerary.events[:length] if event.kind == "start"]
    parities = np.array([[held >> wire & 1 for held in holds] for wire in wires])
    rows = to_bits(np.arange(2 ** len(wires)), len(wires)) @ parities % 2
    vector = np.zeros((2 ** len(qubits), 1), complex)
    vector[to_integers(rows.astype(np.uint8)), 0] = _state_after(itinerary, length, wires)

    phase = cmath.phase(vector.flat[abs(vector).argmax()])
    vector *= cmath.exp(-1j * phase)
    is_real = np.linalg.norm(vector.imag) < HARMLESS / 100
    ordered = sorted(qubits)
    space = Subspace(tuple(map(ordered.index, qubits)), vector.real if is_real else vector)
    shape = frozenset(frozenset(map(ordered.index, pair)) for pair in couplers)
    if (key := (space.wires, shape, space.basis.tobytes())) not in known:
        known[key] = Packer(_LARGEST_SOLVE, couplers=shape).pack(space)
    gates, rest = known[key]
    if any(isinstance(gate, CX) and frozenset(gate.wires) not in shape for gate in gates):
        return None
    return [gate.on_wires(ordered) for gate in gates], phase + cmath.phase(rest.basis[0, 0])


def _state_after(itinerary: Itinerary, length: int, wires: Sequence[int]) -> Amplitudes:
    turns, gates = iter(itinerary.turns), []
    for kind, wire, control in itinerary.events[:length]:
        if kind == "cx":
            gates.append(Unitary((control, wire), CNOT))
        elif kind == "turn":
            gates += [Unitary((wire,), gate_matrix(gate)) for gate in next(turns)]
    places = {wire: place for place, wire in enumerate(wires)}
    return apply_gates((gate.on(places) for gate in fuse_gates(gates)), zeros_state(len(wires)))
