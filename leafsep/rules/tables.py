"""Sparse tables over qubits and running sums, and their products."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from leafsep.errors import TooLarge
from leafsep.limits import MAX_RULE_PATTERNS
from leafsep.numerics.arrays import Indices, Mask, group_keys

Values = NDArray[Any]


class TooWide(TooLarge):
    """A refusal because a table would have too many rows."""

    def __init__(self, patterns: int, estimate: float = 0) -> None:
        width = f"at least {patterns:,}" + f" (up to {estimate:.1e})" * (estimate > patterns)
        super().__init__(
            f"These rules are too entangled: in the best order found, a qubit must be chosen among"
            f" {width} patterns of earlier qubits and running sums; the limit is"
            f" {MAX_RULE_PATTERNS:,}. Use fewer rules that overlap, or round their coefficients to"
            " fewer digits."
        )
        self.patterns = patterns


@frozen(eq=False)
class Table:
    """A value for each of some distinct `rows`, which hold a whole number for each of `columns`.

    A column is a qubit, or from the number of qubits on, the running sum of a constraint.
    """

    columns: tuple[int, ...]
    rows: Indices
    """In any type of integer that holds them."""
    values: Values

    def at(self, columns: Sequence[int]) -> Indices:
        """The rows, cut down to `columns`."""
        return self.rows[:, [self.columns.index(column) for column in columns]]

    def column(self, column: int) -> Indices:
        return self.rows[:, self.columns.index(column)].astype(np.intp)

    def where(self, kept: Mask | Indices) -> "Table":
        return Table(self.columns, self.rows[kept], self.values[kept])

    def places_of(self, other: "Table") -> Indices:
        """Our row that agrees with each row of `other`, which has all our columns, or else -1."""
        first, group = group_patterns(np.concatenate([self.rows, other.at(self.columns)]))
        places = first[group[len(self.rows) :]]
        return np.where(places < len(self.rows), places, -1)

    def join(self, other: "Table", times: Callable[[Values, Values], Values], most: int) -> "Table":
        """The product of two tables. Raises `TooWide` if that has over `most` rows."""
        shared = [column for column in other.columns if column in self.columns]
        new = [column for column in other.columns if column not in self.columns]
        ours, theirs = match_patterns(self.at(shared), other.at(shared), most)
        rows = np.hstack([self.rows[ours], other.at(new)[theirs]])
        return Table((*self.columns, *new), rows, times(self.values[ours], other.values[theirs]))


def group_patterns(rows: Indices) -> tuple[Indices, Indices]:
    """The first row of each distinct pattern of numbers, in sorted order, and each row's group."""
    spans = (rows.max(axis=0, initial=0).astype(np.int64) + 1).tolist()
    if math.prod(spans) < 2**63:
        places = np.cumprod([1, *spans[:0:-1]])[: len(spans)][::-1]
        return group_keys(rows @ places)
    if len(spans) == 2:
        return group_patterns(np.column_stack([group_keys(column)[1] for column in rows.T]))
    halves = np.array_split(rows, 2, axis=1)
    return group_patterns(np.column_stack([group_patterns(half)[1] for half in halves]))


def match_patterns(left: Indices, right: Indices, most: int) -> tuple[Indices, Indices]:
    """The places on each side of every pair of equal rows. Raises `TooWide` past `most` pairs."""
    first, group = group_patterns(np.concatenate([left, right]))
    ours, theirs = group[: len(left)], group[len(left) :]
    sizes = np.bincount(theirs, minlength=len(first))
    repeats = sizes[ours]
    if (total := int(repeats.sum())) > most:
        raise TooWide(total)
    starts = (sizes.cumsum() - sizes)[ours] - (repeats.cumsum() - repeats)
    order = theirs.argsort(kind="stable")
    return np.arange(len(left)).repeat(repeats), order[starts.repeat(repeats) + np.arange(total)]
