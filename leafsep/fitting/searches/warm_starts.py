"""Searches that start from a circuit which is known to make the state.

Its gates are where the entanglement arises. So its first few layers, refitted, often do the work
of them all, as a few long Trotter steps do that of many short ones.
"""

from collections.abc import Iterable, Iterator

from attrs import evolve

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import whole_contraction
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import widest_window
from leafsep.fitting.moves.growth import grow_circuit
from leafsep.fitting.moves.thinning import USELESS_LOSS, thin_by_layers, thin_circuit
from leafsep.fitting.searches.frontier import Frontier, Promise
from leafsep.ir.cost import Aim

_WIDEST_WINDOW = 18
_FEWEST_PASSES = 400
_STEPS = 250
_SHAKE = 0.02
_PATIENCE = 4
_LUCK = 4
"""The largest factor by which a smaller circuit is taken to lose less than a larger one."""


def is_affordable(fitter: Fitter, circuit: Reflections) -> bool:
    """Whether the budget pays for enough passes over `circuit` to change it."""
    return (
        widest_window(circuit) <= _WIDEST_WINDOW
        and _FEWEST_PASSES * whole_contraction(fitter.target, circuit).work <= fitter.budget
    )


def from_whole(fitter: Fitter, circuit: Reflections, aim: Aim) -> Iterator[Fit | Promise]:
    """Yield ever smaller circuits, thinned from the whole `circuit`.

    They only lose more, so the search waits once it loses too much.
    """
    fitter.aim_below(least_loss := 0.0)
    for fit in _reduce_circuit(fitter, Fit(circuit, 0.0), 0, aim):
        (judged,) = fitter.judge_circuits([fit.circuit])
        if judged.loss >= least_loss:
            yield judged
        least_loss = max(least_loss, judged.loss / _LUCK)
        fitter.aim_below(judged.loss)
        yield Promise(0, least_loss)


def from_openings(
    fitter: Fitter, openings: Iterable[Reflections], aim: Aim
) -> Iterator[Fit | Promise]:
    """Fit each of these ever longer circuits, and reduce it to the size of the one before."""
    frontier, least = Frontier(fitter, _PATIENCE), 0
    yield from frontier.band(1)
    for opening in openings:
        if not frontier.is_open() or not is_affordable(fitter, opening):
            return
        shorter, top = frontier.best(), opening.cost.figure(aim)
        fit = fitter.refit(evolve(opening, axes=fitter.shake_axes(opening.axes, _SHAKE)), _STEPS)
        frontier.add([fit, *_reduce_circuit(fitter, fit, least, aim)])
        if aim == "cx" and least:
            frontier.add(grow_circuit(fitter, shorter, (least + top) / 2))
        yield from frontier.band(least := top)


def _reduce_circuit(fitter: Fitter, fit: Fit, least: int, aim: Aim) -> Iterator[Fit]:
    if aim == "cx":
        return thin_circuit(fitter, fit, least)
    return thin_by_layers(fitter, fit, least + 1, USELESS_LOSS)
