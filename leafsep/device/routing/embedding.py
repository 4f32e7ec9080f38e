"""A layout on which a circuit needs no routing at all, on the best couplers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TypeAlias

import networkx as nx

from leafsep.device.chip import Adjacency, Device, outwards
from leafsep.device.routing.long_paths import long_path

Layout: TypeAlias = dict[int, int]
"""The qubit of each wire."""
Traffic: TypeAlias = dict[int, Counter[int]]
"""The number of CX gates between each two wires. A wire with no CX is left out."""

_FEW_WIRES = 24
_STARTS = 16
_STEPS = 400
_STEPS_PER_WIRE = 8
_SHARES_OF_COUPLERS = (0.3, 0.5, 0.7, 0.85, 0.95, 1.0)
"""The shares of the couplers, best first, to which a search is confined in turn."""


def traffic_of(pairs: Iterable[tuple[int, int]]) -> Traffic:
    traffic: Traffic = {}
    for (first, second), count in Counter(pairs).items():
        traffic.setdefault(first, Counter())[second] += count
        traffic.setdefault(second, Counter())[first] += count
    return traffic


def cost_of(traffic: Traffic, layout: Mapping[int, int], couplers: Adjacency) -> float:
    """The total weight of the CX gates on `layout`, which is infinite if one lacks a coupler."""
    return sum(
        count * couplers[layout[wire]].get(layout[other], float("inf"))
        for wire, partners in traffic.items()
        for other, count in partners.items()
        if wire < other
    )


def embedding(traffic: Traffic, device: Device) -> Layout | None:
    """The best layout that needs no routing, of those that a bounded search finds, or None."""
    # A small circuit is moved to its best patch afterwards.
    if device.is_uniform or (device.noise and len(traffic) <= _FEW_WIRES):
        return next(_embeddings(traffic, device.couplers), None)
    # A search that just prefers good couplers still walks into corridors that hold a bad one.
    weights = sorted(weight for around in device.couplers for weight in around.values())
    found: list[Layout] = []
    for most in sorted({weights[int(share * (len(weights) - 1))] for share in _SHARES_OF_COUPLERS}):
        good = [{q: t for q, t in around.items() if t <= most} for around in device.couplers]
        found += islice(_embeddings(traffic, good), _STARTS)
    return min(found, key=lambda layout: cost_of(traffic, layout, device.couplers), default=None)


def spread_starts(couplers: Adjacency, count: int, degree: int = 1) -> list[int]:
    """Qubits from all over the device that have at least `degree` couplers."""
    qubits = [qubit for qubit, around in enumerate(couplers) if len(around) >= degree]
    return [qubits[i * len(qubits) // count] for i in range(count)] if qubits[count:] else qubits


def _embeddings(traffic: Traffic, couplers: Adjacency) -> Iterator[Layout]:
    needed = sorted(map(len, traffic.values()), reverse=True)
    offered = sorted(map(len, couplers), reverse=True)
    if len(needed) > len(offered) or any(a > b for a, b in zip(needed, offered, strict=False)):
        return
    graph = nx.Graph({wire: list(partners) for wire, partners in traffic.items()})
    if needed[0] <= 2 and nx.is_forest(graph):
        order = placing_order(graph, traffic, ends_first=True)
        for start in spread_starts(couplers, _STARTS):
            if len(path := long_path(couplers, start, len(order))) >= len(order):
                yield from (dict(zip(order, way, strict=False)) for way in (path, path[::-1]))
    order = placing_order(graph, traffic, ends_first=False)
    for start in spread_starts(couplers, _STARTS, needed[0]):
        if layout := _place_by_backtracking(traffic, order, couplers, start):
            yield layout


def placing_order(graph: "nx.Graph[int]", traffic: Traffic, ends_first: bool) -> list[int]:
    """An order in which to place the wires: by connected part, each wire after a partner.

    Cycles close early, and leaves come last.
    """
    order: list[int] = []
    for part in sorted(nx.connected_components(graph), key=lambda part: (-len(part), min(part))):
        root = (min if ends_first else max)(sorted(part), key=lambda wire: len(traffic[wire]))
        ties = Counter([root])
        while ties:
            wire = max(reversed(ties), key=lambda wire: (ties[wire], len(traffic[wire]) > 1))
            order.append(wire)
            part.remove(wire)
            del ties[wire]
            ties.update(other for other in traffic[wire] if other in part)
    return order


def _place_by_backtracking(
    traffic: Traffic, order: Sequence[int], couplers: Adjacency, start: int
) -> Layout | None:
    """Place the wires in `order` from `start`, each beside its partners, with backtracking."""
    layout: Layout = {}
    wires: dict[int, int] = {}

    def has_room(wire: int, qubit: int) -> bool:
        free = sum(other not in wires for other in couplers[qubit])
        return free >= sum(other not in layout for other in traffic[wire])

    def options(wire: int) -> Iterator[int]:
        placed = [
            (layout[other], count) for other, count in traffic[wire].items() if other in layout
        ]
        if not placed:
            near = dict.fromkeys([*outwards(couplers, start), *range(len(couplers))])
            return (qubit for qubit in near if qubit not in wires)
        shared = set.intersection(*(set(couplers[there]) for there, _ in placed)) - wires.keys()

        def rank(qubit: int) -> tuple[float, int, int]:
            free = sum(other not in wires for other in couplers[qubit])
            cost = sum(count * couplers[there][qubit] for there, count in placed)
            return cost, free if len(traffic[wire]) == 1 else -free, qubit

        return iter(sorted(shared, key=rank))

    choices = [iter([start])]
    for _ in range(_STEPS + _STEPS_PER_WIRE * len(order)):
        wire = order[len(choices) - 1]
        if wire in layout:
            del wires[layout.pop(wire)]
        if (qubit := next(choices[-1], None)) is None:
            choices.pop()
            if not choices:
                return None
            continue
        layout[wire], wires[qubit] = qubit, wire
        if all(has_room(wires[q], q) for q in (qubit, *couplers[qubit]) if q in wires):
            if len(layout) == len(order):
                return layout
            choices.append(options(order[len(choices)]))
    return None
