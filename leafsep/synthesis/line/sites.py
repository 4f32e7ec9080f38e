"""A chain of splits, read one wire at a time from its far end."""

from typing import NamedTuple

import numpy as np

from leafsep.ir import Label, Leaf, Node, Split
from leafsep.numerics.arrays import Reals


class Site(NamedTuple):
    """One wire of a chain: after a weight of c before it, it is b with amplitude `table[c, b]`."""

    wire: int
    table: Reals
    labels: list[Label]

    @property
    def is_active(self) -> bool:
        return bool(self.table[:, 1].any())

    def rows(self, counts: range) -> Reals:
        """The table's rows for `counts`, with zeros for those that it lacks."""
        rows, known = np.zeros((len(counts), 2)), self.table[counts.start : counts.stop]
        rows[: len(known)] = known
        return rows


def sites(chain: Node, leftwards: bool = False) -> list[Site]:
    """The sites of a chain of splits from left to right, where each right child is one wire.

    With `leftwards`, the chain and the order are mirrored.
    """
    found = []
    while isinstance(chain, Split):
        split, table = chain, chain.table.T if leftwards else chain.table
        leaf, chain = (split.left, split.right) if leftwards else (split.right, split.left)
        found.append(_site(leaf, table, split))
    return [_site(chain, np.ones((1, 2))), *found[::-1]]


def _site(leaf: Node, table: Reals, *splits: Split) -> Site:
    assert isinstance(leaf, Leaf)
    values = leaf.bits[:, 0]
    values, amplitudes = values[values < table.shape[1]], leaf.amplitudes[values < table.shape[1]]
    full = np.zeros((len(table), 2))
    full[:, values] = table[:, values] * amplitudes
    return Site(leaf.wires[0], full, [Label(leaf), *map(Label, splits)])
