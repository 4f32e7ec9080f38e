"""Gates that need no routing, from searches on several layouts of the device."""

from collections.abc import Iterator
from heapq import nsmallest
from itertools import count, islice, repeat
from typing import NamedTuple

import networkx as nx

from leafsep.device.chip import Device
from leafsep.device.routing.layouts import LayoutProposer
from leafsep.effort import BUDGETS, Effort
from leafsep.ir.cost import Aim
from leafsep.numerics.arrays import Bits
from leafsep.synthesis.stabilisers.coupled import CoupledSearch
from leafsep.synthesis.stabilisers.gates import PauliGate, commute_into_layers, cost_of_gates

_LEAST_WORK = 1e9
"""The work that even low effort spends, since routing a dense state takes longer."""
_FIRST_RUN = 3
"""How many times the whole budget a first run may spend, rather than find nothing."""
_WIDEST_PROPOSED_FIRST = 32
"""A wider state first tries the qubits in their order, since a lattice is hard to find again."""
_KEPT_FOR_NOISE = 4
"""How many layouts go on to be judged by their errors, which the search does not see."""


class Coupled(NamedTuple):
    """Gates that all lie on couplers, with each wire on its qubit in `layout`."""

    gates: list[PauliGate]
    layout: tuple[int, ...]


def search_couplers(
    letters: Bits, free: list[PauliGate], device: Device, aim: Aim, effort: Effort, share: float
) -> list[Coupled]:
    """The best gates on the layouts that are tried. The gates `free` show which qubits meet."""
    budget, found = BUDGETS[effort], []
    work = share * max(budget.tableau_work, _LEAST_WORK)
    layouts = islice(_propose_layouts(free, device, len(letters)), budget.layouts)
    for seed, layout in enumerate(layouts):
        if nx.is_connected(couplers := _couplers_among(layout, device)):
            search = CoupledSearch(letters, couplers, seed)
            if gates := search.run(_FIRST_RUN * work):
                found.append(Coupled(commute_into_layers(gates), layout))
            if (work := work - search.work) < search.work:
                break
    if device.noise:  # ties are left alone, so that layouts of several shapes go on
        return nsmallest(_KEPT_FOR_NOISE, found, lambda each: cost_of_gates(each.gates).figure(aim))
    return nsmallest(1, found, lambda each: cost_of_gates(each.gates).under(aim))


def _couplers_among(layout: tuple[int, ...], device: Device) -> "nx.Graph[int]":
    """The graph of the wires, with an edge wherever their qubits have a coupler."""
    wires = {qubit: wire for wire, qubit in enumerate(layout)}
    graph: nx.Graph[int] = nx.empty_graph(len(layout))
    graph.add_edges_from(
        (wires[a], wires[b]) for a in wires for b in device.couplers[a] if b in wires
    )
    return graph


def _propose_layouts(gates: list[PauliGate], device: Device, n: int) -> Iterator[tuple[int, ...]]:
    """Yield layouts without end: compact ones, and early on some along a path."""
    if device.layout:
        yield from repeat(device.layout)
    if n > _WIDEST_PROPOSED_FIRST:
        yield tuple(device.usable[:n])
    pairs = [(gate.first, gate.second) for gate in reversed(gates)]
    idle = sorted({*range(n)} - {wire for pair in pairs for wire in pair})
    proposer = LayoutProposer([*((wire, pairs[0][0]) for wire in idle), *pairs], device)
    rows = proposer.rows()
    for seed in count():
        for layout in (
            proposer.clustered_layout(seed),
            *map(proposer.in_a_row, rows[seed : seed + 1]),
        ):
            yield tuple(layout[wire] for wire in range(n))
