"""What packing a subspace costs when nothing about it is special."""

from functools import cache
from typing import NamedTuple

from leafsep.ir.cost import Cost
from leafsep.ir.tensors import Isometry, children_first, wires_for
from leafsep.synthesis.isometries.unitaries import blocks_cx, cosine_sine_cx
from leafsep.synthesis.numerical.patterns import fewest_cz
from leafsep.synthesis.numerical.search import first_count

_WIDEST_UNHALVED = 8
_QUICK_CZ = 30
"""The most CZ at which a solve's time is NumPy's overhead. Past it, the time grows steeply."""


class Estimate(NamedTuple):
    cost: Cost
    at_best: Cost
    """The cost if narrow windows have the short circuits that they sometimes do."""
    work: float
    """The time to solve, in units of what one CX takes in a small problem."""


def generic_window(width: int, dimension: int) -> int:
    """The fewest wires that the others cannot fill more than half of."""
    return (width + wires_for(dimension)) // 2 + 1


def is_halved(width: int, dimension: int, largest_solve: int) -> bool:
    """Whether a wire is cleared from both sides of the middle cut, for one CX more."""
    is_large = width > _WIDEST_UNHALVED or 2**width > 4 * largest_solve
    return dimension == 1 and width % 2 == 0 and width > 4 and is_large


@cache
def packing_estimate(width: int, dimension: int, largest_solve: int) -> Estimate:
    if width <= wires_for(dimension):
        return Estimate(Cost(0, 0), Cost(0, 0), 0)
    window, bound = generic_window(width, dimension), fewest_cz(dimension * 2 ** (width - 1), 1)
    busy = window
    if is_halved(width, dimension, largest_solve):
        cx, bound, busy = 2 * blocks_cx(width // 2, largest_solve) + 1, bound // 2, width
    else:
        cx = first_count(bound) if bound <= largest_solve else cosine_sine_cx(window, largest_solve)
    low = min(cx, 1) if window <= 2 else 3 * cx // 4 if window <= 4 else cx
    per_layer = max(busy // 2, 1)
    rest = packing_estimate(width - 1, dimension, largest_solve)
    return Estimate(
        _after(rest.cost, cx, per_layer),
        _after(rest.at_best, low, max(width // 2, 1)),
        rest.work + cx * max(min(bound, largest_solve) / _QUICK_CZ, 1) ** 1.5,
    )


def tree_estimate(root: Isometry, largest_solve: int) -> Estimate:
    done: dict[Isometry, Estimate] = {}
    for node in children_first(root):
        width = len(node.own) + sum(wires_for(child.bond) for child in node.children)
        own = packing_estimate(width, node.bond, largest_solve)
        below = [done.pop(child) for child in node.children]
        done[node] = Estimate(
            _above(own.cost, [part.cost for part in below]),
            _above(own.at_best, [part.at_best for part in below]),
            own.work + sum(part.work for part in below),
        )
    return done[root]


def _after(cost: Cost, cx: int, per_layer: int) -> Cost:
    """Add to `cost` so many CX, at `per_layer` to a layer."""
    return Cost(cost.cx + cx, cost.depth - -cx // per_layer)


def _above(own: Cost, children: list[Cost]) -> Cost:
    """Add a node's own cost to those of its children, which run side by side."""
    deepest = max((child.depth for child in children), default=0)
    return Cost(own.cx + sum(child.cx for child in children), own.depth + deepest)
