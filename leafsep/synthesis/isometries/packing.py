"""A subspace on any number of wires, packed onto as few as hold it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from leafsep.errors import TooLarge
from leafsep.ir import CX, Gate
from leafsep.ir.tensors import Couplers, wires_for
from leafsep.mps.canonical import svd
from leafsep.synthesis.isometries.estimates import (
    generic_window,
    is_halved,
    packing_estimate,
)
from leafsep.synthesis.isometries.one_wire import WireClearer
from leafsep.synthesis.isometries.subspace import Cleared, Subspace
from leafsep.synthesis.isometries.unitaries import block_diagonalise
from leafsep.synthesis.numerical.patterns import Pair, fewest_cz
from leafsep.synthesis.numerical.search import solve_near_bound
from leafsep.tolerances import ROUNDING

_MOST_WIRES_SEARCHED = 8
_WIDEST_SEARCHED_WINDOW = 3
_WIDEST_AT_ONCE = 6
_WIDEST_AT_ONCE_FOR_DEPTH = 8
"""The most wires solved as one problem for depth. Each more takes about eight times as long."""


class Packer:
    """Packs subspaces, with an error of at most `slack` in 2-norm over `steps` cleared wires.

    With an `allowance` of CX for each wire, it raises `TooLarge` rather than overspend.
    """

    def __init__(
        self,
        largest_solve: int,
        slack: float = 0.0,
        steps: int = 1,
        couplers: Couplers | None = None,
        shallow: bool = False,
        allowance: float = math.inf,
    ) -> None:
        # Residuals lie on different wires, so their squares add. Dropped states may add outright.
        self._clearer = WireClearer(largest_solve, slack / 2 / steps**0.5)
        self._droppable = max(slack / 2 / steps, ROUNDING)
        self._shallow, self._allowance, self._credit = shallow, allowance, 3 * allowance
        self._neighbours: defaultdict[int, set[int]] = defaultdict(set)
        for first, second in couplers or ():
            self._neighbours[first].add(second)
            self._neighbours[second].add(first)

    def pack(self, space: Subspace) -> Cleared:
        """Clear wires until `space` lies on as few as hold it.

        Under couplers, the wires that are kept are those nearest to the last one.
        """
        steps: list[list[CX | Gate]] = []
        nearest_first = self._outwards(space.wires[-1:], space.wires)
        while len(space.wires) > wires_for(space.dimension):
            if len(nearest_first) >= len(space.wires):
                target = next(wire for wire in reversed(nearest_first) if wire in space.wires)
                gates, space = self._step(space.led_by(self._outwards([target], space.wires)), True)
            else:
                gates, space = self._step(space, False)
            steps.append(gates)
            self._credit += self._allowance - sum(isinstance(gate, CX) for gate in gates)
        return Cleared([gate for gates in reversed(steps) for gate in gates], space)

    def _step(self, space: Subspace, coupled: bool) -> Cleared:
        """Clear a wire within the narrowest window whose states leave room for that."""
        width, largest_solve = len(space.wires), self._clearer.largest_solve
        supports = (space.support(window, self._droppable) for window in _windows(space, coupled))
        support = next(s for s in supports if 2 * s.dimension <= len(s.basis))
        if fewest_cz(support.basis.size // 2, 1) > self._credit:
            raise TooLarge("The next wire would cost more than the allowance of CX gates.")
        if len(support.wires) == generic_window(width, space.dimension):
            if cleared := self._at_once(space, coupled):
                return cleared
            if not coupled and is_halved(width, space.dimension, largest_solve):
                return _by_schmidt_halves(space, largest_solve)
        gates, rest = self._clearer.clear(support, self._edges(support, coupled), not coupled)
        return Cleared(gates, space.map_support(support, rest))

    def _at_once(self, space: Subspace, coupled: bool) -> Cleared | None:
        """Try to clear all spare wires in one solve, which keeps every wire busy in every layer."""
        width, kept = len(space.wires), wires_for(space.dimension)
        widest = _WIDEST_AT_ONCE_FOR_DEPTH if self._shallow else _WIDEST_AT_ONCE * (not kept)
        if not max(kept + 1, 3) < width <= widest or (coupled and kept):
            return None
        zeros, largest_solve = np.ones(space.basis.shape, bool), self._clearer.largest_solve
        zeros[: 2**kept] = False
        if fewest_cz(int(zeros.sum()), width - kept) > largest_solve:
            return None
        apart = packing_estimate(width, space.dimension, largest_solve).cost.cx
        edges, most = self._edges(space, coupled), math.inf if self._shallow else apart
        found = solve_near_bound(space.wires, space.basis, zeros, edges, most=most)
        rest = space.wires[width - kept :]
        return found and Cleared(found.gates, Subspace(rest, found.turned[: 2**kept]))

    def _outwards(self, start: Sequence[int], wires: Sequence[int]) -> list[int]:
        """Those of `wires` that couplers join to `start`, nearest first."""
        found = list(start) if self._neighbours else []
        for wire in found:
            found += sorted(self._neighbours[wire].intersection(wires).difference(found))
        return found

    def _edges(self, space: Subspace, coupled: bool) -> list[Pair]:
        wires, pairs = space.wires, combinations(range(len(space.wires)), 2)
        return [(p, q) for p, q in pairs if not coupled or wires[q] in self._neighbours[wires[p]]]


def _windows(space: Subspace, coupled: bool) -> Iterator[Sequence[int]]:
    """Yield the sets of wires to try, narrowest first. The first wire of each is to be cleared."""
    wires = space.wires
    generic = generic_window(len(wires), space.dimension)
    for size in range(1, len(wires) + 1):
        few = size <= min(_WIDEST_SEARCHED_WINDOW, generic - 1)
        searched = few and not coupled and len(wires) <= _MOST_WIRES_SEARCHED
        yield from combinations(wires, size) if searched else [wires[:size]]


def _by_schmidt_halves(space: Subspace, largest_solve: int) -> Cleared:
    """Clear a wire of one state by two solves, each half as large as the one for a window.

    Each side of a state's middle cut sorts its Schmidt vectors by its first wire. Those two wires
    then agree, and a CX clears one.
    """
    cut = len(space.wires) // 2
    wires = space.wires[:cut], space.wires[cut:]
    left_vectors, values, right_vectors = svd(space.basis.reshape(2**cut, -1))
    left = block_diagonalise(wires[0], left_vectors, largest_solve)
    right = block_diagonalise(wires[1], right_vectors.T, largest_solve)
    heavy, light = np.split(values, 2)
    rest = np.stack([left.upper * heavy @ right.upper.T, left.lower * light @ right.lower.T])
    return Cleared(
        [CX(wires[0][0], wires[1][0]), *left.gates, *right.gates],
        Subspace(wires[0] + wires[1][1:], rest.reshape(-1, 1)),
    )
