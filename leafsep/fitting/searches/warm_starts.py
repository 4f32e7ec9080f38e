"""Searches that start from a circuit which is known to make the state.

Its gates are where the entanglement arises. So its first few layers, refitted, often do the work
of them all, as a few long Trotter steps do that of many short ones.
"""

from collections.abc import Iterable, Iterator

from attrs import evolve

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import whole
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import widest_window
from leafsep.fitting.moves.growth import grown
from leafsep.fitting.moves.thinning import USELESS_LOSS, thin_by_layers, thinned
from leafsep.fitting.searches.frontier import Frontier, Promise
from leafsep.ir.cost import Aim

_WIDEST_WINDOW = 18
_FEWEST_PASSES = 400
_STEPS = 250
_SHAKE = 0.02
_PATIENCE = 4
_LUCK = 4
"""A smaller circuit is taken to lose at least the share 1 / this of what a larger one does."""


def is_affordable(fitter: Fitter, circuit: Reflections) -> bool:
    """Whether the budget pays for enough passes over it to change it."""
    if widest_window(circuit) > _WIDEST_WINDOW:
        return False
    return _FEWEST_PASSES * whole(fitter.target, circuit).work <= fitter.budget


def from_whole(fitter: Fitter, circuit: Reflections, aim: Aim) -> Iterator[Fit | Promise]:
    """Ever smaller circuits. They only lose more, so the search waits once it loses too much."""
    fitter.aim_below(least_loss := 0.0)
    for fit in _reduced(fitter, Fit(circuit, 0.0), 0, aim):
        (judged,) = fitter.judged([fit.circuit])
        if judged.loss >= least_loss:
            yield judged
        least_loss = max(least_loss, judged.loss / _LUCK)
        fitter.aim_below(judged.loss)
        yield Promise(0, least_loss)


def from_openings(
    fitter: Fitter, openings: Iterable[Reflections], aim: Aim
) -> Iterator[Fit | Promise]:
    """Each of these ever longer circuits is fitted, and reduced to the size of the one before."""
    frontier, least = Frontier(fitter, _PATIENCE), 0
    yield from frontier.band(1)
    for opening in openings:
        if not frontier.is_open() or not is_affordable(fitter, opening):
            return
        shorter, top = frontier.best(), opening.cost.under(aim)[0]
        fit = fitter.refitted(evolve(opening, axes=fitter.shaken(opening.axes, _SHAKE)), _STEPS)
        frontier.add([fit, *_reduced(fitter, fit, least, aim)])
        if aim == "cx" and least:
            frontier.add(grown(fitter, shorter, (least + top) / 2))
        yield from frontier.band(least := top)


def _reduced(fitter: Fitter, fit: Fit, least: int, aim: Aim) -> Iterator[Fit]:
    if aim == "cx":
        return thinned(fitter, fit, least)
    return thin_by_layers(fitter, fit, least + 1, USELESS_LOSS)
