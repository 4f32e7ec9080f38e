"""Trees along the couplers, through which one qubit reaches many in few rounds."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from leafsep.device.chip import Adjacency, outwards
from leafsep.device.noise.model import Noise
from leafsep.device.routing.embedding import spread_starts
from leafsep.ir.cost import Aim

_QUBITS_GROWN = 4000
"""The most qubits that trees are grown to, summed over all the roots that are tried."""
_MOST_ROOTS = 48
_TOLERATED = {"cx": (1.0, 1.2), "depth": (3.0, 1.5, 2.0)}
"""The factors, by aim, within which a coupler's weight must be of the best on offer to be used."""
_KEPT_UNDER_NOISE = 2


class Broadcast(NamedTuple):
    root: int
    calls: list[tuple[int, int]]
    """The tree's edges as (parent, child), in the order in which their CX gates run."""
    rounds: int
    cost: float


def broadcasts(couplers: Adjacency, noise: Noise | None, size: int, aim: Aim) -> list[Broadcast]:
    """The best tree on `size` qubits, if enough are connected. Under noise, several good ones."""
    roots = spread_starts(couplers, min(_MOST_ROOTS, _QUBITS_GROWN // size + 1))
    roots += [_middle(couplers, root) for root in roots[:1]]

    def grow_trees(weights: Adjacency, tolerated: float) -> list[Broadcast]:
        trees = (_grow_tree(weights, root, size, tolerated) for root in roots)
        return sorted((tree for tree in trees if len(tree.calls) == size - 1), key=lambda t: t.cost)

    def rank(tree: Broadcast) -> tuple[float, float]:
        return (tree.rounds, tree.cost) if aim == "depth" else (tree.cost, tree.rounds)

    found = sorted(grow_trees(couplers, _TOLERATED[aim][0]), key=rank)[:1]
    if noise:
        losses = [
            {
                other: 2 * noise.cx_losses[qubit, other] + noise.readout_losses[other]
                for other in around
            }
            for qubit, around in enumerate(couplers)
        ]
        for tolerated in _TOLERATED[aim]:
            found += grow_trees(losses, tolerated)[:_KEPT_UNDER_NOISE]
    return found


def _middle(couplers: Adjacency, start: int) -> int:
    """A central qubit: about as far from one remote qubit as from the one opposite."""
    *_, end = outwards(couplers, start)
    order = list(outwards(couplers, end))
    return order[len(order) // 2]


def _grow_tree(couplers: Adjacency, root: int, size: int, tolerated: float) -> Broadcast:
    """Grow a tree from `root` to `size` qubits, or as far as the couplers reach.

    In each round, every qubit that has been reached calls the neighbour with most to call.
    """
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
    return _schedule_calls(couplers, root, calls)


def _schedule_calls(couplers: Adjacency, root: int, calls: Sequence[tuple[int, int]]) -> Broadcast:
    """Order a tree's calls so that each qubit first calls the child whose subtree takes longest."""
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
