"""The last CX gates of a sparse state's circuit, which only copy parities onto fresh wires.

With k wires spread over many more qubits, any k + 1 neighbouring qubits hold a dependent set. So
the qubits can be cleared from the rim inwards, each by those nearest to it, however far apart the
circuit's own controls lie.
"""

from collections.abc import Sequence

from leafsep.device.chip import Adjacency
from leafsep.device.frame import ParityFrame
from leafsep.device.itinerary import Event
from leafsep.device.patch import Pairs, gathering
from leafsep.numerics.gf2 import Echelon


def copying_tail(steps: Sequence[Event]) -> Sequence[Event]:
    """The steps from the first wire that starts after the last turn."""
    turned = max((place for place, step in enumerate(steps) if step.kind == "turn"), default=0)
    starts = (place for place in range(turned + 1, len(steps)) if steps[place].kind == "start")
    return steps[next(starts, len(steps)) :]


def peel(frame: ParityFrame, tail: Sequence[Event]) -> None:
    """Take `frame` back through `tail`, until it is on no more qubits than it has wires."""
    for kind, wire, control in reversed(tail):
        if kind == "cx":
            frame.absorb(control, wire)
        else:
            frame.drop(wire)
    wires, centre = sum(map(bool, frame.x)), frame.patch.centre(frame.busy())
    parents = dict(frame.patch.tree(frame.busy(), centre))
    while len(parents) >= max(wires, 1):
        rim = parents.keys() - parents.values()
        ways = {q: _clearing(frame, frame.patch.couplers, {centre, *parents}, q) for q in rim}
        qubit = min(sorted(ways), key=lambda qubit: len(ways[qubit]))
        frame.run(ways[qubit])
        del parents[qubit]


def _clearing(frame: ParityFrame, couplers: Adjacency, region: set[int], root: int) -> Pairs:
    """Gates that gather on `root` the nearest set of qubits whose parity is 0."""
    found, parents = [root], {root: root}
    basis = Echelon()
    for qubit in found:
        if mask := basis.add(frame.holds[qubit], qubit):
            break
        around = [other for other in couplers[qubit] if other in region and other not in parents]
        parents |= dict.fromkeys(around, qubit)
        found += around
    edges, needed = [], mask
    for qubit in found[:0:-1]:
        if needed >> qubit & 1:
            edges.append((qubit, parents[qubit]))
            needed |= 1 << parents[qubit]
    return gathering(edges[::-1], mask, from_root=False)
