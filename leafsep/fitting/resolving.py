"""A small exact circuit with fewer gates: take some away, and solve for the state again."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.fitting.descent import descend, stepped
from leafsep.fitting.fitter import Fit, Fitter
from leafsep.fitting.growth import SOLVED, grown
from leafsep.fitting.overlap import Overlap
from leafsep.fitting.reflections import Reflections
from leafsep.fitting.thinning import shallower, thinned
from leafsep.ir.cost import Aim

_PROMISING = 2e-3
_LONG_DESCENT = 1200
_STEPS = 60
_MOST_ADDED = 6
_SHAKE = 0.15
_TURNS_PER_RESTART = 12
_NEWTON_STEPS = 3
_NUDGE = 1e-5
_FLAT = 1e-7


def resolved(fitter: Fitter, circuit: Reflections, aim: Aim) -> Iterator[Reflections]:
    """Ever cheaper exact circuits, while the budget lasts."""
    best = start = circuit
    while not fitter.is_spent and len(best) >= fitter.num_qubits:
        for fit in _neighbours(fitter, start, best, aim):
            cost, to_beat = (c.cost.under(aim) for c in (fit.circuit, best))
            if fit.loss < _PROMISING and cost[0] <= to_beat[0] and (exact := _solved(fitter, fit)):
                start = exact  # an equal one has other neighbours
                if cost < to_beat:
                    best = exact
                    yield _to_rounding(fitter, best)
                    break


def _neighbours(fitter: Fitter, start: Reflections, best: Reflections, aim: Aim) -> Iterator[Fit]:
    """A walk among circuits just cheaper than `best`. Each turn adds gates and removes others."""

    def is_shallower(circuit: Reflections) -> bool:
        return circuit.cost.depth < best.cost.depth

    fit = Fit(start, 0.0)
    for _ in range(_TURNS_PER_RESTART):
        if aim == "depth" and fit.circuit.cost.depth >= max(best.cost.depth, 2):
            yield (fit := shallower(fitter, fit.circuit))
        for fit in thinned(fitter, fit, len(best) - 1):  # noqa: B020
            yield fit
        if fitter.is_spent:
            return
        shaken = evolve(fit.circuit, axes=fitter.shaken(fit.circuit.axes, _SHAKE))
        yield (fit := fitter.refitted(shaken, _STEPS))
        size = len(best) + int(fitter.rng.integers(_MOST_ADDED))
        larger = [fit, *grown(fitter, fit, size, is_shallower if aim == "depth" else None)]
        yield (fit := fitter.refitted(larger[-1].circuit, _STEPS))


def _solved(fitter: Fitter, fit: Fit) -> Reflections | None:
    overlap = Overlap(fitter.target, fit.circuit)
    point = descend(overlap, fit.circuit.axes, _LONG_DESCENT, tolerance=3e-3)
    return evolve(fit.circuit, axes=point.axes) if point.loss < SOLVED else None


def _to_rounding(fitter: Fitter, circuit: Reflections) -> Reflections:
    """The loss shows an error only to 1e-8. Its slope shows all of it, so Newton steps go on."""
    overlap = Overlap(fitter.target, circuit)
    here = overlap.point(circuit.axes)
    for _ in range(_NEWTON_STEPS):
        nudges = _NUDGE * np.eye(len(here.slope))
        slopes = [overlap.point(stepped(here.axes, nudge)).slope for nudge in (*nudges, *-nudges)]
        curvature = np.subtract(*np.split(np.array(slopes), 2)) / (2 * _NUDGE)
        step = np.asarray(np.linalg.lstsq(curvature, -here.slope, rcond=_FLAT)[0], float)
        there = overlap.point(stepped(here.axes, step))
        if there.loss > SOLVED or np.linalg.norm(there.slope) >= np.linalg.norm(here.slope):
            break
        here = there
    return evolve(circuit, axes=here.axes)
