"""A circuit as the router sees it: CX gates, and the moments when a wire must be alone."""

from collections.abc import Iterable, Sequence
from heapq import nlargest
from operator import itemgetter
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from leafsep.ir import CX, Gate, Op

Outlook: TypeAlias = list[tuple[int, int, float]]
"""(control, target, weight) of coming CX gates, and (wire, wire, weight) of coming turns."""

_CX_WEIGHT = 0.35
_TURN_WEIGHT = 0.4
_DECAY = 0.83
"""For each CX in between."""
_TERMS = 12


class Event(NamedTuple):
    """A CX onto `wire`, some rotations of it, or the last moment at which it is still |0>."""

    kind: Literal["cx", "turn", "start"]
    wire: int
    control: int = -1


@frozen
class Itinerary:
    steps: tuple[Event, ...]
    turns: list[list[Gate]]
    """The gates of each step that is a turn."""
    closing: list[Gate]
    """Gates after the last step."""


def itinerary_of(ops: Iterable[Op], num_wires: int) -> Itinerary:
    """Rotations are joined into as few turns as commuting allows, and X gates wait for the end."""
    steps: list[Event] = []
    turns: list[list[Gate]] = []
    waiting: list[list[Gate]] = [[] for _ in range(num_wires)]
    last_turns: dict[int, list[Gate]] = {}
    started, flipped = [False] * num_wires, [False] * num_wires

    def prepare(wire: int, as_control: bool) -> None:
        gates = waiting[wire]
        if not started[wire]:
            started[wire] = True
            steps.append(Event("start", wire))
        if not gates or (as_control and all(gate.name == "rz" for gate in gates)):
            return
        steps.append(Event("turn", wire))
        turns.append(gates)
        waiting[wire], last_turns[wire] = [], gates

    for op in ops:
        if isinstance(op, CX):
            prepare(op.control, as_control=True)
            prepare(op.target, as_control=False)
            steps.append(Event("cx", op.target, op.control))
            flipped[op.target] ^= flipped[op.control]
            last_turns.pop(op.target, None)
        elif isinstance(op, Gate) and op.name == "x":
            flipped[op.wire] ^= True
        elif isinstance(op, Gate):
            gate = Gate(op.name, op.wire, -op.angle) if flipped[op.wire] else op
            if op.name == "ry":
                last_turns.pop(op.wire, None)
            last_turns.get(op.wire, waiting[op.wire]).append(gate)
    closing = [gate for gates in waiting for gate in gates]
    closing += [Gate("x", wire) for wire in range(num_wires) if flipped[wire]]
    return Itinerary(tuple(steps), turns, closing)


def outlooks(steps: Sequence[Event]) -> list[Outlook]:
    """What lies ahead after each step. The sooner and the more often, the heavier."""
    result: list[Outlook] = [[]]
    weights: dict[tuple[int, int], float] = {}
    for kind, wire, control in steps[:0:-1]:
        if kind == "cx":
            kept = nlargest(2 * _TERMS, weights.items(), key=itemgetter(1))
            weights = {pair: weight * _DECAY for pair, weight in kept}
            weights[control, wire] = weights.get((control, wire), 0) + _CX_WEIGHT
        else:
            weights[wire, wire] = _TURN_WEIGHT
        heaviest = nlargest(_TERMS, weights.items(), key=itemgetter(1))
        result.append([(*pair, weight) for pair, weight in heaviest])
    return result[::-1]
