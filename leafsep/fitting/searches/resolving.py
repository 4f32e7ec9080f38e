"""A small exact circuit with fewer gates: take some away, and solve for the state again."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.engine.overlap import whole_contraction
from leafsep.fitting.engine.reflections import Reflections, across, unit_rows
from leafsep.fitting.engine.schedule import in_closing_order
from leafsep.fitting.moves.growth import SOLVED, grow_circuit
from leafsep.fitting.moves.thinning import remove_gate, remove_layer, thin_circuit
from leafsep.ir.cost import Aim
from leafsep.numerics.arrays import Amplitudes, Reals

_PROMISING = 2e-3
"""The loss below which a circuit gets a long descent, in the hope that it becomes exact."""
_LONG_DESCENT = 1200
_STEPS = 60
_MOST_ADDED = 4
_SHAKE = 0.3
_NEWTON_STEPS = 3
_NUDGE = 1e-5
_FLAT = 1e-7


def thin_exactly(fitter: Fitter, circuit: Reflections, aim: Aim) -> Iterator[Reflections]:
    """Yield ever cheaper exact circuits, while the budget lasts."""
    best = start = circuit
    while not fitter.is_spent and len(best) >= fitter.num_qubits:
        for fit in _neighbours(fitter, start, best, aim):
            cost, to_beat = (c.cost.under(aim) for c in (fit.circuit, best))
            if (
                fit.loss < _PROMISING
                and cost[0] <= to_beat[0]
                and (exact := _solve_exactly(fitter, fit))
            ):
                start = exact  # an equal one has other neighbours
                if cost < to_beat:
                    best = exact
                    yield _polish_to_rounding(fitter, best)
                    break


def _neighbours(fitter: Fitter, start: Reflections, best: Reflections, aim: Aim) -> Iterator[Fit]:
    """Circuits near `start` and about as cheap as `best`: gates go, and others come."""

    def is_shallower(circuit: Reflections) -> bool:
        return circuit.cost.depth < best.cost.depth

    # In an exact circuit, an estimate cannot tell which gate the others could do without.
    gate = int(fitter.rng.integers(len(start)))
    yield (fit := fitter.refit(remove_gate(fitter, start, gate), _STEPS))
    if aim == "depth" and fit.circuit.cost.depth >= max(best.cost.depth, 2):
        yield (fit := remove_layer(fitter, fit.circuit))
    shaken = evolve(fit.circuit, axes=fitter.shake_axes(fit.circuit.axes, _SHAKE))
    yield (fit := fitter.refit(shaken, _STEPS))
    size = len(best) + int(fitter.rng.integers(_MOST_ADDED))
    larger = [fit, *grow_circuit(fitter, fit, size, is_shallower if aim == "depth" else None)]
    yield (fit := fitter.refit(larger[-1].circuit, _STEPS))
    if len(fit.circuit) > len(best):
        yield from thin_circuit(fitter, fit, len(best))


def _solve_exactly(fitter: Fitter, fit: Fit) -> Reflections | None:
    """The circuit after a long descent if that makes it exact, and otherwise None."""
    circuit, loss = fitter.refit(fit.circuit, _LONG_DESCENT, tolerance=3e-3)
    return circuit if loss < SOLVED else None


def _polish_to_rounding(fitter: Fitter, circuit: Reflections) -> Reflections:
    """Polish an exact circuit by Newton steps, until its error is only rounding.

    The loss shows an error only to 1e-8, but its slope shows all of it.
    """
    circuit = in_closing_order(circuit)
    contraction, axes = whole_contraction(fitter.target, circuit), circuit.axes

    def moved(step: Reals) -> Amplitudes:
        return unit_rows(axes + step.view(axes.dtype)[:, None] * across(axes))

    def slope_at(place: Amplitudes) -> Reals:
        return contraction.expansion(place).slope.view(float)

    for _ in range(_NEWTON_STEPS):
        slope = slope_at(axes)
        nudges = _NUDGE * np.eye(len(slope))
        changes = np.array([slope_at(moved(nudge)) - slope_at(moved(-nudge)) for nudge in nudges])
        step = np.linalg.lstsq(changes / (2 * _NUDGE), -slope, rcond=_FLAT)[0]
        loss, new_slope, _ = contraction.expansion(new := moved(np.asarray(step, float)))
        if loss > SOLVED or np.linalg.norm(new_slope) >= np.linalg.norm(slope):
            break
        axes = new
    return evolve(circuit, axes=axes)
