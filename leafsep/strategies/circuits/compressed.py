"""The given circuit as the fitter's start: gates are taken from it, and the rest refitted."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from leafsep.effort import BUDGETS, Effort
from leafsep.fitting.fitter import MOST_DENSE_QUBITS, Fit, Fitter
from leafsep.fitting.frontier import Promise
from leafsep.fitting.overlap import whole
from leafsep.fitting.reflections import Reflections, from_gates
from leafsep.fitting.schedule import widest_window
from leafsep.fitting.thinning import USELESS_LOSS, shallower, thinned
from leafsep.ir import Circuit
from leafsep.ir.cost import FREE
from leafsep.search.offers import Bound, Branch, Steps
from leafsep.search.problem import Problem
from leafsep.strategies.circuits.simulated import on_simulation
from leafsep.strategies.fitting.fitted import fitting_work, offered
from leafsep.strategies.fitting.subjects import as_given

_NAME = "given circuit, compressed"
_FEWEST_PASSES = 400
"""A circuit is left alone if the budget pays for fewer passes over it."""
_LEAST_WORK = 2e5
_WIDEST_WINDOW = 18


def compressed_circuits(problem: Problem, circuits: Sequence[Circuit]) -> Steps:
    """`circuits` all make the state. The start is the shortest that can be contracted with it."""
    starts = [from_gates(circuit.num_qubits, circuit.ops) for circuit in circuits]
    starts = [start for start in starts if len(start) and widest_window(start) <= _WIDEST_WINDOW]
    if starts:
        starts.sort(key=lambda start: start.cost.under(problem.aim))
        yield from on_simulation(_NAME, partial(_searches, starts), problem)


def _searches(starts: Sequence[Reflections], problem: Problem) -> Steps:
    if not (tensors := problem.tensors):
        return
    n, dtype = (
        len(tensors),
        np.result_type(*{a.dtype for a in (*tensors, *(s.axes for s in starts))}),
    )
    state = as_given([tensor.astype(dtype) for tensor in tensors])
    efforts: tuple[Effort, ...] = "normal", "high"
    for effort in efforts:
        yield Bound(effort=effort)
        work = max(fitting_work(n, effort, problem.share), _LEAST_WORK * problem.share)
        for start in starts:
            if _FEWEST_PASSES * whole(state.subject.target, start).work > work:
                continue
            pairs = frozenset(map(frozenset, start.pairs.tolist()))
            couplers = pairs if n > MOST_DENSE_QUBITS else None
            fitter = Fitter(state.subject, couplers, work, BUDGETS[effort].fitting_care)
            found = _thinned(fitter, start.astype(dtype), problem.aim == "depth")
            yield Branch(_NAME, offered(_NAME, found, state, problem, FREE), is_independent=True)
            if not problem.device:  # there, a longer circuit may need no routing
                break


def _thinned(fitter: Fitter, start: Reflections, by_layer: bool) -> Iterator[Fit | Promise]:
    """Smaller circuits only lose more, so the search waits once it is below what was asked."""
    fitter.aim_below(0.0)
    least_loss = 0.0
    for fit in _layers_off(fitter, start) if by_layer else thinned(fitter, Fit(start, 0.0), 0):
        (judged,) = fitter.judged([fit.circuit])
        if judged.loss >= least_loss:
            yield judged
        least_loss = max(least_loss, judged.loss / 4)
        fitter.aim_below(judged.loss)
        yield Promise(0, least_loss)


def _layers_off(fitter: Fitter, start: Reflections) -> Iterator[Fit]:
    fit = Fit(start, 0.0)
    while fit.circuit.cost.depth > 1 and fit.loss < USELESS_LOSS and not fitter.is_spent:
        yield (fit := shallower(fitter, fit.circuit))
