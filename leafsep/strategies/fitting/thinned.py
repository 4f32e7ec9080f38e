"""Exact circuits of a few qubits, thinned numerically at high effort."""

from functools import partial

import numpy as np

from leafsep.fitting.engine.fitter import Fitter
from leafsep.fitting.engine.reflections import from_gates
from leafsep.fitting.searches.resolving import thin_exactly
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.ops import whole_label
from leafsep.search.offers import Bound, Branch, Offer, Steps, WarmStart
from leafsep.search.problem import Problem
from leafsep.strategies.fitting.subjects import as_given
from leafsep.synthesis.numerical.drawn_circuits import drawn_circuit

_MOST_QUBITS = 10
_MOST_CX = 60
_MOST_SAVED = 0.3
"""The largest share of a circuit's gates that thinning is taken to save."""
_FULL_WORK = 4e6
_FULL_WORK_QUBITS = 8
_WORK_PER_QUBIT = 2.5


def thinned_circuits(problem: Problem) -> Steps:
    """Offer exact circuits of a small state with gates removed, at high effort.

    A state that does not factor needs a CX for each wire but one, so no fewer are sought.
    """
    n = problem.state.num_qubits
    yield Bound(effort="high")
    if 2 < n <= _MOST_QUBITS and not problem.exact.blocks:
        yield Bound(Cost(n - 1, 2))
        yield WarmStart(Cost.limiting("cx", _MOST_CX), partial(_offer_thinned, problem))
        yield Branch("drawn pattern", _offer_drawn(problem))


def _offer_drawn(problem: Problem) -> Steps:
    """Offer a tiny state's circuit on a fresh pattern, and thin it.

    Thinning keeps much of a circuit's pattern, so it pays to start afresh too.
    """
    if circuit := drawn_circuit(problem.state.to_vector()):
        listed = problem.state.listed()
        ops = [whole_label(listed.bits, listed.amplitudes), *circuit.ops]
        yield Offer("drawn pattern", Circuit(circuit.num_qubits, ops, circuit.global_phase))
        yield from _offer_thinned(problem, "drawn pattern", circuit)


def _offer_thinned(problem: Problem, route: str, gates: Circuit) -> Steps:
    """Offer ever cheaper exact circuits, thinned from `gates`. A real circuit stays real."""
    n, figure = problem.state.num_qubits, cost_of(gates.ops).figure(problem.aim)
    if gates.num_ancillas or cost_of(gates.ops).cx < n:
        return
    least = Cost.only(problem.aim, int(figure * (1 - _MOST_SAVED)) - 1)
    yield Bound(least)
    circuit, tensors = from_gates(n, gates.ops), problem.state.tensors()
    dtype = np.result_type(circuit.axes, *tensors)
    state = as_given([tensor.astype(dtype) for tensor in tensors])
    work = _FULL_WORK / _WORK_PER_QUBIT ** max(_FULL_WORK_QUBITS - n, 0)
    fitter = Fitter(state.subject, None, work * problem.share)
    for found in thin_exactly(fitter, circuit.astype(dtype), problem.aim):
        offer = state.offer(f"{route}, thinned", found)
        if 1 - offer.fidelity <= problem.slack**2:
            yield offer
