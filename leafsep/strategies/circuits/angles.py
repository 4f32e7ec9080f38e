"""Keeps a circuit of Clifford and T gates from getting other angles for nothing."""

from weakref import WeakKeyDictionary

from attrs import evolve

from leafsep import passes
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.ops import blank_label
from leafsep.limits import MAX_CX
from leafsep.search.archive import reported
from leafsep.search.offers import Offer
from leafsep.search.problem import Problem
from leafsep.states.circuits.state import CircuitState
from leafsep.synthesis.tidying.clifford_t import write_keeping_t
from leafsep.synthesis.tidying.euler import count_t

_NEVER = Cost(2 * MAX_CX, 0)
"""An offer that promises this is dropped."""
_kept: WeakKeyDictionary[CircuitState, Offer | None] = WeakKeyDictionary()
"""Every strategy's offers are compared with this one, so it is written just once."""


def offer_as_given(circuit: Circuit) -> Offer:
    ops = [blank_label(circuit.num_qubits), *circuit.ops]
    return Offer("given circuit", evolve(circuit, ops=ops))


def offer_keeping_t(state: CircuitState) -> Offer | None:
    """The given circuit with its T gates kept, if it has some and its other gates are Clifford."""
    if state not in _kept:
        n, gates = state.num_qubits, state.gates
        circuit = None if state.is_clifford else write_keeping_t(n, gates, state.phase)
        offer = offer_as_given(circuit) if circuit else None
        _kept[state] = offer and evolve(offer, gates=_gates_of(offer))
    return _kept[state]


def guard_clifford(offer: Offer, state: CircuitState) -> Offer:
    """Have an exact offer for a Clifford circuit dropped, unless it is Clifford too."""
    if not state.is_clifford or reported(offer.fidelity) < 1:
        return offer
    gates = _gates_of(offer)
    return evolve(offer, gates=gates, promised=_NEVER if count_t(gates.ops) else offer.promised)


def guard_t_count(offer: Offer, state: CircuitState, problem: Problem) -> Offer:
    """Have an offer dropped if it adds T gates to the given circuit, and saves nothing for that.

    On a device none is dropped, since routing decides what is saved.
    """
    if problem.device or not (kept := offer_keeping_t(state)):
        return offer
    gates, given = _gates_of(offer), _gates_of(kept)
    new, old = cost_of(gates.ops), cost_of(given.ops)
    saves = new.cx < old.cx or (problem.aim == "depth" and new.depth < old.depth)
    is_wanted = saves or count_t(gates.ops) <= count_t(given.ops)
    return evolve(offer, gates=gates, promised=offer.promised if is_wanted else _NEVER)


def _gates_of(offer: Offer) -> Circuit:
    return offer.gates or passes.run(offer.source, passes.DEFAULT)
