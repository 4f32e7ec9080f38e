"""The cheapest shape for a Dicke state's counter tree, by dynamic programming over sizes."""

from functools import lru_cache

import numpy as np

from leafsep.analysis.dicke_form import weights_on
from leafsep.ir.cost import Cost, Objective
from leafsep.ir.shapes import Fork, Shape
from leafsep.states.dicke import DickeState
from leafsep.synthesis.counter_tree import split_cost

_BLOCKS = (1, 2, 3, 7)
"""Left children worth trying beside halves: 1, 3 and 7 wires fill a counter exactly."""
_MOST_SPARE_WIRES = 4


def cheapest_shape(state: DickeState, objective: Objective) -> Shape:
    """A shape over the active wires, with one wire to a leaf."""
    wires = state.active.tolist()
    weights = [weights_on(state, size).tobytes() for size in range(len(wires) + 1)]
    best = {1: (Cost(0, 0), 0)}
    for size in range(2, len(wires) + 1):
        options = []
        for left in sorted({size // 2, *(block for block in _BLOCKS if 2 * block < size)}):
            right = size - left
            # Wires beyond a few spare ones make no difference, and would defeat the cache.
            rooms = [min(part, len(weights[part]) + _MOST_SPARE_WIRES) for part in (left, right)]
            own = _split_cost(weights[left], weights[right], weights[size], *rooms)
            below = best[left][0], best[right][0]
            cost = Cost(own.cx + sum(c.cx for c in below), own.depth + max(c.depth for c in below))
            options.append((cost, left))
        best[size] = min(options, key=lambda option: option[0].under(objective))

    spans = [(0, len(wires))]
    for start, stop in spans:
        if stop - start > 1:
            middle = start + best[stop - start][1]
            spans += (start, middle), (middle, stop)
    shapes: dict[tuple[int, int], Shape] = {}
    for start, stop in reversed(spans):
        middle = start + best[stop - start][1]
        shapes[start, stop] = (
            Fork(shapes[start, middle], shapes[middle, stop]) if middle > start else (wires[start],)
        )
    return shapes[spans[0]]


@lru_cache(maxsize=4096)
def _split_cost(left: bytes, right: bytes, total: bytes, left_size: int, right_size: int) -> Cost:
    lefts, rights, totals = (np.flatnonzero(list(weights)) for weights in (left, right, total))
    rows, columns = np.isin(np.add.outer(lefts, rights), totals).nonzero()
    return split_cost(np.column_stack([lefts[rows], rights[columns]]), left_size, right_size)
