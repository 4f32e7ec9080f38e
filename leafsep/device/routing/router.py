"""Placement and routing: a layout that needs no SWAP, or else the best of many sweeps."""

import math
import threading
from collections.abc import Hashable, Iterator
from itertools import accumulate, islice

from attrs import define, evolve, field, frozen

from leafsep.device.chip import Device, nearest_free, outwards
from leafsep.device.routing.embedding import Layout, Traffic, cost_of, embedding, traffic_of
from leafsep.device.routing.itinerary import Itinerary, itinerary_of
from leafsep.device.routing.prefix import Solutions, dear_prefixes, solve_prefix
from leafsep.device.routing.sweep import Replay, Trial, sweeps
from leafsep.device.routing.trials import LayoutSearch
from leafsep.effort import Effort
from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.cost import Aim
from leafsep.ir.ops import only_gates
from leafsep.limits import MAX_ROUTED_CX, MAX_ROUTED_QUBITS, require_within


@define
class _Routing:
    """A layout search, which circuits with the same CX gates share, since it sees no angles."""

    lock: threading.Lock = field(factory=threading.Lock)
    search: LayoutSearch | None = None
    placings: dict[Circuit, dict[Trial, list[Circuit]]] = field(factory=dict)


@frozen(eq=False)
class Memo:
    """The work done on one device. Threads may share it. It changes no result, only the wait."""

    routings: dict[Hashable, _Routing] = field(factory=dict)
    solutions: Solutions = field(factory=dict)
    finished: dict[Circuit, Circuit] = field(factory=dict)
    """What each routed circuit becomes on its best patch."""


