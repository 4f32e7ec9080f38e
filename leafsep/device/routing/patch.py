"""The few qubits that one routing works on, and the buffers that it works in."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from leafsep.device.chip import Adjacency
from leafsep.device.routing.primitives import Row, Table
from leafsep.progress import checkpoint

Pairs: TypeAlias = list[tuple[int, int]]
UNIT = 1024
"""The cost of a typical CX. Costs are whole numbers, so that every machine adds them alike."""
SLOTS = 32_749
"""The number of slots for remembered results. A prime spreads the masks."""
_HEAVIEST = 10_000
_GATES_PER_QUBIT = 16
"""The room in the log for each qubit, which is more than one move can take."""


class Workspace(NamedTuple):
    """A patch as the kernel sees it."""

    costs: Table
    """The cost of a CX on each coupler."""
    distances: Table
    steps: Table
    """The next qubit on a shortest path, indexed by the path's end and the present qubit."""
    neighbours: Row
    tree: Table
    """The latest Steiner tree, and the scratch work for it."""
    spans: Row
    gatherings: Row
    """The remembered gatherings of parities, as `spans` holds the remembered costs of them."""
    log: Row
    """The gates of the move in hand."""


class Patch:
    """Connected `qubits` of a device, renumbered from 0."""

    def __init__(self, couplers: Adjacency, qubits: Sequence[int]) -> None:
        self.qubits = tuple(qubits)
        self.numbers = numbers = {qubit: number for number, qubit in enumerate(qubits)}
        self.couplers = [
            {numbers[q]: _cost(weight) for q, weight in couplers[qubit].items() if q in numbers}
            for qubit in qubits
        ]
        self.least_cost = min(min(around.values()) for around in self.couplers)
        ways = [shortest_ways(self.couplers, end) for end in range(len(qubits))]
        self.distances: list[Any] = [distances for distances, _ in ways]
        self._steps = [steps for _, steps in ways]
        self._neighbours = [sum(1 << other for other in around) for around in self.couplers]

    def workspace(self, compiled: bool) -> Workspace:
        size, lists = len(self.qubits), (self.couplers, self.distances, self._steps)
        graph: Any = self._arrays if compiled else (*lists, self._neighbours)
        tree, spans = zeros(compiled, 5, size), zeros(compiled, 2 * SLOTS)
        gatherings = zeros(compiled, SLOTS + _GATES_PER_QUBIT * size)
        log = zeros(compiled, _GATES_PER_QUBIT * size)
        return Workspace._make([*graph, tree, spans, gatherings, log])

    @cached_property
    def _arrays(self) -> list[Any]:
        costs = [[around.get(q, 0) for q in range(len(self.qubits))] for around in self.couplers]
        tables = costs, self.distances, self._steps, self._neighbours
        return [np.array(table, np.int64) for table in tables]


def zeros(compiled: bool, length: int, *shape: int) -> Any:
    """A buffer of zeros: an array for machine code, or nested lists for Python."""
    if compiled:
        return np.zeros((length, *shape), np.int64)
    return [zeros(compiled, *shape) for _ in range(length)] if shape else [0] * length


def shortest_ways(couplers: Adjacency, end: int) -> tuple[list[float], list[int]]:
    """Dijkstra's distances from `end`, and each qubit's next step towards it."""
    checkpoint()
    distances, steps = [float("inf")] * len(couplers), [end] * len(couplers)
    distances[end] = 0
    waiting: list[tuple[float, int]] = [(0, end)]
    while waiting:
        distance, qubit = heapq.heappop(waiting)
        for other, weight in couplers[qubit].items():
            if distance + weight < distances[other]:
                distances[other], steps[other] = distance + weight, qubit
                heapq.heappush(waiting, (distance + weight, other))
    return distances, steps


def _cost(weight: float) -> int:
    return max(round(min(weight, _HEAVIEST) * UNIT), 1)
