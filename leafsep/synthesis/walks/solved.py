"""A walk as bisection leaves it: a binary tree of CX gates with rotations at its leaves.

Patterns are integers. Each CX counts as a controlled iX, so that every matrix stays in SU(2).
Each part reads fewer bits than the whole, and remembers its matrix under each value of them.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Indices, read_only
from leafsep.numerics.gf2 import members, span
from leafsep.numerics.spinors import Spinor, apply_all, as_array, rotation_onto

FEWEST_IN_BULK = 48
"""The fewest patterns for which NumPy is quicker than plain Python."""
_MOST_BITS_UNTABULATED = 3
_MOST_BITS_TABULATED = 11

Step: TypeAlias = tuple[float, float, int]
"""A step of a walk's inverse: (ry, rz, the bit of the CX before them, or 0 for the first)."""


class SolvedWalk:
    """A walk with its angles. `mask` has the bits that it reads, and `cost` counts its CX."""

    __slots__ = ("cost", "known", "mask")
    cost: int
    known: dict[int, Spinor]
    mask: int

    def matrix(self, pattern: int) -> Spinor:
        """What the walk does under any pattern, listed or not."""
        return self.known[0]

    def matrices(self, patterns: list[int]) -> Amplitudes:
        if len(patterns) < FEWEST_IN_BULK:
            return np.array([self.matrix(pattern) for pattern in patterns])
        return self.in_bulk(pattern_array(patterns))

    def in_bulk(self, patterns: Indices) -> Amplitudes:
        """`matrix` for an array."""
        return np.array([self.known[0]]).repeat(len(patterns), axis=0)

    def flatten(self) -> "SolvedWalk":
        """Return this walk as a `FlatWalk`, if it is a tree whose table is small."""
        return self

    def inverse_steps(self) -> list[Step]:
        steps, stack = [], [(self, 0)]
        while stack:
            walk, bit = stack.pop()
            while isinstance(walk, Round):
                stack.append((walk.inner, walk.bit))
                walk = walk.rest
            if isinstance(walk, LoneRotation):
                steps.append((walk.ry, walk.rz, bit))
            else:
                assert isinstance(walk, FlatWalk)
                steps += (*walk.steps[0][:2], bit), *walk.steps[1:]
        return steps


class LoneRotation(SolvedWalk):
    """A walk with no CX, which rotates `state` onto the axis at the angle `polar` from Z."""

    __slots__ = ("ry", "rz")

    def __init__(self, state: Spinor, polar: float) -> None:
        self.ry, self.rz, matrix = rotation_onto(state, polar)
        self.known = {0: matrix}
        self.mask = self.cost = 0


class FlatWalk(SolvedWalk):
    """A `Round` as its steps and a table of its matrices, to be the inner walk of another.

    Kept as trees, the rounds of a long walk busy the garbage collector for a third of its time.
    """

    __slots__ = ("_keys", "_matrices", "steps")

    def __init__(self, walk: "Round", keys: Indices, matrices: Amplitudes) -> None:
        self.mask, self.cost, self.known = walk.mask, walk.cost, {}
        self.steps, self._keys, self._matrices = walk.inverse_steps(), keys, matrices

    def matrix(self, pattern: int) -> Spinor:
        a, b = self._matrices[self._keys.searchsorted(pattern & self.mask)].tolist()
        return a, b

    def in_bulk(self, patterns: Indices) -> Amplitudes:
        return self._matrices.take(self._keys.searchsorted(_masked(patterns, self.mask)), axis=0)


class Round(SolvedWalk):
    """A walk in three parts: `inner`, a CX from `bit`, and then `rest`."""

    __slots__ = ("_table", "bit", "inner", "rest")

    def __init__(self, inner: SolvedWalk, bit: int, rest: SolvedWalk) -> None:
        self.inner, self.bit, self.rest = inner, bit, rest
        self.mask, self.cost = inner.mask | bit | rest.mask, inner.cost + 1 + rest.cost
        self.known = {}
        self._table: tuple[Indices, Amplitudes] | None = None

    def matrix(self, pattern: int) -> Spinor:
        """Multiply out the walk under `pattern`. It is the hot spot, and too long for recursion."""
        waiting, walk = [], self
        while not (matrix := walk.known.get(pattern & walk.mask)):
            waiting.append(walk)
            walk = walk.rest  # type: ignore[assignment]  # a rotation is always known
        for walk in reversed(waiting):
            inner, (c, d) = walk.inner, matrix
            a, b = inner.known.get(pattern & inner.mask) or inner.matrix(pattern)
            if pattern & walk.bit:
                a, b = 1j * b, 1j * a
            matrix = c * a - d.conjugate() * b, d * a + c.conjugate() * b
            walk.known[pattern & walk.mask] = matrix
        return matrix

    def in_bulk(self, patterns: Indices) -> Amplitudes:
        patterns = _masked(patterns, self.mask)
        if self.mask.bit_count() <= _MOST_BITS_TABULATED:
            keys, table = self._table or self._tabulate()
            return table.take(keys.searchsorted(patterns), axis=0)
        keys, places = np.unique(patterns, return_inverse=True)
        matrices, walk = apply_cx(self.inner.in_bulk(keys), keys, self.bit), self.rest
        while isinstance(walk, Round) and walk.mask.bit_count() > _MOST_BITS_TABULATED:
            matrices = apply_cx(apply_all(walk.inner.in_bulk(keys), matrices), keys, walk.bit)
            walk = walk.rest
        return apply_all(walk.in_bulk(keys), matrices).take(places, axis=0)

    def flatten(self) -> SolvedWalk:
        is_small = self.mask.bit_count() <= _MOST_BITS_TABULATED
        return FlatWalk(self, *self._tabulate()) if is_small else self

    def _tabulate(self) -> tuple[Indices, Amplitudes]:
        """The matrix under every value of the bits that are read."""
        keys = _subsets(self.mask)
        if self.mask.bit_count() <= _MOST_BITS_UNTABULATED:
            table = as_array([self.matrix(key) for key in keys.tolist()])
        else:
            first = apply_cx(self.inner.in_bulk(keys), keys, self.bit)
            table = apply_all(self.rest.in_bulk(keys), first)
        for part in self.inner, self.rest:
            if isinstance(part, Round):
                part._table = None
        self._table = keys, table
        return self._table


def join_rounds(rounds: Sequence[tuple[SolvedWalk, int]], rest: SolvedWalk) -> SolvedWalk:
    """Join into one walk each inner walk and a CX from its bit, and then `rest`."""
    for inner, bit in reversed(rounds):
        rest = Round(inner, bit, rest)
    return rest


def apply_cx(states: Amplitudes, patterns: Indices, bit: int) -> Amplitudes:
    """Apply a CX from `bit` to `states` in place, and return them."""
    rows = (patterns & bit).nonzero()[0]
    states[..., rows, :] = states.take(rows, axis=-2)[..., ::-1] * 1j
    return states


def pattern_array(patterns: list[int]) -> Indices:
    """The patterns as an array, of Python integers if they are too wide for a machine word."""
    return np.array(patterns, np.int64 if max(patterns).bit_length() < 63 else object)


def _masked(patterns: Indices, mask: int) -> Indices:
    return (patterns.astype(object) if mask >> 63 else patterns) & mask


@lru_cache(maxsize=1024)
def _subsets(mask: int) -> Indices:
    return read_only(pattern_array(span(1 << place for place in members(mask))))
