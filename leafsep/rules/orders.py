"""Orders in which to sum out the qubits of some rules, so that little must be remembered."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from leafsep.numerics.arrays import group_rows
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint
from leafsep.rules.model import Factor, Rules
from leafsep.rules.network import NORMS
from leafsep.rules.tally import Tally

_MOST_GREEDY_WORK = 200_000
"""The most pairs of qubits that share a constraint, for which a greedy order takes a second."""
_GREEDY_SHUFFLES = 12


def orders_of(rules: Rules, for_depth: bool = False) -> Iterator[list[int]]:
    """Yield orders of all the qubits, likeliest first. Some may repeat."""
    childless, factors = _peel_childless(rules)
    rest = sorted(set(range(rules.num_qubits)) - set(childless))
    tallies = sorted(map(Tally.of, rules.constraints), key=lambda tally: -len(tally.amounts))
    scopes = [factor.qubits for factor in factors]
    by_size = _by_rule_and_size(rest, tallies)
    is_affordable = sum(len(tally.amounts) ** 2 for tally in tallies) <= _MOST_GREEDY_WORK
    if is_affordable:
        yield childless + _greedy(by_size, scopes, tallies, for_depth)
    yield childless + by_size
    if not rest:
        return
    if tallies:  # a sum that must hit a target has few values at both ends
        yield childless + by_size[::2] + by_size[1::2][::-1]
    for order in rest, _narrow_band(rest, scopes):
        yield childless + order
        yield childless + order[::-1]
    rng = np.random.default_rng(0)
    for _ in range(_GREEDY_SHUFFLES * is_affordable):
        yield childless + _greedy(rng.permutation(rest).tolist(), scopes, tallies, for_depth)


def estimate_width(rules: Rules, order: list[int]) -> float:
    """The most rows that a bucket could have in this order, if no pattern were impossible."""
    childless, factors = _peel_childless(rules)
    rest, widths = order[len(childless) :], []
    sizes = _TableSizes(rest, [f.qubits for f in factors], [*map(Tally.of, rules.constraints)])
    for qubit in rest:
        widths.append(2 * sizes.after(qubit))
        sizes.eliminate(qubit)
    return max(widths, default=0)


def _peel_childless(rules: Rules) -> tuple[list[int], list[Factor]]:
    """Order the qubits that sum out to a constant, as a Bayesian network's do from its last node.

    They cost only their own factor, however entangled the network is. Returns the other factors.
    """
    factors_on: defaultdict[int, dict[Factor, None]] = defaultdict(dict)
    for factor in rules.factors:
        for qubit in factor.qubits:
            factors_on[qubit][factor] = None
    counted = {qubit for rule in rules.constraints for qubit in rule.qubits}
    order, gone, waiting = [], set(), list(reversed(range(rules.num_qubits)))
    for qubit in waiting:
        if len(factors_on[qubit]) == 1 and qubit not in counted:
            (factor,) = factors_on[qubit]
            if _sums_to_constant(factor, qubit):
                order.append(qubit)
                gone.add(factor)
                for other in factor.qubits:
                    del factors_on[other][factor]
                    waiting.append(other)
    return order, [factor for factor in rules.factors if factor not in gone]


def _sums_to_constant(factor: Factor, qubit: int) -> bool:
    first, group = group_rows(np.delete(factor.bits, factor.qubits.index(qubit), axis=1))
    if len(first) < 2 ** (len(factor.qubits) - 1):
        return False
    norms = NORMS.sum_by(group, factor.logs)
    return NORMS.are_equal(norms, norms[:1])


def _by_rule_and_size(qubits: list[int], tallies: list[Tally]) -> list[int]:
    """Keep the qubits of each constraint together, within longer ones, and small amounts first."""
    places: defaultdict[int, list[int]] = defaultdict(list)
    sizes: defaultdict[int, int] = defaultdict(int)
    for place, tally in enumerate(tallies):
        for qubit, amounts in tally.amounts.items():
            places[qubit].append(place)
            sizes[qubit] += sum(amounts)
    return sorted(qubits, key=lambda qubit: (places[qubit], sizes[qubit]))


def _narrow_band(qubits: list[int], scopes: Sequence[Sequence[int]]) -> list[int]:
    """Order `qubits` so that those in one factor lie close, by Cuthill and McKee's method."""
    import networkx as nx

    graph = nx.empty_graph(qubits)
    graph.add_edges_from((a, b) for scope in scopes for a in scope for b in scope if a < b)
    return list(nx.utils.cuthill_mckee_ordering(graph))


