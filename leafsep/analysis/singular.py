"""Leading singular vectors of a state that is read as a sparse matrix, block by block.

The paper divides by a reference amplitude instead, which is unstable when that one is tiny.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import (
    Amplitudes,
    Indices,
    Reals,
    group_keys,
    group_pairs,
    group_rows,
    heaviest_by,
    sum_by,
    unit_by,
)
from leafsep.states.base import ListedState


@frozen(eq=False)
class Blocks:
    """A sparse block-diagonal matrix.

    Entry e of the matrix is `values[e]` at (`rows[e]`, `columns[e]`); repeats add up.

    Row r lies in block `block_of_row[r]`. No column lies in two blocks.
    """

    rows: Indices
    columns: Indices
    values: Amplitudes
    block_of_row: Indices

    def leading(self, rounds: int = 0) -> Amplitudes:
        """A unit left vector per block, by power iteration. Rank-one blocks need no rounds."""
        blocks = self.block_of_row[self.rows]
        heaviest = heaviest_by(blocks, abs(self.values))
        right: Amplitudes = np.zeros(self.columns.max() + 1)
        right[self.columns[heaviest]] = 1
        left = self._left_for(right)
        for _ in range(rounds):
            before, left = left, self._left_for(self.right_for(left))
            if abs(left - before).max() < 1e-9:
                break
        return left

    def right_for(self, left: Amplitudes) -> Amplitudes:
        """The right vector that goes with `left`: each column's component along it."""
        return sum_by(self.columns, left.conj()[self.rows] * self.values)

    def losses(self) -> Reals:
        """The probability in each block that an estimate of its best rank-one part misses."""
        blocks, left = self.block_of_row[self.rows], self.leading(rounds=1)
        kept = (self.values.conj() * left[self.rows] * self.right_for(left)[self.columns]).real
        return np.bincount(blocks, abs(self.values) ** 2 - kept).astype(float)

    def _left_for(self, right: Amplitudes) -> Amplitudes:
        left = sum_by(self.rows, right.conj()[self.columns] * self.values, len(self.block_of_row))
        return unit_by(self.block_of_row, left)


def across(state: ListedState, wires: Sequence[int], labels: Indices) -> Blocks:
    """`state` as a matrix of patterns on `wires` by patterns on the rest, a block per label."""
    rows = group_pairs(labels, group_rows(state.bits[:, wires])[1])
    block_of_row = np.zeros(rows.max() + 1, np.intp)
    block_of_row[rows] = labels
    return Blocks(rows, outside(state, wires, labels), state.amplitudes, block_of_row)


def outside(state: ListedState, wires: Sequence[int], labels: Indices) -> Indices:
    """An index for each row of `state`, shared by rows of equal label and pattern off `wires`."""
    return group_keys(state.hashes_off(wires) + labels)[1]
