"""Gives a branch of a controlled circuit the shape of a preparation again, by identities alone.

The simulators of rules and of lists are quick only where each qubit's gates come together.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from leafsep.ir import CX, Gate
from leafsep.tolerances import ROUNDING


def merge_rotations(gates: Iterable[CX | Gate]) -> list[CX | Gate]:
    """Add up the rotations that follow one another about one axis, and drop those that cancel."""
    kept: dict[int, CX | Gate] = {}
    places: defaultdict[int, list[int]] = defaultdict(list)
    for place, gate in enumerate(gates):
        if isinstance(gate, Gate) and gate.name != "x" and (earlier := places[gate.wire]):
            last = kept[earlier[-1]]
            if isinstance(last, Gate) and last.name == gate.name:
                kept[earlier[-1]] = Gate(gate.name, gate.wire, last.angle + gate.angle)
                if abs(last.angle + gate.angle) <= ROUNDING:
                    del kept[earlier.pop()]
                continue
        kept[place] = gate
        for wire in gate.wires:
            places[wire].append(place)
    return [*kept.values()]


def order_depth_first(gates: Sequence[CX | Gate]) -> list[CX | Gate]:
    """Reorder the gates, so that work on a wire starts late, and goes on as far as it can."""
    latest: dict[int, int] = {}
    needs: list[list[int]] = []
    next_on_wire: dict[tuple[int, int], int] = {}
    for place, gate in enumerate(gates):
        needs.append([latest[wire] for wire in gate.wires if wire in latest])
        next_on_wire |= {(latest[wire], wire): place for wire in gate.wires if wire in latest}
        latest |= dict.fromkeys(gate.wires, place)
    done: dict[int, CX | Gate] = {}
    pairs = (place for place, gate in enumerate(gates) if isinstance(gate, CX))
    stack = sorted({*pairs, *latest.values()}, reverse=True)
    while stack:
        if waiting := [need for need in needs[stack[-1]] if need not in done]:
            stack.append(waiting[0])
        elif (place := stack.pop()) not in done:
            done[place] = gates[place]
            for wire in gates[place].wires:  # the target is last, and so goes on first
                following = next_on_wire.get((place, wire))
                if following and all(need in done for need in needs[following]):
                    stack.append(following)
    return [*done.values()]
