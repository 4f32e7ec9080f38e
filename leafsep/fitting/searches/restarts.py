"""Fresh starts for a search on a line of qubits that has stalled.

Its first few staircases commit a search to a family of circuits, and families differ several times
over in the loss that they later reach. Rounding decides which one it enters, and no small change
leads out again. So when a search slows, rivals with other seeds run up to its size, and the best
of them goes on beside it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.searches.frontier import Promise

_MOST_QUBITS = 24
"""The longest line on which a search is restarted.

In a longer one each stretch has its own luck, which evens out, so rivals end much alike.
"""
_LEAST_GATES_PER_BOND = 6
"""The least size for a restart: three staircases.

Before that, a good family cannot be told from a bad one.
"""
_USUAL_GAIN = 4.5
"""The factor by which a staircase's worth of gates must cut the loss, or the search has stalled."""
_LUCK = 12.0
"""The largest factor by which the best of several families is taken to cut a stalled loss."""
_MOST_RIVALS, _BUDGETS_PER_RACE = 8, 1.5
_FIRST_HURDLE = 0.75
"""The share of the stalled size from which a rival is dropped as soon as it is behind."""
_SIZE_RATIO = 1.25
"""The least ratio between the sizes at which a search is restarted."""

ChainSearch = Callable[[Fitter], Iterator[Fit | Promise]]


class Restart(NamedTuple):
    """Further circuits, which are worth the work only for a loss of at least `least_loss`."""

    found: Iterator[Fit | Promise]
    least_loss: float


class _Run:
    """A search under way, with the circuits that it has found so far."""

    def __init__(self, search: ChainSearch, fitter: Fitter) -> None:
        self.fitter, self.found = fitter, search(fitter)
        self.fits: list[Fit] = []
        self.size = 0
        """The number of gates below which the search is done."""

    def next_band(self) -> list[Fit | Promise]:
        """The search's output up to its next promise. It is empty once the search has ended."""
        band: list[Fit | Promise] = []
        for item in self.found:
            band.append(item)
            if isinstance(item, Promise):
                self.size = item.figure
                break
            self.fits.append(item)
        return band

    def loss_at(self, size: int) -> float:
        """The least loss that the search has reached with at most this many gates."""
        return min(fit.loss for fit in self.fits if len(fit.circuit) <= size)


def with_restarts(search: ChainSearch, fitter: Fitter) -> Iterator[Fit | Promise | Restart]:
    """Yield all that `search` does, and a `Restart` wherever it stalls within its budget."""
    run, bonds = _Run(search, fitter), fitter.num_qubits - 1
    due = _LEAST_GATES_PER_BOND * bonds if fitter.num_qubits <= _MOST_QUBITS else math.inf
    while band := run.next_band():
        yield from band
        if run.size >= due and fitter.work <= fitter.budget:
            loss = run.loss_at(run.size)
            if _USUAL_GAIN * loss > run.loss_at(run.size - 2 * bonds):
                yield Restart(_race(search, fitter, run.size), loss / _LUCK)
                due = _SIZE_RATIO * run.size


def _race(search: ChainSearch, stalled: Fitter, size: int) -> Iterator[Fit | Promise]:
    """Run rivals up to `size` gates, and go on with the best.

    They race only each other, since a search that led for long can still be at a dead end.
    """
    winner, work = None, 0.0
    for number in range(_MOST_RIVALS):
        rival = _Run(search, stalled.with_seed(seed=(size, number)))
        if _overtakes(rival, winner, size):
            winner = rival
            yield from rival.fits
        yield Promise(size, 0.0)
        if (work := work + rival.fitter.work) > _BUDGETS_PER_RACE * stalled.budget:
            break
    if winner:
        yield from winner.found


def _overtakes(rival: _Run, leader: _Run | None, size: int) -> bool:
    """Run `rival` up to `size` gates, and say whether it got there without trailing `leader`."""
    while rival.size < size and rival.next_band():
        is_judged = rival.size >= _FIRST_HURDLE * size
        if leader and is_judged and rival.loss_at(rival.size) >= leader.loss_at(rival.size):
            return False
    return rival.size >= size
