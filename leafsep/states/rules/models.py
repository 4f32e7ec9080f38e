"""A linear model becomes a state: its variables get their qubits, and its rows become rules."""

from typing import Any

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS
from leafsep.rules.model import Rules
from leafsep.rules.network import Infeasible
from leafsep.states.inputs.checks import whole_number
from leafsep.states.rules.linear import Model, scale_row
from leafsep.states.rules.state import RuleState
from leafsep.states.rules.variables import (
    Names,
    checked_names,
    require_same_names,
    warn_if_out_of_order,
)
from leafsep.states.rules.weights import weight_factors


def state_of_model(model: Model, weights: Any = None, variables: Any = None) -> RuleState:
    """Build the state of a model that has been read, with the options of `feasible`."""
    whole_number(len(model.variables), "The number of variables", 1, MAX_QUBITS)
    if variables is None:
        warn_if_out_of_order(listed := model.variables)
        names = order = listed[::-1] if model.starts_at_right else listed
    else:
        names = listed = checked_names(variables)
        order = _order_named(names, model)
    qubits = {variable: qubit for qubit, variable in enumerate(order)}
    constraints = [scale_row(row, qubits) for row in model.rows]
    for rule in constraints:
        if rule.lower > rule.upper:
            raise Infeasible(f"No bitstring meets {rule.name}. Loosen or remove it.")
    places = {name: qubit for qubit, name in enumerate(names)}
    factors = () if weights is None else tuple(weight_factors(weights, listed, places))
    binding = tuple(rule for rule in dict.fromkeys(constraints) if not rule.always_holds)
    return RuleState.of(Rules(len(names), factors, binding), names)


def _order_named(names: Names, model: Model) -> Names:
    """The model's variables in the order of `names`, which may instead label a matrix's columns."""
    if model.has_names or set(names) == set(model.variables):
        require_same_names(names, model.variables, "variables")
        return names
    if len(names) != len(model.variables):
        raise LeafsepError(
            f"variables has {len(names)} names for {len(model.variables)} columns. Give one for"
            " each."
        )
    return model.variables
