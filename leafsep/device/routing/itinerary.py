"""A circuit as the router sees it: CX gates, and the moments when a wire must be alone."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Literal, NamedTuple

from attrs import frozen

from leafsep.device.routing.patch import UNIT
from leafsep.device.routing.primitives import Table
from leafsep.ir import CX, Gate, Op
from leafsep.ir.ops import only_gates

CX_EVENT, CX_THEN_TURN, TURN, START = range(4)
"""The kinds of event, for the kernel. The second is a CX that the next event must pay for."""
_CX_WEIGHT = 0.35
_TURN_WEIGHT = 0.4
_DECAY = 0.83
"""The factor by which a coming event's weight falls for each CX before it."""
_TERMS = 12


class Event(NamedTuple):
    """A CX onto `wire`, some rotations of it, or the last moment at which it is still |0>."""

    kind: Literal["cx", "turn", "start"]
    wire: int
    control: int = -1


@frozen
class Itinerary:
    wires: list[int]
    """The circuit's wires that have a CX. Events number them from 0."""
    events: tuple[Event, ...]
    turns: list[list[Gate]]
    """The rotations of each "turn" event, in order."""
    closing: list[Gate]
    """Gates after the last event."""


def itinerary_of(ops: Iterable[Op], num_wires: int) -> Itinerary:
    """The itinerary of a circuit's `ops`.

    Rotations are joined into as few events as commuting allows, and X gates wait for the end.
    """
    events: list[Event] = []
    turns: list[list[Gate]] = []
    waiting: list[list[Gate]] = [[] for _ in range(num_wires)]
    last_turns: dict[int, list[Gate]] = {}
    started, flipped = [False] * num_wires, [False] * num_wires

    def prepare(wire: int, as_control: bool) -> None:
        gates = waiting[wire]
        if not started[wire]:
            started[wire] = True
            events.append(Event("start", wire))
        if not gates or (as_control and all(gate.name == "rz" for gate in gates)):
            return
        events.append(Event("turn", wire))
        turns.append(gates)
        waiting[wire], last_turns[wire] = [], gates

    for op in only_gates(ops):
        if isinstance(op, CX):
            prepare(op.control, as_control=True)
            prepare(op.target, as_control=False)
            events.append(Event("cx", op.target, op.control))
            flipped[op.target] ^= flipped[op.control]
            last_turns.pop(op.target, None)
        elif op.name == "x":
            flipped[op.wire] ^= True
        else:
            gate = Gate(op.name, op.wire, -op.angle) if flipped[op.wire] else op
            if op.name == "ry":
                last_turns.pop(op.wire, None)
            last_turns.get(op.wire, waiting[op.wire]).append(gate)
    closing = [gate for gates in waiting for gate in gates]
    closing += [Gate("x", wire) for wire in range(num_wires) if flipped[wire]]
    wires = [wire for wire in range(num_wires) if started[wire]]
    if len(wires) < num_wires:
        numbers = {wire: number for number, wire in enumerate(wires)} | {-1: -1}
        events = [Event(kind, numbers[wire], numbers[control]) for kind, wire, control in events]
    return Itinerary(wires, tuple(events), turns, closing)


def event_table(events: Sequence[Event]) -> Table:
    """The events as the kernel's rows: kind, wire, and other wire.

    The other wire is that of this CX or of the one just before, or else -1.
    """
    table: Table = []
    for kind, wire, other in events:
        if kind != "cx" and table and table[-1][0] == CX_EVENT and wire in table[-1][1:]:
            table[-1][0], other = CX_THEN_TURN, sum(table[-1][1:]) - wire
        table.append([{"cx": CX_EVENT, "turn": TURN, "start": START}[kind], wire, other])
    return table


def outlooks(events: Sequence[Event]) -> list[Table]:
    """Weighted terms for what lies ahead after each event.

    The sooner and the more often a gate comes, the heavier it is. A term is [control, target,
    weight] for a CX, and [wire, wire, weight] for a rotation.
    """
    padding = [[0, 0, 0]] * _TERMS
    result = [padding]
    weights: dict[tuple[int, int], float] = {}
    heaviest: list[tuple[tuple[int, int], float]] = []
    for kind, wire, control in events[:0:-1]:
        if kind == "cx":
            weights = {pair: weight * _DECAY for pair, weight in heaviest[: 2 * _TERMS]}
            weights[control, wire] = weights.get((control, wire), 0) + _CX_WEIGHT * UNIT
        else:
            weights[wire, wire] = _TURN_WEIGHT * UNIT
        heaviest = sorted(weights.items(), key=itemgetter(1), reverse=True)
        terms = [[a, b, int(weight)] for (a, b), weight in heaviest[:_TERMS]]
        result.append(terms + padding[len(terms) :])
    return result[::-1]
