"""The cheapest shape for a Dicke state's counter tree, by dynamic programming over sizes."""

from functools import lru_cache

import numpy as np

from leafsep.analysis.trees.dicke_form import weights_on
from leafsep.ir.cost import Aim, Cost
from leafsep.ir.shapes import Fork, Shape
from leafsep.states.trees.dicke import DickeState
from leafsep.synthesis.unwinding.counter import MOST_DIGITS_WITHOUT_CARRY_WIRE
from leafsep.synthesis.unwinding.counter_nodes import split_cost

_BLOCKS = (1, 3)
"""Left children worth trying beside halves: 1 and 3 wires fill a counter exactly."""
_HEAVIEST_LONG_CHAIN = 5
_LONGEST_HEAVY_CHAIN = 64
"""The longest chain of heavy counters. They are slow to cost, and gain little over halves."""
_MOST_SPARE_WIRES = 4
_LARGEST_LEAF = 3


def cheapest_shape(state: DickeState, aim: Aim) -> Shape:
    """Find the cheapest shape of counter tree over the state's active wires."""
    wires = state.active.tolist()
    cuts = _cuts_by_size(len(wires), int(state.weights[-1]))
    weights = {size: weights_on(state, size).tobytes() for size in (1, *cuts)}
    best = {1: (Cost(0, 0), 0)}
    for size, lefts in sorted(cuts.items()):
        # Only a long carry borrows spare wires. More would make no difference but to the cache.
        spare = _MOST_SPARE_WIRES * (_digits(weights[size]) > MOST_DIGITS_WITHOUT_CARRY_WIRE)
        options = []
        for left in lefts:
            right = size - left
            rooms = [min(part, _digits(weights[part]) + spare) for part in (left, right)]
            own = _split_cost(weights[left], weights[right], weights[size], *rooms)
            below = best[left][0], best[right][0]
            cost = Cost(own.cx + sum(c.cx for c in below), own.depth + max(c.depth for c in below))
            options.append((cost, left))
        best[size] = min(options, key=lambda option: option[0].under(aim))
    return _shape(wires, {size: left for size, (_, left) in best.items()})


def _digits(weights: bytes) -> int:
    """The width of a counter for these weights, which come as a mask."""
    return (len(weights) - 1).bit_length()


def _shape(wires: list[int], left_sizes: dict[int, int]) -> Shape:
    spans = [(0, len(wires))]
    for start, stop in spans:
        if stop - start > 1:
            middle = start + left_sizes[stop - start]
            spans += (start, middle), (middle, stop)
    shapes: dict[tuple[int, int], Shape] = {}
    for start, stop in reversed(spans):
        middle = start + left_sizes[stop - start]
        shapes[start, stop] = (
            join_shapes(shapes[start, middle], shapes[middle, stop])
            if middle > start
            else (wires[start],)
        )
    return shapes[spans[0]]


def join_shapes(left: Shape, right: Shape) -> Shape:
    """Join two shapes. A short chain becomes one leaf, where a carry can share an earlier walk."""
    if isinstance(left, Fork) or isinstance(right, Fork):
        return Fork(left, right)
    return left + right if len(left) == 1 and len(right) < _LARGEST_LEAF else Fork(left, right)


def _cuts_by_size(total: int, weight: int) -> dict[int, list[int]]:
    """Each size of node that can occur, and the sizes to try for its left child."""
    cuts: dict[int, list[int]] = {}
    waiting = [total]
    while waiting:
        size = waiting.pop()
        if size > 1 and size not in cuts:
            chained = weight <= _HEAVIEST_LONG_CHAIN or size <= _LONGEST_HEAVY_CHAIN
            blocks = [block for block in _BLOCKS if 2 * block < size and chained]
            cuts[size] = sorted({size // 2, *blocks})
            waiting += [part for left in cuts[size] for part in (left, size - left)]
    return cuts


@lru_cache(maxsize=4096)
def _split_cost(left: bytes, right: bytes, total: bytes, left_size: int, right_size: int) -> Cost:
    lefts, rights, totals = (np.flatnonzero(list(weights)) for weights in (left, right, total))
    rows, columns = np.isin(np.add.outer(lefts, rights), totals).nonzero()
    return split_cost(np.column_stack([lefts[rows], rights[columns]]), left_size, right_size)
