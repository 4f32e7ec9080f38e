"""Placement and routing: a layout that needs no SWAP, or else the best of many sweeps."""

import math
from collections.abc import Hashable, Iterator
from itertools import accumulate, islice
from typing import TypeAlias

from attrs import evolve, field, frozen

from leafsep.device.beam import Trial, dear_prefixes, sweeps
from leafsep.device.chip import Device, nearest_free, outwards
from leafsep.device.embedding import Layout, Traffic, cost_of, embedding, traffic_of
from leafsep.device.frame import MARK, ParityFrame
from leafsep.device.itinerary import Itinerary, itinerary_of
from leafsep.device.prefix import solved
from leafsep.device.trials import LayoutSearch
from leafsep.effort import Effort
from leafsep.ir import CX, Circuit, Gate, Label, Op
from leafsep.ir.cost import Aim
from leafsep.ir.rewire import moved
from leafsep.limits import MAX_ROUTED_CX, MAX_ROUTED_QUBITS, require_within

Routings: TypeAlias = dict[
    Hashable, tuple[LayoutSearch, dict[Circuit, dict[ParityFrame, list[Circuit]]]]
]


@frozen(eq=False)
class Router:
    device: Device
    aim: Aim
    effort: Effort | None
    """None is a first pass, to tell which of many circuits deserve more."""
    built_for: tuple[int, ...] | None = None
    """A layout that the circuit was built for."""
    may_solve: bool = True
    """Whether the circuit's prefix may give way to other gates that prepare the same state."""
    memo: Routings = field(factory=dict, repr=False)
    """A search sees no angles, so circuits with the same CX gates share one."""

    def placings(self, circuit: Circuit) -> Iterator[Circuit]:
        """`circuit` on the device: as it stands if it fits, or else routed once for each effort."""
        traffic = _traffic(circuit)
        fixed = self._fixed_layout(circuit)
        if (layout := self._fitting_layout(traffic, fixed)) is not None:
            layout = self._for_all_wires(circuit, fixed or layout)
            ops = [moved(op, layout) for op in circuit.ops if not isinstance(op, Label)]
            yield self._on_device(circuit, ops, layout)
            return
        advice = "Use fewer qubits, or leave the routing to an SDK."
        require_within(len(traffic), MAX_ROUTED_QUBITS, "qubits to be routed", advice)
        count = sum(partners.total() for partners in traffic.values()) // 2
        require_within(count, MAX_ROUTED_CX, "CX gates to be routed", advice)
        itinerary = itinerary_of(circuit.ops, circuit.num_wires)
        key = itinerary.steps, self.device, self.aim, self.may_solve
        if key not in self.memo:
            ways = list(sweeps(itinerary.steps, self.aim == "depth", self.may_solve))
            self.memo[key] = LayoutSearch(itinerary.steps, self.device, fixed, ways), {}
        search, known = self.memo[key]
        placings = known.setdefault(circuit, {})
        for trial in search.winners(self.effort):
            if trial.frame not in placings:
                placings[trial.frame] = list(self._spelled(circuit, itinerary, trial, fixed))
            yield from placings[trial.frame]

    def fits(self, circuit: Circuit) -> bool:
        """Whether `circuit` needs no routing."""
        return self._fitting_layout(_traffic(circuit), self._fixed_layout(circuit)) is not None

    def most_saved(self, circuit: Circuit) -> int:
        """The CX gates that solving the first ones anew could take from `circuit`."""
        steps = itinerary_of(circuit.ops, circuit.num_wires).steps if self.may_solve else ()
        widths = list(accumulate(step.kind == "start" for step in steps))
        # A special state can be solved with as few as join its wires.
        return max((cx - widths[length - 1] + 1 for length, cx in dear_prefixes(steps)), default=0)

    def _spelled(
        self, circuit: Circuit, itinerary: Itinerary, trial: Trial, fixed: Layout | None
    ) -> Iterator[Circuit]:
        layout = self._for_all_wires(circuit, fixed or trial.layout)
        closing = [moved(gate, layout) for gate in itinerary.closing]
        yield self._on_device(circuit, [*_replayed(itinerary, trial.frame, 0), *closing], layout)
        if (prefix := trial.prefix) and (found := solved(prefix, itinerary)):
            gates, phase = found
            ops = [moved(gate, prefix.frame.patch.qubits) for gate in gates]
            ops += *_replayed(itinerary, prefix.frame, prefix.length), *closing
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
        """Wires with no CX take any qubits that are left."""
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
        return Circuit(device.size, ops, phase, 0, ends, device.names, is_line)


def _traffic(circuit: Circuit) -> Traffic:
    return traffic_of((op.control, op.target) for op in circuit.ops if isinstance(op, CX))


def _replayed(itinerary: Itinerary, frame: ParityFrame, first: int) -> Iterator[Op]:
    """The trail of a sweep, read from its end, is the circuit from step `first` on."""
    skipped = sum(step.kind == "turn" for step in itinerary.steps[:first])
    qubits, turns = frame.patch.qubits, iter(itinerary.turns[skipped:])
    marked = (step for step in itinerary.steps[first:] if step.kind != "cx")
    for control, target in frame.moves():
        if control != MARK:
            yield CX(qubits[control], qubits[target])
        elif next(marked).kind == "turn":
            yield from (Gate(gate.name, qubits[target], gate.angle) for gate in next(turns))
