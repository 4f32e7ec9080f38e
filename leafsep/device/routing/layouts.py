"""First guesses at where the wires of a circuit that needs routing should sit."""

import random
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property, partial

import networkx as nx

from leafsep.device.chip import Adjacency, Device, outwards
from leafsep.device.routing.embedding import Layout, spread_starts
from leafsep.device.routing.long_paths import long_path
from leafsep.device.routing.patch import Pairs, Patch, shortest_ways
from leafsep.device.routing.primitives import WORD, Lookup

_FEWEST_SPARE = 4
_WIRES_PER_SPARE = 5
"""The number of wires for each spare qubit in a patch.

Spare qubits save gates, but each one touched doubles the work of simulating the circuit.
"""
_FADINGS = (0.9, 0.6, 1.0)
"""The factors by which a wire's earlier gates count for less. Seeds cycle through them."""
_STARTS = 32
_HUBS = 4
_PATH_STARTS = 4


class LayoutProposer:
    """Proposes layouts for the wires of these CX gates, and the patch around any layout."""

    def __init__(self, pairs: Pairs, device: Device) -> None:
        self._pairs, self._couplers = pairs, device.couplers
        self._graph = nx.Graph(pairs)
        self._ways = Lookup(partial(shortest_ways, device.couplers))
        self._hubs = _best_hubs(device.couplers, len(self._graph))

    def clustered_layout(self, seed: int) -> Layout:
        """A layout with the busiest wire on a hub, then each as near its partners as it can get."""
        rng = random.Random(seed)
        traffic = self._traffic(_FADINGS[seed % len(_FADINGS)])
        for partners in traffic.values():
            for other in partners:
                partners[other] *= rng.uniform(0.6, 1.4)
        pull = {wire: 1e-6 * sum(partners.values()) for wire, partners in traffic.items()}
        layout: Layout = {}
        taken, edge = set(), {self._hubs[seed % len(self._hubs)]}
        while pull:
            wire = max(pull, key=pull.__getitem__)
            placed = [
                (self._ways[layout[w]][0], n) for w, n in traffic[wire].items() if w in layout
            ]
            qubit = min(
                sorted(edge), key=lambda q: (sum(d[q] * n for d, n in placed), rng.random())
            )
            layout[wire] = qubit
            taken.add(qubit)
            edge = (edge | self._couplers[qubit].keys()) - taken
            del pull[wire]
            for other in pull.keys() & traffic[wire].keys():
                pull[other] += traffic[wire][other]
        return layout

    def in_a_row(self, order: Sequence[int]) -> Layout:
        """A layout with the wires in `order` along a path.

        If no path is long enough, qubits beside it are taken in on the way.
        """
        couplers, length, path = self._couplers, len(order), self._path
        places: dict[int, tuple[int, ...]] = {qubit: (place,) for place, qubit in enumerate(path)}
        for qubit in outwards(couplers, *path):
            if len(places) < length and qubit not in places:
                parent = next(other for other in couplers[qubit] if other in places)
                places[qubit] = (*places[parent], qubit)
        return dict(zip(order, sorted(places, key=places.__getitem__), strict=True))

    def rows(self) -> list[list[int]]:
        """Orders in which partners tend to be close: the given one, and Cuthill and McKee's."""
        return [sorted(self._graph), list(nx.utils.cuthill_mckee_ordering(self._graph))]

    def patch(self, occupied: Collection[int]) -> Patch:
        """The occupied qubits, those that join them, and a few spare ones that make short cuts."""
        couplers, qubits = self._couplers, dict.fromkeys(occupied)
        outside = set(range(len(couplers))) - qubits.keys()
        while len(part := set(outwards(couplers, next(iter(qubits)), avoiding=outside))) < len(
            qubits
        ):
            qubit = next(q for q in outwards(couplers, *sorted(part)) if q in qubits.keys() - part)
            distances, steps = self._ways[qubit]
            step = min(sorted(part), key=distances.__getitem__)
            while step != qubit:
                qubits[step := steps[step]] = None
                outside.discard(step)
        wanted = len(occupied) + max(_FEWEST_SPARE, len(occupied) // _WIRES_PER_SPARE)
        if len(qubits) <= WORD:  # more would be left to Python
            wanted = min(wanted, WORD)
        centre = self._ways[next(iter(qubits))][0]
        ties = Counter(q for qubit in qubits for q in couplers[qubit] if q in outside)
        while ties and len(qubits) < wanted:
            qubit = max(ties, key=lambda q: (ties[q], -centre[q]))
            qubits[qubit] = None
            del ties[qubit]
            ties.update(q for q in couplers[qubit] if q not in qubits)
        return Patch(couplers, list(qubits))

    @cached_property
    def _path(self) -> list[int]:
        couplers, length = self._couplers, len(self._graph)
        starts = [self._hubs[0], *spread_starts(couplers, _PATH_STARTS)]
        paths = []
        for start in starts:
            paths.append(long_path(couplers, start, length)[:length])
            if len(paths[-1]) == length:
                break
        return max(paths, key=len)

    def _traffic(self, fading: float) -> dict[int, dict[int, float]]:
        """The CX traffic between wires, with each wire's earlier gates faded by `fading`.

        A layout says where wires end, so their last gates count most.
        """
        traffic: dict[int, dict[int, float]] = {wire: {} for wire in self._graph}
        shares = dict.fromkeys(self._graph, 1.0)
        for a, b in reversed(self._pairs):
            traffic[a][b] = traffic[b][a] = traffic[a].get(b, 0) + shares[a] + shares[b]
            shares[a] *= fading
            shares[b] *= fading
        return traffic


def _best_hubs(couplers: Adjacency, size: int) -> list[int]:
    """The qubits with most couplers, ranked by how near to them `size` qubits lie."""
    hubs = spread_starts(couplers, _STARTS, max(map(len, couplers)))
    remoteness = {hub: sum(sorted(shortest_ways(couplers, hub)[0])[: size + 1]) for hub in hubs}
    return sorted(hubs, key=remoteness.__getitem__)[:_HUBS]
