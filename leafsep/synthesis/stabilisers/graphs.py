"""Generators as a graph state in local bases, which every stabiliser state is."""

import heapq

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Bits
from leafsep.numerics.gf2 import Echelon, members
from leafsep.numerics.paulis import to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Y, Z

_MOST_COMPLEMENTATIONS = 40_000
_QUBITS_FOR_ALL = 32
"""The most qubits that get the whole search. On more, graphs take longer, so fewer are tried."""
_WIDEST_COMPLEMENTED = 512


@frozen(eq=False)
class Graph:
    """The state with one generator for each qubit: its `x` letter, and its neighbours' `z`.

    The methods that are verbs change the arrays in place.
    """

    adjacent: Bits
    x: Bits
    z: Bits

    @property
    def num_edges(self) -> int:
        return int(np.count_nonzero(self.adjacent)) // 2

    @property
    def least_gates(self) -> int:
        """The fewest gates that could join each connected part."""
        unseen, neighbours, count = (1 << len(self.x)) - 1, to_masks(self.adjacent[:, ::-1]), 0
        while unseen:
            part, unseen = [(unseen & -unseen).bit_length() - 1], unseen & unseen - 1
            for qubit in part:
                part += members(neighbours[qubit] & unseen)
                unseen &= ~neighbours[qubit]
            count += len(part) - 1
        return count

    def copy(self) -> "Graph":
        return Graph(self.adjacent.copy(), self.x.copy(), self.z.copy())

    def complement(self, qubit: int) -> None:
        """Toggle every edge among the neighbours of `qubit`. Only the bases need change for it."""
        around = np.flatnonzero(self.adjacent[qubit])
        self.adjacent[around] ^= self.adjacent[qubit]
        self.adjacent[around, around] = 0
        self.x[around] ^= self.z[around]
        self.z[qubit] ^= self.x[qubit]

    def toggle(self, qubit: int, other: int, axis: int) -> PauliGate:
        """Toggle edges of `qubit` with one gate, and return that gate.

        `axis` Z toggles the edge to `other`, X those to its neighbours, and Y does both.
        """
        letter = self.x[other] * (axis & X) ^ self.z[other] * (axis >> 1)
        toggled = self.adjacent[other] * (axis & X)
        toggled[qubit], toggled[other] = 0, axis >> 1
        self.adjacent[qubit] ^= toggled
        self.adjacent[:, qubit] = self.adjacent[qubit]
        self.x[qubit] ^= self.z[qubit] * (axis == Y)
        return PauliGate(qubit, int(self.z[qubit]), other, int(letter))


def find_graphs(letters: Bits) -> list[Graph]:
    """Graphs of these generators: in the usual bases, and in those that their letters suggest."""
    n = len(letters)
    # In a graph's own generators, a qubit's commonest letter is its z. Longer rows break ties.
    votes = np.count_nonzero(letters, axis=1) + np.float32(n)
    ranked = np.argsort([-votes @ (letters == letter) for letter in (X, Z, Y)], 0, "stable") + 1
    z, x = ranked[:2].astype(np.uint8)
    usual = _reduce(letters, np.full(n, X, np.uint8), np.full(n, Z, np.uint8))
    return [usual] if (z == Z).all() else [usual, _reduce(letters, x, z)]


def _reduce(letters: Bits, x: Bits, z: Bits) -> Graph:
    """Recombine the generators into a graph's, swapping `x` and `z` on qubits where that fails."""
    n, echelon = len(letters), Echelon()
    for qubit, column in enumerate(to_masks(_anticommutes(letters, z).T)):
        if echelon.add(column, qubit):
            x[qubit], z[qubit] = z[qubit], x[qubit]
    rows = np.packbits(np.hstack([_anticommutes(letters, z), _anticommutes(letters, x)]), axis=1)
    for qubit in range(n):
        checkpoint()
        holders = np.flatnonzero(rows[:, qubit // 8] & 128 >> qubit % 8)
        pivot = holders[np.searchsorted(holders, qubit)]
        row = rows[pivot].copy()
        rows[holders] ^= row
        rows[pivot], rows[qubit] = rows[qubit], row
    adjacent = np.unpackbits(rows, axis=1)[:, n : 2 * n].copy()
    x ^= z * adjacent.diagonal()
    np.fill_diagonal(adjacent, 0)
    return Graph(adjacent, x, z)


def _anticommutes(letters: Bits, axes: Bits) -> Bits:
    return np.asarray((letters != 0) & (letters != axes), np.uint8)


def with_fewest_edges(graph: Graph) -> Graph:
    """The same state with fewer edges, by a best-first search of local complementations."""
    start = best = tuple(to_masks(graph.adjacent[:, ::-1]))
    paths: dict[tuple[int, ...], tuple[int, ...]] = {start: ()}
    waiting, fewest, forest = [(0, 0, start)], 2 * graph.num_edges, 2 * graph.least_gates
    n = len(start)
    most = _MOST_COMPLEMENTATIONS * min(_QUBITS_FOR_ALL / n, 1) * (n <= _WIDEST_COMPLEMENTED)
    while waiting and len(paths) < most and fewest > forest:
        checkpoint()
        masks = heapq.heappop(waiting)[2]
        for qubit, around in enumerate(masks):
            changed = list(masks)
            for other in members(around):
                changed[other] ^= around ^ (1 << other)
            if (new := tuple(changed)) not in paths:
                paths[new], degrees = (*paths[masks], qubit), sum(map(int.bit_count, new))
                heapq.heappush(waiting, (degrees, len(paths), new))
                if degrees < fewest:
                    best, fewest = new, degrees
    graph = graph.copy()
    for qubit in paths[best]:
        graph.complement(qubit)
    return graph
