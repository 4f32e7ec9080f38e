"""Keeps a circuit of Clifford and T gates from getting other angles for nothing.

An offer is dropped by having it promise `UNLIMITED`, a cost that no circuit reaches.
"""

from attrs import evolve

from leafsep import passes
from leafsep.device.routing.router import Router
from leafsep.ir import Circuit
from leafsep.ir.cost import UNLIMITED, cost_of
from leafsep.ir.ops import blank_label
from leafsep.search.archive import reported
from leafsep.search.offers import Offer
from leafsep.search.problem import Problem
from leafsep.states.circuits.state import CircuitState
from leafsep.synthesis.tidying.clifford_t import write_keeping_t
from leafsep.synthesis.tidying.euler import count_t


def offer_as_given(circuit: Circuit) -> Offer:
    ops = [blank_label(circuit.num_qubits), *circuit.ops]
    return Offer("given circuit", evolve(circuit, ops=ops))


def offer_keeping_t(state: CircuitState, problem: Problem) -> Offer | None:
    """The given circuit with its T gates kept, if it has some and its other gates are Clifford."""
    return problem.cache.run(_write_keeping_t, state, problem.goal.passes)


def _write_keeping_t(state: CircuitState, steps: tuple[passes.Pass, ...]) -> Offer | None:
    n, gates = state.num_qubits, state.gates
    circuit = None if state.is_clifford else write_keeping_t(n, gates, state.phase)
    offer = offer_as_given(circuit) if circuit else None
    return offer and evolve(offer, gates=passes.run(offer.source, steps))


def guard_clifford(problem: Problem, offer: Offer) -> Offer:
    """Have an exact offer for a stabiliser state dropped, unless it is Clifford."""
    if reported(offer.fidelity) < 1:
        return offer
    gates = problem.goal.lower(offer)
    promised = UNLIMITED if count_t(gates.ops) else offer.promised
    return evolve(offer, gates=gates, promised=promised, is_clifford=True)


def guard_t_count(offer: Offer, state: CircuitState, problem: Problem) -> Offer:
    """Have an offer dropped if it adds T gates to the given circuit, and saves nothing for that.

    On a device, none is dropped unless the given circuit is sure to cost just what it does here.
    """
    if not (kept := offer_keeping_t(state, problem)):
        return offer
    gates, given = problem.goal.lower(offer), problem.goal.lower(kept)
    new, old = cost_of(gates.ops), cost_of(given.ops)
    saves = new.cx < old.cx or (problem.aim == "depth" and new.depth < old.depth)
    is_wanted = saves or count_t(gates.ops) <= count_t(given.ops) or not _fits(given, problem)
    return evolve(offer, gates=gates, promised=offer.promised if is_wanted else UNLIMITED)


def _fits(circuit: Circuit, problem: Problem) -> bool:
    """Whether `circuit` needs no routing, on a device with no errors to weigh."""
    device = problem.device
    return not device or (not device.noise and Router(device, problem.aim, None).fits(circuit))
