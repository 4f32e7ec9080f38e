"""The search on a line of qubits: a beam of staircases, whose best are then grown and thinned.

One real gate has determinant -1, so no descent leads from a staircase with two gates on a bond to
one with one or three. That choice decides what later staircases can reach, often by a factor of
five in the loss, and it shows only later. So a staircase is tried with each number of gates on the
even bonds and on the odd ones, and several circuits of each size are kept.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, takewhile

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import whole_contraction
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import widest_window
from leafsep.fitting.moves.growth import (
    grow_circuit,
    with_idle_staircase,
    with_silent_gates,
    with_staircase,
)
from leafsep.fitting.moves.starts import first_staircases
from leafsep.fitting.moves.thinning import USELESS_LOSS, with_single_gates
from leafsep.fitting.searches.frontier import Frontier, Promise

_SHORT_DESCENT = 80
_LONG_DESCENT = 500
_FINE_TOLERANCE = 1e-4
_PENALTY_PER_WIRE = 1.6
"""The factor on a circuit's loss for each wire of its widest window, when a beam is ranked.

A wider window doubles the work, and scrambles the residual that later staircases read.
"""
_BEAM_WORK = 160
"""The work allowed for one pass over all of a beam's circuits, so it is widest at the start."""
_BEAM_SHARE = 3e-5
"""The largest share of the budget that one pass over a beam may take, which binds small budgets."""
_BEAM_WIDTHS = 2, 6
_PATIENCE = 6
_SHAKES = 0.03, 0.1, 0.2
"""How far a new staircase may throw all the axes. Only the large ones leave a symmetric trap."""


def chain_circuits(fitter: Fitter) -> Iterator[Fit | Promise]:
    """Yield the circuits that a beam of staircases finds, band by band.

    A band is one more gate on every other bond, so a child lies at least two bands on.
    """
    frontier, gates_per_band = Frontier(fitter, _PATIENCE), (fitter.num_qubits - 1) / 2
    yield from frontier.band(1)
    children: defaultdict[int, list[Reflections]] = defaultdict(list)
    beams: dict[int, list[Fit]] = {}
    for band in takewhile(lambda _: frontier.is_open(), count()):
        least, top, peak = (math.ceil(gates_per_band * (band + more)) for more in range(3))
        parents = _best(fitter, [*beams.pop(band, []), frontier.best(least)]) if band != 1 else []
        for parent in parents:
            for child in _children(fitter, parent.circuit):
                children[max(round(len(child) / gates_per_band), band + 2)].append(child)
        beam = beams[band + 2] = frontier.add(_fit_children(fitter, children.pop(band + 2, [])))
        if peaks := [*beam, *_grow_best(frontier, top, peak, beam)]:
            frontier.add_thinned(min(peaks, key=lambda fit: fit.loss).circuit, least)
        yield from frontier.band(top)


def _children(fitter: Fitter, parent: Reflections) -> Iterator[Reflections]:
    """Yield the circuits that add one more staircase to `parent`, in several patterns."""
    if fitter.is_spent:
        return
    bonds = range(fitter.num_qubits - 1)
    patterns = [some for some in (bonds, bonds[::2], bonds[1::2]) if some]

    def extend(circuit: Reflections) -> Reflections:
        return with_staircase(fitter, circuit, shake=fitter.rng.choice(_SHAKES))

    starts = [extend(parent)] if parent else first_staircases(fitter.target.tensors)
    for start in filter(fitter.has_room_for, starts):
        yield (double := fitter.refit(start, _SHORT_DESCENT).circuit)
        yield from (with_single_gates(fitter, double, some) for some in patterns)
        if parent:
            yield with_idle_staircase(fitter, parent)
            some = patterns[fitter.rng.integers(len(patterns))]
            yield extend(with_silent_gates(fitter, parent, some))


def _fit_children(fitter: Fitter, circuits: list[Reflections]) -> list[Fit]:
    """Give all the circuits a short descent, and return the best after a long one."""
    best = _best(fitter, [fitter.refit(circuit, _SHORT_DESCENT) for circuit in circuits])
    return [fitter.refit(fit.circuit, _LONG_DESCENT, _FINE_TOLERANCE) for fit in best]


def _best(fitter: Fitter, fits: list[Fit]) -> list[Fit]:
    """The fits that the beam can afford to keep, ranked by loss and width of window."""
    scores = {fit.loss * _PENALTY_PER_WIRE ** widest_window(fit.circuit): fit for fit in fits}
    if not (ranked := [scores[score] for score in sorted(scores)]):
        return []
    work = min(_BEAM_WORK * fitter.care, _BEAM_SHARE * fitter.budget)
    affordable = round(work / whole_contraction(fitter.target, ranked[0].circuit).work)
    return ranked[: min(max(affordable, _BEAM_WIDTHS[0]), _BEAM_WIDTHS[1])]


def _grow_best(frontier: Frontier, top: int, peak: int, beam: list[Fit]) -> list[Fit]:
    """Grow the best circuit of `top` gates to `peak`, in a window no wider than the beam's."""
    base = frontier.best(top)
    if base.loss > USELESS_LOSS:
        return []
    widest = max(3, *(widest_window(fit.circuit) for fit in [base, *beam]))
    larger = grow_circuit(
        frontier.fitter, base, peak, lambda circuit: widest_window(circuit) <= widest
    )
    return frontier.add(larger)[-1:]
