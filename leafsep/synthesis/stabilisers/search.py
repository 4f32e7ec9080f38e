"""The search for a state's gates, at each effort in turn."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, count, cycle, islice, product
from typing import TypeAlias

from leafsep.ir.cost import UNLIMITED, Aim, Cost
from leafsep.numerics.arrays import Bits
from leafsep.synthesis.stabilisers.beam import Beam, Style
from leafsep.synthesis.stabilisers.checks import choose_checks
from leafsep.synthesis.stabilisers.edges import cut_each_edge, cut_greedily
from leafsep.synthesis.stabilisers.gates import PauliGate, commute_into_layers, cost_of_gates
from leafsep.synthesis.stabilisers.graphs import find_graphs, with_fewest_edges

_ANY_ROW = 2**30
_STYLES: dict[Aim, list[Style]] = {
    "cx": [
        Style(0.7, 0, 0),
        Style(0.5, 0, 2),
        Style(0.7, 2, 2),
        Style(0.5, 2, 4),
        Style(0.9, 1, 1),
    ],
    "depth": [
        Style(1.0, _ANY_ROW, 0, 0.5),
        Style(1.05, _ANY_ROW, 0, 0.6),
        Style(0.85, _ANY_ROW, 2, 0.2),
        Style(1.0, _ANY_ROW, 2, 0.9),
        Style(0.7, _ANY_ROW, 4, 0.02),
    ],
}
_GROWTH = 4
"""How much wider each round's beams are than those of the round before."""
_LEAST_KEPT = 2
_SPARE_STEPS = 1.25
"""A narrow beam may take this many times the best figure, so that its style can be ranked."""
_WIDTH_PER_QUBIT, _THOROUGH_WIDTH_PER_QUBIT = 4, 64
_MOST_QUBITS_RESTARTED, _RESTARTS = 10, 24
"""The widest state that gets greedy restarts instead of a beam, and how many. On so few qubits
they do about as well, and need not wait for Numba."""
_WORK_PER_CUT = 500
"""The work that is set aside for each greedy restart, over the cube of the qubits."""
_MOST_EDGES_PER_GATE = 4
"""A graph is cut only if it has at most this many edges for each gate of the best so far."""

Found: TypeAlias = Iterator[list[PauliGate]]


class GateSearch:
    """Seeks gates that take apart the state with the generators `letters`, and beat `given`."""

    def __init__(self, letters: Bits, aim: Aim, given: Cost = UNLIMITED) -> None:
        self._letters, self._aim, self._best, self._seeds = letters, aim, given, count()
        self.gates: list[PauliGate] = []
        """The best gates so far, or the first if none has beaten the given cost."""
        self._graphs = sorted(find_graphs(letters), key=lambda graph: graph.num_edges)

    @cached_property
    def least(self) -> Cost:
        """A lower bound on the count and the depth."""
        graph = self._graphs[0]
        return Cost(graph.least_gates, min(int(graph.adjacent.sum(axis=1).max()), 2))

    @property
    def likely_gates(self) -> int:
        """The count of the first answer, at most."""
        return min(self._graphs[0].num_edges, self._best.cx)

    @property
    def is_done(self) -> bool:
        """Whether the best so far is known to be the best there is."""
        if self._aim == "cx":
            return self._best.cx <= self.least.cx
        return self._best.is_within(self.least)

    def cut_edges(self) -> Found:
        """Yield the quick answers: one gate for each edge of a graph, then a greedy cut."""
        if self._graphs[0].num_edges > _MOST_EDGES_PER_GATE * self._best.cx:
            return
        if (sparsest := with_fewest_edges(self._graphs[0])).num_edges < self._graphs[0].num_edges:
            self._graphs.insert(0, sparsest)
        for graph in self._graphs:
            if graph.num_edges <= _MOST_EDGES_PER_GATE * sparsest.num_edges:
                self._note(gates := cut_each_edge(graph))
                yield gates
        yield from self._restart(1)

    def improve(self, work: float, is_thorough: bool) -> Found:
        """Yield ever better gates, within about `work`."""
        n = len(self._letters)
        if n <= _MOST_QUBITS_RESTARTED and not is_thorough:
            return self._restart(_RESTARTS)
        widest = n * (_THOROUGH_WIDTH_PER_QUBIT if is_thorough else _WIDTH_PER_QUBIT)
        # On dense states, greedy cuts give fewer layers than the beams do.
        restarts = min(_RESTARTS, int(work / _WORK_PER_CUT / n**3)) * (self._aim == "depth")
        return chain(self._restart(restarts), self._run_beams(work, widest))

    def keep_best(self, found: Found) -> list[list[PauliGate]]:
        """The best of `found`, if it yields any."""
        return heapq.nsmallest(1, found, lambda gates: cost_of_gates(gates).under(self._aim))

    def keep_sparse(self, found: Found) -> list[list[PauliGate]]:
        """Those of `found` that have at most twice the gates of the best."""
        every = [*found]
        return [gates for gates in every if len(gates) <= 2 * len(self.gates)]

    def _restart(self, times: int) -> Found:
        """Cut the graphs greedily, with ties broken in new ways, and yield each improvement."""
        for graph in islice(cycle(self._graphs), times):
            if self.is_done:
                return
            gates = commute_into_layers(cut_greedily(graph, self._aim, next(self._seeds)))
            if self._note(gates):
                yield gates

    def _run_beams(self, work: float, widest: int) -> Found:
        """Yield each improvement that ever wider beams find. Half the styles drop out per round."""
        entries = product(_STYLES[self._aim], choose_checks(self._letters, self._graphs))
        ranked, width = [(0, 0, entry) for entry in entries], 1
        while width <= widest and not self.is_done:
            results = []
            for _, spent, (style, checks) in ranked:
                if self.is_done or _GROWTH * spent >= work:
                    continue
                beam = Beam(checks.letters, style, width, next(self._seeds))
                found = beam.run(int(_SPARE_STEPS * self._best.figure(self._aim)), work)
                work -= beam.work
                if found is not None:
                    gates = commute_into_layers([*map(checks.translate, found)])
                    figure = cost_of_gates(gates).figure(self._aim)
                    results.append((figure, beam.work, (style, checks)))
                    if self._note(gates):
                        yield gates
            results.sort(key=lambda result: result[:2])
            ranked, width = results[: max(len(results) // 2, _LEAST_KEPT)], _GROWTH * width

    def _note(self, gates: list[PauliGate]) -> bool:
        """Keep `gates` if they are the best so far, and say whether they are."""
        cost = cost_of_gates(gates)
        if is_best := cost.under(self._aim) < self._best.under(self._aim):
            self._best = cost
        if is_best or not self.gates:
            self.gates = gates
        return is_best