@frozen(eq=False)
class Router:
    device: Device
    aim: Aim
    effort: Effort | None
    """The effort to spend. None is a first pass, to tell which of many circuits deserve more."""
    built_for: tuple[int, ...] | None = None
    """A layout that the circuit was built for."""
    may_solve: bool = True
    """Whether the circuit's prefix may give way to other gates that prepare the same state."""
    memo: Memo = field(factory=Memo, repr=False)

    def placings(self, circuit: Circuit) -> Iterator[Circuit]:
        """`circuit` on the device: as it stands if it fits, or else routed once for each effort."""
        circuit = evolve(circuit, ops=only_gates(circuit.ops))
        traffic, fixed = _traffic(circuit), self._fixed_layout(circuit)
        if (layout := self._fitting_layout(traffic, fixed)) is not None:
            layout = self._for_all_wires(circuit, fixed or layout)
            yield self._on_device(circuit, [op.on_wires(layout) for op in circuit.ops], layout)
            return
        advice = "Use fewer qubits, or leave the routing to an SDK."
        require_within(len(traffic), MAX_ROUTED_QUBITS, "qubits to be routed", advice)
        count = sum(partners.total() for partners in traffic.values()) // 2
        require_within(count, MAX_ROUTED_CX, "CX gates to be routed", advice)
        itinerary = itinerary_of(circuit.ops, circuit.num_wires)
        ends = fixed and {number: fixed[wire] for number, wire in enumerate(itinerary.wires)}
        key = itinerary.events, tuple((ends or {}).values()), self.aim, self.may_solve
        shared = self.memo.routings.setdefault(key, _Routing())
        with shared.lock:
            if not shared.search:
                ways = list(sweeps(itinerary.events, self.aim == "depth", self.may_solve))
                shared.search = LayoutSearch(itinerary.events, self.device, ends, ways)
            winners = shared.search.winners(self.effort)
        placings = shared.placings.setdefault(circuit, {})
        for trial in dict.fromkeys(winners):
            if trial not in placings:
                placings[trial] = list(self._spell_trial(circuit, itinerary, trial, fixed))
            yield from placings[trial]

    def fits(self, circuit: Circuit) -> bool:
        """Whether `circuit` needs no routing."""
        return self._fitting_layout(_traffic(circuit), self._fixed_layout(circuit)) is not None

    def most_saved(self, circuit: Circuit) -> int:
        """The CX gates that solving the first ones anew could take from `circuit`."""
        steps = itinerary_of(circuit.ops, circuit.num_wires).events if self.may_solve else ()
        widths = list(accumulate(step.kind == "start" for step in steps))
        # A special state can be solved with as few as join its wires.
        return max((cx - widths[length - 1] + 1 for length, cx in dear_prefixes(steps)), default=0)

    def _spell_trial(
        self, circuit: Circuit, itinerary: Itinerary, trial: Trial, fixed: Layout | None
    ) -> Iterator[Circuit]:
        """Yield the circuit that `trial` routes, then one with its prefix solved, if any."""
        found = {itinerary.wires[number]: qubit for number, qubit in trial.layout.items()}
        layout, qubits = self._for_all_wires(circuit, fixed or found), trial.patch.qubits
        closing = [gate.on_wires(layout) for gate in itinerary.closing]
        whole = trial.sweep.replay_trial(trial, is_partial=False)
        yield self._on_device(circuit, [*_ops(itinerary, whole, qubits), *closing], layout)
        if not trial.partial:
            return
        rest = trial.sweep.replay_trial(trial, is_partial=True)
        if rest.prefix and (solution := solve_prefix(rest.prefix, itinerary, self.memo.solutions)):
            gates, phase = solution
            ops = [
                *(gate.on_wires(qubits) for gate in gates),
                *_ops(itinerary, rest, qubits),
                *closing,
            ]
            yield self._on_device(
                evolve(circuit, global_phase=circuit.global_phase + phase), ops, layout
            )

    def _fixed_layout(self, circuit: Circuit) -> Layout | None:
        if not (layout := self.device.layout):
            return None
        ancillas = nearest_free(self.device.couplers, layout, circuit.num_ancillas)
        return dict(enumerate([*layout, *ancillas]))

    def _fitting_layout(self, traffic: Traffic, fixed: Layout | None) -> Layout | None:
        if not traffic:
            return {}
        known = self.built_for or ()
        given = fixed or dict(enumerate(known if {*known} <= {*self.device.usable} else ()))
        if given and cost_of(traffic, given, self.device.couplers) < math.inf:
            return given
        return None if fixed else embedding(traffic, self.device)

    def _for_all_wires(self, circuit: Circuit, layout: Layout) -> Layout:
        """Extend `layout` to the wires with no CX, which take any qubits that are left."""
        if len(layout) == circuit.num_wires:
            return layout
        taken, usable = [*layout.values()], self.device.usable
        near = outwards(self.device.couplers, *taken or usable[:1])
        free = islice(dict.fromkeys([*near, *usable]), len(taken), None)
        idle = (wire for wire in range(circuit.num_wires) if wire not in layout)
        return layout | dict(zip(idle, free, strict=False))

    def _on_device(self, circuit: Circuit, ops: list[Op], layout: Layout) -> Circuit:
        device = self.device
        ends = tuple(layout[wire] for wire in range(circuit.num_qubits))
        phase, is_line = circuit.global_phase, device.is_plain_line
        return Circuit(device.size, ops, phase, 0, ends, device.names, is_line, error=circuit.error)


def _traffic(circuit: Circuit) -> Traffic:
    """The CX gates between each pair of wires, for a circuit of the kind that can be routed."""
    ancillas = range(circuit.num_qubits, circuit.num_wires)
    if len(circuit.initial_zeros) < circuit.num_wires or {*ancillas} - circuit.final_zeros:
        raise LeafsepError(
            "Routing is unsupported unless every wire starts in 0, and every ancilla ends in 0."
            " Route the preparation first and invert it afterwards, or leave routing to an SDK."
        )
    return traffic_of(
        (op.control, op.target) for op in only_gates(circuit.ops) if isinstance(op, CX)
    )


def _ops(itinerary: Itinerary, replay: Replay, qubits: tuple[int, ...]) -> Iterator[Op]:
    first = replay.prefix.length if replay.prefix else 0
    skipped = sum(event.kind == "turn" for event in itinerary.events[:first])
    turns = iter(itinerary.turns[skipped:])
    marked = (event for event in itinerary.events[first:] if event.kind != "cx")
    for control, target in replay.gates:
        if control != target:
            yield CX(qubits[control], qubits[target])
        elif next(marked).kind == "turn":
            yield from (Gate(gate.name, qubits[target], gate.angle) for gate in next(turns))
