"""The last CX gates of a sparse state's circuit, which only copy parities onto fresh wires.

With k wires spread over many more qubits, any k + 1 neighbouring qubits hold a dependent set. So
the qubits can be cleared from the rim inwards, each by those nearest to it, however far apart the
circuit's own controls lie.
"""

from collections.abc import Sequence

from leafsep.device.routing.frame import (
    HOLDS,
    ParityFrame,
    X,
    absorb,
    busy,
    cx,
    drop,
    ignore_zeros,
    mark,
)
from leafsep.device.routing.itinerary import Event
from leafsep.device.routing.patch import Pairs, Workspace
from leafsep.device.routing.primitives import members
from leafsep.device.routing.steiner import central_tree, gathering_along
from leafsep.numerics.gf2 import Echelon


def copying_tail(events: Sequence[Event]) -> Sequence[Event]:
    """The events from the first wire that starts after the last rotation."""
    turned = max((place for place, event in enumerate(events) if event.kind == "turn"), default=0)
    starts = (place for place in range(turned + 1, len(events)) if events[place].kind == "start")
    return events[next(starts, len(events)) :]


def peel(space: Workspace, frame: ParityFrame, tail: Sequence[Event]) -> None:
    """Take `frame` back through `tail`, until it is on no more qubits than it has wires."""
    for kind, wire, control in reversed(tail):
        if kind == "cx":
            absorb(frame, control, wire)
        else:
            mark(space, frame, wire)
            drop(frame, wire)
    wires, (centre, parents) = sum(map(bool, frame[X])), central_tree(space, busy(frame))
    while len(parents) >= max(wires, 1):
        rim, region = parents.keys() - parents.values(), {centre, *parents}
        ways = {q: _clearing_gates(space, frame, region, q) for q in rim}
        qubit = min(sorted(ways), key=lambda qubit: len(ways[qubit]))
        for control, target in ways[qubit]:
            cx(space, frame, control, target)
        ignore_zeros(frame, sum(1 << q for q in {q for pair in ways[qubit] for q in pair}))
        del parents[qubit]


def _clearing_gates(space: Workspace, frame: ParityFrame, region: set[int], root: int) -> Pairs:
    """Gates that gather on `root` the nearest set of qubits whose parity is 0."""
    found, parents = [root], {root: root}
    basis = Echelon()
    for qubit in found:
        if mask := basis.add(frame[HOLDS][qubit], qubit):
            break
        around = [q for q in members(space.neighbours[qubit]) if q in region and q not in parents]
        parents |= dict.fromkeys(around, qubit)
        found += around
    edges, needed = [], mask
    for qubit in found[:0:-1]:
        if needed >> qubit & 1:
            edges.append((qubit, parents[qubit]))
            needed |= 1 << parents[qubit]
    return gathering_along(space, edges[::-1], mask)
