"""The qubits that a circuit may use, and the pairs that a CX may join."""

from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import TypeAlias

import networkx as nx
from attrs import evolve, field, frozen

from leafsep.device.calibration import Calibration
from leafsep.device.noise.model import Noise
from leafsep.ir import CX, Circuit
from leafsep.ir.ops import only_gates

Adjacency: TypeAlias = Sequence[Mapping[int, float]]
"""Each qubit's neighbours, and the weight of a CX with each. A typical weight is 1."""


@frozen(eq=False)
class Device:
    """A chip's qubits, numbered from 0. Those that the state may not use have no couplers."""

    couplers: Adjacency
    names: tuple[Hashable, ...] | None = None
    """The user's own qubit objects, where they are not numbers."""
    layout: tuple[int, ...] | None = None
    """The device qubit on which each of the state's qubits must end, if that is fixed."""
    is_plain_line: bool = False
    """Whether the device is just the state's wires in order, so that no layout is reported."""
    edges: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """Every working coupler, usable for this state or not."""
    calibration: Calibration | None = field(default=None, repr=False)
    """The calibration that was read from the chip. A plain line has none."""
    noise: Noise | None = field(default=None, repr=False)

    @classmethod
    def line(cls, size: int) -> "Device":
        edges = tuple(pairwise(range(size)))
        couplers = couplers_of(size, dict.fromkeys(edges, 1.0))
        return cls(couplers, layout=tuple(range(size)), is_plain_line=True, edges=edges)

    @property
    def size(self) -> int:
        return len(self.couplers)

    @property
    def usable(self) -> list[int]:
        coupled = [qubit for qubit, around in enumerate(self.couplers) if around]
        return coupled or (self.calibration.live[:1] if self.calibration else [0])

    @property
    def is_uniform(self) -> bool:
        """Whether no coupler is better than another."""
        return all(weight == 1 for around in self.couplers for weight in around.values())

    def for_block(self, wires: Sequence[int]) -> "Device":
        """The device as an independent block on these wires sees it."""
        layout = self.layout and tuple(self.layout[wire] for wire in wires)
        return evolve(self, layout=layout, is_plain_line=False, noise=None)

    def room(self) -> int:
        """The size of the smallest connected part that the state may be put on."""
        return min(map(len, parts(self.couplers, self.layout or self.usable)))


def chip_graph(device: Device, circuit: Circuit) -> "nx.Graph[int]":
    """A graph of `device`, marked with the layout and CX counts of a circuit that is on it."""
    graph: nx.Graph[int] = nx.Graph()
    for qubit in range(device.size):
        graph.add_node(qubit, name=device.names[qubit] if device.names else qubit, character=None)
    graph.remove_nodes_from(device.calibration.absent if device.calibration else ())
    graph.add_edges_from(device.edges, cx=0)
    for character, qubit in enumerate(circuit.layout or ()):
        graph.nodes[qubit]["character"] = character
    for op in only_gates(circuit.ops):
        if isinstance(op, CX):
            graph.edges[op.wires]["cx"] += 1
    if (chip := device.calibration) and device.noise:
        for qubit, marks in graph.nodes.items():
            is_dead = qubit in chip.broken or qubit in chip.unreadable
            marks.update(readout_error=chip.readout_errors[qubit], is_dead=is_dead)
        for (a, b), marks in graph.edges.items():
            marks["error"] = chip.cx_errors.get((a, b) if chip.runs(a, b) else (b, a))
        graph.graph["dead_couplers"] = [e for e in chip.dead_couplers if not graph.has_edge(*e)]
    return graph


def couplers_of(size: int, weights: Mapping[tuple[int, int], float]) -> Adjacency:
    couplers: list[dict[int, float]] = [{} for _ in range(size)]
    for (first, second), weight in sorted(weights.items()):
        couplers[first][second] = couplers[second][first] = weight
    return couplers


def outwards(couplers: Adjacency, *starts: int, avoiding: Container[int] = ()) -> Iterator[int]:
    """The qubits that `starts` can reach, nearest first."""
    found, seen = [*starts], {*starts}
    for qubit in found:
        yield qubit
        found += [q for q in couplers[qubit] if q not in seen and q not in avoiding]
        seen.update(couplers[qubit])


def nearest_free(couplers: Adjacency, taken: Sequence[int], count: int) -> list[int]:
    """The `count` qubits nearest to those `taken`, and not among them."""
    return list(islice(outwards(couplers, *taken), len(taken), len(taken) + count))


def parts(couplers: Adjacency, qubits: Iterable[int]) -> Iterator[list[int]]:
    """The connected parts that hold any of `qubits`."""
    seen: set[int] = set()
    for qubit in qubits:
        if qubit not in seen:
            part = list(outwards(couplers, qubit))
            seen.update(part)
            yield part
