"""Counting a real state with one wire folded, which spares the walk that would clear it.

Rows of different totals never mix, so each total ends as one complex amplitude. Its phase then
unfolds into an angle of the folded wire, which a short walk on the counter clears.
"""

from collections.abc import Callable

import numpy as np
from attrs import define

from leafsep.ir.cost import cost_of
from leafsep.numerics.arrays import Indices
from leafsep.synthesis.unwinding.counter import Clear, Counter
from leafsep.synthesis.unwinding.unwinder import Unwinder

_LEAST_SAVING = 4
"""The fewest CX that a fold must promise. Smaller savings are often lost in routing."""
_LEAST_SAVING_UNCHECKED = 12
"""The fewest CX that a fold must promise to be trusted, which saves the time of a second count."""
_MOST_ROWS_PER_SIZE = 3
"""Where more amplitudes than this share each size, real walks may find structure."""


def count_with_fold(
    start: Unwinder, totals: Indices, add: Callable[[Unwinder, Clear], Counter]
) -> tuple[Unwinder, Counter]:
    """Let `add` gather each row's total into a counter, with a fold where that is cheaper.

    Return what has become of a copy of `start`, and the counter.
    """
    state, folder = start.fork(), _Folder(np.unique(totals))
    counter = add(state, folder.fold_or_clear)
    if (wire := state.imaginary_wire) is None:
        return state, counter
    state.unfold()
    state.clear(wire)
    counter.spare.append(wire)
    if folder.saving < _LEAST_SAVING_UNCHECKED or start.spread or _has_few_sizes(start):
        plain = start.fork()
        plain_counter = add(plain, Unwinder.clear)
        if cost_of(plain.ops).under(start.aim) <= cost_of(state.ops).under(start.aim):
            return plain, plain_counter
    return state, counter


@define
class _Folder:
    """Folds a real state on the first wire where that promises a `saving` of CX."""

    totals: Indices
    saving: int = 0

    def fold_or_clear(self, state: Unwinder, wire: int) -> None:
        """Fold `wire` if that pays, or else clear it.

        A fold saves about one CX for each pattern of the other wires. It costs two for each wire
        that is still to be cleared, and in the end one for each of the totals.
        """
        waiting = len(state.wires) - 1 - int(self.totals[-1] - self.totals[0]).bit_length()
        price = 2 * waiting + len(self.totals)
        if (
            state.imaginary_wire is None
            and len(state.bits) - price > _LEAST_SAVING
            and state.fork().make_real()
            and (patterns := state.count_patterns(wire)) - price >= _LEAST_SAVING
            and not state.has_few_controls(wire)
        ):
            # A walk that merges few pairs of rows may be short, however many patterns it meets.
            self.saving = min(patterns - price, len(state.bits) - patterns)
            state.make_real()
            state.fold(wire)
        else:
            state.clear(wire)


def _has_few_sizes(state: Unwinder) -> bool:
    sizes = np.unique(abs(state.amplitudes).astype(np.float32))
    return len(state.bits) > _MOST_ROWS_PER_SIZE * len(sizes)
