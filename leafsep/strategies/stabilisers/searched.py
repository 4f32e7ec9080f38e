"""Offers what the search on a state's tableau finds at each effort."""

from leafsep.effort import BUDGETS, EFFORTS
from leafsep.ir.cost import UNLIMITED, Cost, cost_of
from leafsep.ir.ops import blank_label, whole_label
from leafsep.limits import MAX_STABILISER_CX, require_within
from leafsep.search.offers import Bound, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.circuits.state import CircuitState
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.strategies.circuits.given import write_as_given
from leafsep.strategies.circuits.simulated import on_simulation
from leafsep.strategies.stabilisers.on_couplers import search_couplers
from leafsep.strategies.stabilisers.subjects import (
    Subject,
    find_subject,
    subject_in_any_basis,
    subject_of_circuit,
    worth_turning,
)
from leafsep.synthesis.stabilisers.gates import PauliGate
from leafsep.synthesis.stabilisers.search import GateSearch

_WIDEST_CIRCUIT = 1024


def stabiliser_circuits(problem: Problem) -> Steps:
    """Offer circuits for a stabiliser state, in any form and any local basis."""
    if circuit := problem.form(CircuitState):
        yield from _offer_for_circuit(circuit, problem)
    elif subject := find_subject(problem):
        yield from _offer_searched(subject, problem)
    elif state := worth_turning(problem):
        yield Bound(effort="normal")
        if subject := problem.cache.run(subject_in_any_basis, state, problem.exact.slack):
            yield from _offer_searched(subject, problem)


def _offer_for_circuit(state: CircuitState, problem: Problem) -> Steps:
    if 2 < state.num_qubits <= _WIDEST_CIRCUIT and state.is_clifford:
        given = write_as_given(state, problem)
        if subject := problem.cache.run(subject_of_circuit, given):
            yield from _offer_searched(subject, problem, cost_of(given.ops))
            return
    yield from on_simulation("stabiliser circuits", stabiliser_circuits, state, problem)


def _offer_searched(subject: Subject, problem: Problem, given: Cost = UNLIMITED) -> Steps:
    """Offer the best gates of each effort. A `given` circuit costs this much already."""
    letters, n = subject.tableau.x + 2 * subject.tableau.z, problem.state.num_qubits
    search = GateSearch(letters, problem.aim, given)
    advice = "Use fewer qubits, or compile the state's independent parts one by one."
    require_within(search.likely_gates, MAX_STABILISER_CX, "CX gates", advice)
    label = blank_label(n)
    is_own = problem.form(CircuitState) or problem.form(StabiliserState)
    if not is_own and (listed := problem.exact.listed):
        label = whole_label(listed.bits, listed.amplitudes)

    def offer(gates: list[PauliGate], layout: tuple[int, ...] | None = None) -> Offer:
        circuit = subject.write(gates, label)
        return Offer("stabiliser circuit", circuit, layout=layout, is_clifford=subject.is_clifford)

    for effort in EFFORTS:
        if effort == "low":
            found = search.cut_edges()
        elif search.is_done and not problem.device:
            return
        else:
            yield Bound(search.least, effort=effort)
            found = search.improve(problem.share * BUDGETS[effort].tableau_work, effort == "high")
        if not (device := problem.device):
            for gates in search.keep_best(found) if effort == "low" else found:
                yield offer(gates)
            continue
        # Routing is slow, so only the best are offered, and graphs that may fit as they are.
        for gates in search.keep_sparse(found) if effort == "low" else search.keep_best(found):
            yield offer(gates)
        if search.gates and not subject.twins:
            yield Bound(search.least)
            aim, share = problem.aim, problem.share
            for coupled in search_couplers(letters, search.gates, device, aim, effort, share):
                yield offer(*coupled)
