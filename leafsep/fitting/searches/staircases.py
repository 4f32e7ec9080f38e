"""Whole staircases, each fitted to the end, and a last one only where it gains most.

Near fidelity 1 a line needs all its gates to work together, and adding or removing single ones
stalls. This search has few choices to get wrong.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from leafsep.fitting.engine.fitter import Fit, Fitter
from leafsep.fitting.moves.growth import SOLVED, with_staircase
from leafsep.fitting.moves.starts import product_start
from leafsep.fitting.moves.thinning import with_ends_trimmed, with_single_gates
from leafsep.progress import log

_STEPS = 2000
_FIRST_STEPS = 150
_TOLERANCE = 2e-5
_SHAKE_PER_ERROR = 0.1
"""The size of a new staircase's shake, as a share of the error on each qubit.

A shake that costs more than the layer gains would lose what the residual showed.
"""
_EXPECTED_GAIN = 30
"""The factor by which a staircase is expected to cut the loss. It sets the target's truncation."""
_STALL = 0.8
"""The largest share of the loss that a new staircase may leave, and still be kept."""


class Staircases:
    """The fits with any number of staircases, made on demand.

    Every circuit has a fitter of its own, so none depends on which were asked for before.
    """

    def __init__(self, new_fitter: Callable[[], Fitter]) -> None:
        self._new_fitter = new_fitter
        fitter = new_fitter()
        start = fitter.refit(product_start(fitter.subject.tensors), 30)
        self._layers = fitter.judge_circuits([start.circuit])
        self._bonds, self._work_left = fitter.num_qubits - 1, fitter.budget + fitter.overtime
        self._partial = cache(self._fit_partial_layer)

    def of(self, layers: float) -> Fit | None:
        """The fit with this many staircases, the last in part, or None once they stall."""
        count, part = int(layers), layers % 1
        if not self._has_layer(count):
            return None
        gates = 2 * round(part * self._bonds)
        return self._with_more(count, gates) if gates else self._layers[count]

    def _with_more(self, count: int, gates: int) -> Fit | None:
        """The fit with `count` staircases and `gates` more gates.

        These go one to a bond if the state's symmetry makes that the better buy, and otherwise two.
        """
        some = self._bonds // 2 + self._bonds // 2 % 2
        single, double = self._partial(count, some, 1), self._partial(count, some // 2, 2)
        if gates <= self._bonds and single and double and single.loss < double.loss:
            return self._partial(count, gates, 1)
        return self._partial(count, gates // 2, 2)

    def _has_layer(self, count: int) -> bool:
        """Whether there is a fit with `count` staircases, which is made now if it is next."""
        if count == len(self._layers) and self._work_left > 0:
            fitter, last = self._fitter_after(count - 1), self._layers[-1]
            fit = _with_layer(fitter, last, self._bonds, 2)
            if fit and last.loss > SOLVED and fit.loss < _STALL * last.loss:
                self._layers += fitter.judge_circuits([with_ends_trimmed(fitter, fit).circuit])
                self._work_left -= fitter.work
            else:
                self._work_left = 0
        return count < len(self._layers)

    def _fit_partial_layer(self, count: int, bonds: int, gates_per_bond: int) -> Fit | None:
        fitter = self._fitter_after(count)
        fit = _with_layer(fitter, self._layers[count], bonds, gates_per_bond)
        return fit and fitter.judge_circuits([fit.circuit])[0]

    def _fitter_after(self, count: int) -> Fitter:
        fitter = self._new_fitter()
        fitter.aim_below(self._layers[count].loss / _EXPECTED_GAIN)
        return fitter


def _with_layer(fitter: Fitter, base: Fit, bonds: int, gates_per_bond: int) -> Fit | None:
    shake = _SHAKE_PER_ERROR * math.sqrt(max(base.loss, 0) / fitter.num_qubits)
    circuit = with_staircase(fitter, base.circuit, bonds + 1, shake)
    if not fitter.has_room_for(circuit):
        return None
    if gates_per_bond == 1:
        new = np.unique(circuit.pairs[: 2 * bonds, 0]).tolist()
        circuit = with_single_gates(fitter, fitter.refit(circuit, _FIRST_STEPS).circuit, new)
    fit = fitter.refit(circuit, _STEPS, _TOLERANCE)
    log.info("fitting: staircases give fidelity %.6g with %d CX", math.exp(-fit.loss), len(circuit))
    return fit
