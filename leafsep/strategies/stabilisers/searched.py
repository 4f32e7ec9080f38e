"""Offers what the search on a state's tableau finds at each effort."""

from attrs import evolve

from leafsep.device.routing.router import Router
from leafsep.effort import BUDGETS, EFFORTS, Effort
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
    list_for_basis_search,
    subject_in_any_basis,
    subject_of_circuit,
)
from leafsep.synthesis.stabilisers.gates import PauliGate
from leafsep.synthesis.stabilisers.search import GateSearch

_WIDEST_CIRCUIT = 1024
_WIDEST_ROUTED = 100
"""The most qubits that are always routed. More take minutes, so routing is a last resort."""


def stabiliser_circuits(problem: Problem) -> Steps:
    """Offer circuits for a stabiliser state, in any form and any local basis."""
    if circuit := problem.form(CircuitState):
        yield from _offer_for_circuit(circuit, problem)
    elif subject := find_subject(problem):
        yield from _offer_searched(subject, problem)
    elif state := list_for_basis_search(problem):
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
    search = GateSearch(subject.letters, problem.aim, given)
    advice = "Use fewer qubits, or compile the state's independent parts one by one."
    require_within(search.likely_gates, MAX_STABILISER_CX, "CX gates", advice)
    for effort in EFFORTS:
        if effort == "low":
            found = search.cut_edges()
        elif search.is_done and not problem.device:
            return
        else:
            yield Bound(search.least, effort=effort)
            found = search.improve(problem.share * BUDGETS[effort].tableau_work, effort == "high")
        if problem.device:
            # Routing is slow, so only the best are offered, and graphs that may fit as they are.
            free = search.keep_sparse(found) if effort == "low" else search.keep_best(found)
            yield from _offer_on_device(subject, problem, search, free, effort)
        else:
            for gates in search.keep_best(found) if effort == "low" else found:
                yield _make_offer(subject, problem, gates)


def _offer_on_device(
    subject: Subject,
    problem: Problem,
    search: GateSearch,
    free: list[list[PauliGate]],
    effort: Effort,
) -> Steps:
    """Offer gates that lie on the couplers, and have the `free` ones routed where that may pay."""
    device, aim, coupled = problem.device, problem.aim, []
    assert device
    if search.gates and not subject.twins:
        coupled = search_couplers(subject.letters, search.gates, device, aim, effort, problem.share)
    for gates, layout in coupled:
        yield evolve(_make_offer(subject, problem, gates), layout=layout)
    may_route = problem.state.num_qubits <= _WIDEST_ROUTED or not coupled
    for gates in free:
        offer = _make_offer(subject, problem, gates)
        if may_route or Router(device, aim, None).fits(offer.source):
            yield offer


def _make_offer(subject: Subject, problem: Problem, gates: list[PauliGate]) -> Offer:
    is_unlisted = problem.form(CircuitState) or problem.form(StabiliserState)
    listed = None if is_unlisted else problem.exact.listed
    n = problem.state.num_qubits
    label = whole_label(listed.bits, listed.amplitudes) if listed else blank_label(n)
    return Offer("stabiliser circuit", subject.write(gates, label), is_clifford=subject.is_clifford)
