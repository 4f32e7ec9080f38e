"""Takes a state apart with gates on given couplers only, one qubit at a time.

A stabiliser near the edge of the patch is gathered onto one qubit along a tree of couplers, which
frees that qubit. The stabilisers on a set of qubits are the dependencies among their columns.
"""

import random
from collections import deque
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from leafsep.numerics.arrays import Bits
from leafsep.numerics.gf2 import Echelon, members, span
from leafsep.numerics.paulis import to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Y, Z

_STABILISERS_COMBINED = 3
"""How many of a qubit's nearest stabilisers are multiplied in every way, to find a light one."""
_ROOTS_TIMES_QUBITS = 2000
"""The qubits that compete to be freed next, times the state's width. More gain little."""
_WORK_PER_QUBIT = 3000
"""The work of looking at one qubit, in the beam's units."""


class _Gathering(NamedTuple):
    """A stabiliser, and a tree that gathers it on `root` with `cost` gates."""

    cost: int
    root: int
    letters: dict[int, int]
    edges: list[tuple[int, int]]
    """The tree as (child, parent), leaves first."""


class CoupledSearch:
    """One greedy run on the connected graph `couplers`, whose nodes are the state's qubits."""

    def __init__(self, letters: Bits, couplers: "nx.Graph[int]", seed: int) -> None:
        self.work = 0
        self._couplers, self._rng = couplers.copy(), random.Random(seed)
        columns = zip(*(to_masks(letters.T & np.uint8(bit)) for bit in (X, Z)), strict=True)
        self._clashes = [[0, z, x, x ^ z] for x, z in columns]
        """For each qubit and letter, a mask of the generators that anticommute with it."""

    def run(self, most_work: float) -> list[PauliGate] | None:
        """Return the gates, or None if they would take more than `most_work`."""
        gates, most_roots = list[PauliGate](), max(_ROOTS_TIMES_QUBITS // len(self._clashes), 2)
        while len(self._couplers) > 1:
            if self.work > most_work:
                return None
            checkpoint()
            roots = sorted({*self._couplers} - {*nx.articulation_points(self._couplers)})
            self._rng.shuffle(roots)
            roots.sort(key=self._couplers.degree)
            self.work += _WORK_PER_QUBIT * len(self._couplers)
            options = (each for root in roots[:most_roots] for each in self._gatherings(root))
            best = min(options, key=lambda each: each.cost)
            gates += self._gather(best)
            self._couplers.remove_node(best.root)
        return gates

    def _gatherings(self, root: int) -> Iterator[_Gathering]:
        order: list[int] = []
        nearest = [*islice(self._nearest_stabilisers(root, order), _STABILISERS_COMBINED)]
        for mask in span(nearest)[1:]:
            letters: dict[int, int] = {}
            for place in members(mask):
                qubit = order[place // 2]
                letters[qubit] = letters.get(qubit, 0) ^ (X, Z)[place % 2]
            yield self._join(root, letters)
        self.work += _WORK_PER_QUBIT * len(order) * (4 + len(order) // 16)

    def _nearest_stabilisers(self, root: int, order: list[int]) -> Iterator[int]:
        """Yield stabilisers as `order` grows out from `root`, as two bits for each place in it."""
        echelon, waiting, seen = Echelon(), [root], {root}
        for place, qubit in enumerate(waiting):
            order.append(qubit)
            for bit, letter in enumerate((X, Z)):
                if mask := echelon.add(self._clashes[qubit][letter], 2 * place + bit):
                    yield mask
            new = [other for other in self._couplers.neighbors(qubit) if other not in seen]
            self._rng.shuffle(new)
            waiting += new
            seen.update(new)

    def _join(self, root: int, letters: dict[int, int]) -> _Gathering:
        """Join a stabiliser's qubits to `root`, through as few others as a 0-1 search finds."""
        parents, waiting, missing = {root: root}, deque([root]), len(letters) - (root in letters)
        while missing:
            qubit = waiting.popleft()
            for other in self._couplers.neighbors(qubit):
                if other not in parents:
                    parents[other], missing = qubit, missing - (other in letters)
                    (waiting.appendleft if other in letters else waiting.append)(other)
        needed, edges = {*letters}, []
        for child, parent in reversed(parents.items()):
            if child in needed and child != root:
                needed.add(parent)
                edges.append((child, parent))
        return _Gathering(len(edges) + len(needed) - len(letters), root, letters, edges)

    def _gather(self, gathering: _Gathering) -> Iterator[PauliGate]:
        """Apply and yield the gates that leave a stabiliser on its root alone."""
        letters = gathering.letters
        for child, parent in gathering.edges:
            others = [axis for axis in (X, Z, Y) if axis != letters[child]]
            if parent not in letters:
                yield (gate := self._apply_best(child, others, parent, [X, Z, Y]))
                letters[parent] = gate.second_axis
            others = [axis for axis in (X, Z, Y) if axis != letters[parent]]
            yield self._apply_best(child, [letters[child]], parent, others)

    def _apply_best(self, a: int, on_a: list[int], b: int, on_b: list[int]) -> PauliGate:
        """Apply the gate, among those with these axes, that leaves the generators lightest."""
        old_a, old_b, outcomes = self._clashes[a], self._clashes[b], []
        for p, q in product(on_a, on_b):
            new_a = [mask ^ old_b[q] * (each not in (0, p)) for each, mask in enumerate(old_a)]
            new_b = [mask ^ old_a[p] * (each not in (0, q)) for each, mask in enumerate(old_b)]
            weight = sum(map(int.bit_count, new_a + new_b))
            outcomes.append((weight, Y in (p, q), self._rng.random(), p, q, new_a, new_b))
        *_, p, q, self._clashes[a], self._clashes[b] = min(outcomes)
        self.work += _WORK_PER_QUBIT * len(outcomes)
        return PauliGate(a, p, b, q)