def _greedy(
    qubits: list[int], scopes: Sequence[Sequence[int]], tallies: list[Tally], for_depth: bool
) -> list[int]:
    """Always take the qubit that leaves the smallest table, or `for_depth` that is done soonest.

    Ties go to the earliest of `qubits`.
    """
    sizes = _TableSizes(qubits, scopes, tallies)
    ranks = {qubit: rank for rank, qubit in enumerate(qubits)}
    ready: defaultdict[int, float] = defaultdict(float)

    def key(qubit: int) -> tuple[float, int, int]:
        return sizes.after(qubit) + ready[qubit], ranks[qubit], qubit

    keys = {qubit: key(qubit) for qubit in qubits}
    heap, order = sorted(keys.values()), []
    while heap:
        time, _, qubit = entry = heapq.heappop(heap)
        if keys.get(qubit) == entry:
            checkpoint()
            order.append(qubit)
            del keys[qubit]
            for other in sizes.eliminate(qubit) & keys.keys():
                ready[other] = max(ready[other], time) * for_depth
                keys[other] = key(other)
                heapq.heappush(heap, keys[other])
    return order


class _TableSizes:
    """Estimates the sizes of tables from their columns alone, which it holds as masks."""

    def __init__(
        self, qubits: list[int], scopes: Sequence[Sequence[int]], tallies: list[Tally]
    ) -> None:
        self._width = max(qubits, default=0) + 1
        self._tallies = tallies
        self._totals = [tally.total for tally in tallies]
        self._so_far, self._terms = [0] * len(tallies), [0] * len(tallies)
        self._masks_on: defaultdict[int, set[int]] = defaultdict(set)
        self._own = {qubit: [qubit] for qubit in qubits}
        """Each qubit's column, and those of the sums that count it."""
        for column, tally in enumerate(tallies, self._width):
            self._add(1 << column)
            for qubit in tally.amounts:
                self._own[qubit].append(column)
        for scope in scopes:
            self._add(sum(1 << qubit for qubit in scope))

    def after(self, qubit: int) -> float:
        """The most rows in the table that summing out `qubit` would leave."""
        mask = self._union(qubit)
        size = math.ldexp(1, min((mask & (1 << self._width) - 1).bit_count(), 64))
        for place in members(mask >> self._width):
            tally = self._tallies[place]
            amount = sum(tally.amounts.get(qubit, ()))
            so_far, terms = self._so_far[place] + amount, self._terms[place] + bool(amount)
            if to_come := self._totals[place] - so_far:
                sums = min(so_far, tally.ceiling) - max(tally.lower - to_come, 0) + 1
                size *= min(sums, 2 ** min(terms + 1, 64))
        return size

    def eliminate(self, qubit: int) -> set[int]:
        """Sum out `qubit`, and return the qubits whose estimates that may change."""
        union = self._union(qubit)
        for mask in set().union(*(self._masks_on[column] for column in self._own[qubit])):
            for column in members(mask):
                self._masks_on[column].discard(mask)
        for column in self._own[qubit][1:]:
            place = column - self._width
            self._so_far[place] += sum(self._tallies[place].amounts[qubit])
            self._terms[place] += 1
            union ^= (self._so_far[place] == self._totals[place]) << column
        self._add(union)
        counted = (self._tallies[place].amounts for place in members(union >> self._width))
        return set(members(union)).union(*counted)

    def _union(self, qubit: int) -> int:
        union = 0
        for column in self._own[qubit]:
            for mask in self._masks_on[column]:
                union |= mask
        return union & ~(1 << qubit)

    def _add(self, mask: int) -> None:
        for column in members(mask):
            self._masks_on[column].add(mask)
