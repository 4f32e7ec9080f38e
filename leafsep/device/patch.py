"""The few qubits that one routing works on, and the Steiner trees among them.

A set of qubits is a bit mask.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import Generic, TypeAlias, TypeVar

from leafsep.device.chip import Adjacency
from leafsep.numerics.gf2 import members

K = TypeVar("K")
V = TypeVar("V")
Pairs: TypeAlias = list[tuple[int, int]]
_MOST_REMEMBERED = 100_000
_STEPS_PER_EDGE = 8


class Lookup(dict[K, V], Generic[K, V]):
    """A function's results, looked up at the speed of a dict."""

    def __init__(self, function: Callable[[K], V]) -> None:
        self._function = function

    def __missing__(self, key: K) -> V:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        value = self[key] = self._function(key)
        return value


MEMBERS: Lookup[int, tuple[int, ...]] = Lookup(lambda mask: tuple(members(mask)))


class Patch:
    """Connected `qubits` of a device, renumbered from 0."""

    def __init__(self, couplers: Adjacency, qubits: Sequence[int]) -> None:
        self.qubits = tuple(qubits)
        self.numbers = {qubit: number for number, qubit in enumerate(qubits)}
        self.couplers = [
            {self.numbers[q]: w for q, w in couplers[qubit].items() if q in self.numbers}
            for qubit in qubits
        ]
        self.work = 0
        """A count of the steps taken to find trees, which dominate where parities are wide."""
        self.ways = Lookup(self._ways)
        """For a qubit: every qubit's distance from it, and next step towards it."""
        self.spans = Lookup(self._span)
        """For a set: the cost of gathering its parity on one of its qubits."""
        self.gatherings = Lookup(self._gathering)
        """For (set, root, fill from the root): the CX gates that leave the parity on the root."""

    def path(self, start: int, end: int) -> list[int]:
        """The qubits after `start`, up to and including `end`."""
        steps, path = self.ways[end][1], []
        while start != end:
            path.append(start := steps[start])
        return path

    def centre(self, mask: int) -> int:
        qubits = list(members(mask))
        return min(qubits, key=lambda qubit: sum(map(self.ways[qubit][0].__getitem__, qubits)))

    def tree(self, mask: int, root: int) -> Pairs:
        """(child, parent), parents first. The nearest member is joined each time."""
        edges: Pairs = []
        gaps = {member: (self.ways[member][0][root], root) for member in members(mask)}
        gaps.pop(root, None)
        while gaps:
            nearest = min(gaps, key=gaps.__getitem__)
            parent = gaps[nearest][1]
            for child in self.path(parent, nearest):
                edges.append((child, parent))
                parent = child
                gaps.pop(child, None)
                self.work += _STEPS_PER_EDGE + len(gaps)
                distances = self.ways[child][0]
                for member, (gap, _) in gaps.items():
                    if distances[member] < gap:
                        gaps[member] = distances[member], child
        return edges

    def _ways(self, end: int) -> tuple[list[float], list[int]]:
        return shortest_ways(self.couplers, end)

    def _span(self, mask: int) -> float:
        edges = self.tree(mask, mask.bit_length() - 1)
        return sum(self.couplers[a][b] * (2 - (mask >> a & 1)) for a, b in edges)

    def _gathering(self, task: tuple[int, int, bool]) -> Pairs:
        mask, root, from_root = task
        return gathering(self.tree(mask, root), mask, from_root)


def gathering(edges: Pairs, mask: int, from_root: bool) -> Pairs:
    """Qubits of the tree that are not in `mask` are first added to it, and so cancel out."""
    if from_root:
        return [edge for edge in edges if not mask >> edge[0] & 1] + edges[::-1]
    fills = []
    for child, parent in reversed(edges):
        if not mask >> parent & 1:
            fills.append((parent, child))
            mask |= 1 << parent
    return fills + edges[::-1]


def shortest_ways(couplers: Adjacency, end: int) -> tuple[list[float], list[int]]:
    """Dijkstra's distances from `end`, and each qubit's next step towards it."""
    distances, steps = [float("inf")] * len(couplers), [end] * len(couplers)
    distances[end] = 0.0
    waiting = [(0.0, end)]
    while waiting:
        distance, qubit = heapq.heappop(waiting)
        for other, weight in couplers[qubit].items():
            if distance + weight < distances[other]:
                distances[other], steps[other] = distance + weight, qubit
                heapq.heappush(waiting, (distance + weight, other))
    return distances, steps
