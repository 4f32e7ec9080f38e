"""What the checked options ask of the search: a goal and a query."""

import math

from attrs import evolve

from leafsep.device.chip import Device
from leafsep.options import UNSET, Options, cx_budget
from leafsep.passes import Pass
from leafsep.search.archive import Query
from leafsep.search.cost_models import cost_model
from leafsep.search.goal import Goal
from leafsep.search.t_cost import ancilla_budget
from leafsep.states.inputs.checks import as_float, fidelity_floor
from leafsep.strategies import AUTO
from leafsep.strategies.clifford_t import FEWEST_T
from leafsep.strategies.paper import paper_strategy
from leafsep.synthesis.clifford_t.words import require_synthesiser
from leafsep.tolerances import EXACT


def goal_of(options: Options, device: Device | None, num_qubits: int, wrap: Pass | None) -> Goal:
    """What `method` and `objective` ask for. The user's own passes run only on the winner."""
    if options.objective == "t":
        require_synthesiser()
        return FEWEST_T
    is_paper = options.method == "paper"
    strategies = [paper_strategy(options.ancillas, options.max_ancillas)] if is_paper else AUTO
    count_matters = options.max_cx is not None or wrap is not None
    model = cost_model(options.objective, device, num_qubits, count_matters)
    return Goal(strategies, model, wrap=wrap)


def query_of(options: Options) -> Query:
    """What the search is asked for: a floor, a budget and a price per CX."""
    min_fidelity = fidelity_floor(options.min_fidelity)
    most = math.inf if options.max_error is None else as_float(options.max_error) ** 2
    if options.objective == "t":
        most = max(1 - min_fidelity, EXACT**2) if options.max_error is None else most
        budget = ancilla_budget(options.max_ancillas)
        return Query(0.0, budget, effort=options.effort, max_infidelity=most)
    query = Query(0.0, cx_budget(options.max_cx), effort=options.effort)
    if options.method == "paper" and options.k:  # there is just one circuit
        return query
    is_loss = options.objective == "error"
    is_traded = options.max_cx is not None or bool(options.cx_error)
    if is_traded or is_loss:
        query = evolve(query, cx_error=float(options.cx_error or 0), is_price_a_loss=is_loss)
    if options.cx_error == 0 and not is_traded:  # gates that never fail are worth no fidelity
        return evolve(query, min_fidelity=1.0)
    if most <= EXACT**2:
        return evolve(query, min_fidelity=1.0, max_infidelity=most)
    if options.max_error is not None or (is_traded and options.min_fidelity is UNSET):
        return evolve(query, max_infidelity=most)
    return evolve(query, min_fidelity=min_fidelity)
