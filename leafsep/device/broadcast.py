"""Trees along the couplers, through which one qubit reaches many in few rounds."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from leafsep.device.chip import Adjacency, outwards
from leafsep.device.embedding import spread_starts
from leafsep.ir.cost import Aim

_QUBITS_GROWN = 4000
"""Over all the roots that are tried."""
_MOST_ROOTS = 48
_TOLERATED = {"cx": 1.0, "depth": 3.0}
"""A coupler is used only if its weight is within this factor of the best one on offer."""


class Broadcast(NamedTuple):
    root: int
    calls: list[tuple[int, int]]
    """(parent, child), in the order in which they are made."""
    rounds: int
    cost: float


def best_broadcast(couplers: Adjacency, size: int, aim: Aim) -> Broadcast | None:
    """A tree on `size` qubits, unless too few are connected."""
    roots = spread_starts(couplers, min(_MOST_ROOTS, _QUBITS_GROWN // size + 1))
    roots += [_middle(couplers, root) for root in roots[:1]]
    grown = (_grown(couplers, root, size, _TOLERATED[aim]) for root in roots)
    trees = [tree for tree in grown if len(tree.calls) == size - 1]
    if aim == "depth":
        return min(trees, key=lambda tree: (tree.rounds, tree.cost), default=None)
    return min(trees, key=lambda tree: (tree.cost, tree.rounds), default=None)


def _middle(couplers: Adjacency, start: int) -> int:
    """About as far from one remote qubit as from the one opposite."""
    *_, end = outwards(couplers, start)
    order = list(outwards(couplers, end))
    return order[len(order) // 2]


def _grown(couplers: Adjacency, root: int, size: int, tolerated: float) -> Broadcast:
    """In each round, every qubit that has been reached calls the neighbour with most to call."""
    calls: list[tuple[int, int]] = []
    reached, callers = {root}, [root]

    def free(qubit: int) -> list[int]:
        return [other for other in couplers[qubit] if other not in reached]

    while len(reached) < size and (callers := list(filter(free, callers))):
        most = tolerated * min(couplers[qubit][other] for qubit in callers for other in free(qubit))
        for qubit in sorted(callers, key=lambda qubit: len(free(qubit))):
            offers = [other for other in free(qubit) if couplers[qubit][other] <= most]
            if offers and len(reached) < size:
                calls.append((qubit, max(offers, key=lambda other: len(free(other)))))
                reached.add(calls[-1][1])
                callers.append(calls[-1][1])
    return _scheduled(couplers, root, calls)


def _scheduled(couplers: Adjacency, root: int, calls: Sequence[tuple[int, int]]) -> Broadcast:
    """Each qubit first calls the child whose subtree takes longest."""
    children: defaultdict[int, list[int]] = defaultdict(list)
    for parent, child in calls:
        children[parent].append(child)
    order, rounds = [root, *(child for _, child in calls)], dict[int, int]()
    for qubit in reversed(order):
        children[qubit].sort(key=lambda child: -rounds[child])
        waits = (turn + rounds[child] for turn, child in enumerate(children[qubit], 1))
        rounds[qubit] = max(waits, default=0)
    ordered = [(parent, child) for parent in order for child in children[parent]]
    return Broadcast(root, ordered, rounds[root], sum(couplers[a][b] for a, b in calls))
