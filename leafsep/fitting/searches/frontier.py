"""What every search shares: it serves one band of sizes after another, and keeps its best.

A search grows past a band, thins back through it, and moves to the next. It never sees the least
fidelity that was asked for, and later bands offer nothing cheaper than earlier ones. So a lower
fidelity only stops the same search sooner, and never costs more.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.moves.growth import SOLVED
from leafsep.fitting.moves.starts import product_start
from leafsep.fitting.moves.thinning import thin_circuit
from leafsep.progress import log

_STALL = 0.97
"""The share of the loss above which a search ends, if its last few bands have left that much."""
_STALL_IN_OVERTIME = 0.7
_POLISH = 150
_SHARE_FOR_A_FORECAST, _WORK_FOR_A_FORECAST = 0.05, 1e5
"""The share of the budget, and the work, that a search must have spent to forecast its loss.

A shorter search has too few bands to show a trend, and little time to save.
"""


class Promise(NamedTuple):
    """A search's bound on the circuits that it has yet to yield."""

    figure: int
    """The CX count, or depth if that is the aim, below which later circuits do not count."""
    least_loss: float
    """The least loss that the work that is left could reach."""


class Frontier:
    """The circuits that a search has seen. It stalls if `patience` bands in a row gain nothing."""

    def __init__(self, fitter: Fitter, patience: int = 3) -> None:
        self.fitter, self._patience = fitter, patience
        start = fitter.refit(product_start(fitter.subject.tensors), 30)
        self.fits = fitter.judge_circuits([start.circuit])
        self._offered, self._records = 0, [self.fits[0].loss]

    def add(self, fits: Iterable[Fit]) -> list[Fit]:
        judged = self.fitter.judge_circuits(fit.circuit for fit in fits)
        self.fits += judged
        return judged

    def best(self, size: float = math.inf) -> Fit:
        return min((fit for fit in self.fits if len(fit.circuit) <= size), key=lambda fit: fit.loss)

    def add_thinned(self, circuit: Reflections, least: int) -> list[Fit]:
        peak = self.fitter.refit(circuit, _POLISH)
        return self.add([peak, *thin_circuit(self.fitter, peak, least)])

    def is_open(self) -> bool:
        """Whether the search is to go on. Past its budget, it must be gaining clearly."""
        *_, earlier = math.inf, *self._records[: -self._patience]
        stall = _STALL if self.fitter.work < self.fitter.budget else _STALL_IN_OVERTIME
        return not self.fitter.is_spent and SOLVED < self._records[-1] <= stall * earlier

    def band(self, next_least: int) -> Iterator[Fit | Promise]:
        """Yield the new fits, then a forecast of the least loss that the work left could reach."""
        fresh, self._offered = self.fits[self._offered :], len(self.fits)
        loss = max(self.best().loss, SOLVED)
        self._records.append(loss)
        self.fitter.aim_below(loss)
        log.info("fitting: fidelity %.6g with %d CX", math.exp(-loss), len(self.best().circuit))
        yield from fresh
        yield Promise(next_least, self._forecast(loss))

    def _forecast(self, loss: float) -> float:
        """The least loss that the work left could reach, or 0 if it is too early to tell.

        This allows for twice the fall in log loss per gate so far. Work grows as the gates squared.
        """
        fitter = self.fitter
        if fitter.work <= max(_SHARE_FOR_A_FORECAST * fitter.budget, _WORK_FOR_A_FORECAST):
            return 0.0
        growth = math.sqrt((fitter.budget + fitter.overtime) / fitter.work) - 1
        return float(loss * (loss / max(self._records[0], loss)) ** max(2 * growth, 0))
