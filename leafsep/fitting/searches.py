"""The searches: grow a circuit past a size, and thin it back down.

Each yields the circuits of one band of sizes, and then promises that it is done with that band.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from leafsep.fitting.fitter import Fit, Fitter
from leafsep.fitting.growth import SOLVED, grown, with_bricks, with_staircase
from leafsep.fitting.reflections import Reflections
from leafsep.fitting.starts import product_start
from leafsep.fitting.thinning import USELESS_LOSS, shallower, thinned
from leafsep.progress import log

_POLISH = 150
_LAYER_POLISH = 250
_BAND = 1.3
"""The ratio of the sizes that one band covers."""
_OVERSHOOT = 1.25
_ELBOW = 1.5
"""A layer is used up where 1% more gates no longer cut the loss by this many percent."""
_STALL = 0.97


class Promise(NamedTuple):
    figure: int
    """Later circuits whose count, or depth if that is the aim, is below this do not count."""
    least_loss: float
    """A loss below this is out of reach for the work that is left."""


class _Frontier:
    """The best circuits that a search has seen, whatever their sizes."""

    def __init__(self, fitter: Fitter) -> None:
        self.fitter = fitter
        start = fitter.refitted(product_start(fitter.subject.tensors), 30)
        self.fits = fitter.judged([start.circuit])
        self._offered, self._records = 0, [self.fits[0].loss]

    def add(self, fits: Iterable[Fit]) -> list[Fit]:
        judged = self.fitter.judged(fit.circuit for fit in fits)
        self.fits += judged
        return judged

    def best(self, size: float = math.inf) -> Fit:
        return min((fit for fit in self.fits if len(fit.circuit) <= size), key=lambda fit: fit.loss)

    def add_thinned(self, circuit: Reflections, steps: int, least: int) -> list[Fit]:
        peak = self.fitter.refitted(circuit, steps)
        return self.add([peak, *thinned(self.fitter, peak, least)])

    def is_open(self) -> bool:
        """Whether there is work to spend, and one of the last three bands gained something."""
        records = self._records
        is_stalled = len(records) > 3 and records[-1] > _STALL * records[-4]
        return not (self.fitter.is_spent or is_stalled or records[-1] <= SOLVED)

    def band(self, next_least: int, is_behind: bool = False) -> Iterator[Fit | Promise]:
        """It allows for twice the fall in log loss per gate so far, while the work lasts."""
        fresh, self._offered = self.fits[self._offered :], len(self.fits)
        loss = max(self.best().loss, SOLVED)
        if not is_behind:  # a band below the last layer is not expected to set a record
            self._records.append(loss)
        self.fitter.aim_below(loss)
        share = self.fitter.target.work / self.fitter.budget
        fall = loss / max(self._records[0], loss)
        least_loss = loss * fall ** max(2 * (share**-0.5 - 1), 0) if share > 0.05 else 0.0
        log.info("fitting: fidelity %.6g with %d CX", math.exp(-loss), len(self.best().circuit))
        yield from fresh
        yield Promise(next_least, least_loss)


def fewest_gates(fitter: Fitter) -> Iterator[Fit | Promise]:
    """Each round serves a band of sizes. On a chain, whole staircases are added as well."""
    frontier = _Frontier(fitter)
    yield from frontier.band(1)
    least, top, layered = 0, max(4, fitter.num_qubits // 2), frontier.best()
    while frontier.is_open():
        if fitter.is_chain and top > len(layered.circuit):
            base = frontier.best(len(layered.circuit))
            if fitter.has_room_for(circuit := with_staircase(fitter, base.circuit)):
                fits = frontier.add_thinned(circuit, _LAYER_POLISH, least)
                larger = [fit for fit in fits if len(fit.circuit) >= top] or fits[:1]
                layered = min(larger, key=lambda fit: fit.loss * len(fit.circuit) ** _ELBOW)
        base = frontier.best(top)
        is_useful = base.loss < USELESS_LOSS or not fitter.is_chain
        if is_useful and (larger := frontier.add(grown(fitter, base, _OVERSHOOT * top))):
            frontier.add_thinned(larger[-1].circuit, _POLISH, least)
        yield from frontier.band(top, is_behind=top < len(layered.circuit))
        least, top = top, int(_BAND * top) + 1


def brick_layers(fitter: Fitter, thin: bool = False) -> Iterator[Fit | Promise]:
    """Two more layers a round, on alternate bonds of a line, thinned by layer or by gate."""
    frontier = _Frontier(fitter)
    yield from frontier.band(1)
    fit, count = frontier.best(), 0
    while frontier.is_open():
        circuit = with_bricks(fitter, fit.circuit, count % 2, len(fit.circuit))
        if not len(circuit) or not fitter.has_room_for(circuit):
            return
        least, count = len(fit.circuit), count + 1
        fit = fitter.refitted(circuit, _LAYER_POLISH)
        if thin:
            frontier.add([fit, *thinned(fitter, fit, least // 3)])
            yield from frontier.band(len(circuit) // 3)
        else:
            frontier.add([fit, *_shallower(fitter, fit, 2 * count - 2)])
            yield from frontier.band(2 * count)


def fewest_layers(fitter: Fitter) -> Iterator[Fit | Promise]:
    """Each round allows more depth, and fills it with the gates that gain most."""
    frontier = _Frontier(fitter)
    yield from frontier.band(1)
    fit, least, top = frontier.best(), 0, 2

    def is_shallow(circuit: Reflections) -> bool:
        return circuit.cost.depth <= top

    while frontier.is_open():
        if larger := frontier.add(grown(fitter, fit, math.inf, is_shallow)):
            peak = fitter.refitted(larger[-1].circuit, _POLISH)
            frontier.add([peak, *_shallower(fitter, peak, least)])
            fit = [peak, *thinned(fitter, peak, len(peak.circuit) * 3 // 4)][-1]
        yield from frontier.band(top)
        least, top = top, max(top + 2, int(_BAND * top))


def _shallower(fitter: Fitter, fit: Fit, least: int) -> Iterator[Fit]:
    while fit.circuit.cost.depth > max(least, 1) and not fitter.is_spent:
        yield (fit := shallower(fitter, fit.circuit))
