"""The superposition of the bitstrings that meet linear constraints."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS
from leafsep.rules.model import Rules
from leafsep.rules.network import Infeasible
from leafsep.states.inputs.checks import whole_number
from leafsep.states.rules.linear import Model, scale_row
from leafsep.states.rules.sources import find_model_reader
from leafsep.states.rules.state import RuleState
from leafsep.states.rules.variables import (
    Names,
    checked_names,
    require_same_names,
    warn_if_out_of_order,
)
from leafsep.states.rules.weights import weight_factors


def feasible(
    constraints: Any,
    *,
    weights: ArrayLike | Mapping[Any, complex] | None = None,
    variables: Iterable[Hashable] | None = None,
) -> RuleState:
    """The even superposition of the bitstrings that meet linear constraints on binary variables.

    `constraints` is a SciPy `LinearConstraint` or a list of them, a Qiskit optimisation problem, a
    dimod `ConstrainedQuadraticModel`, or the path of an LP or MPS file. Objectives are ignored.

    The model's first variable is leftmost, but for Qiskit's, where variable i is Qiskit's qubit i.
    `variables` gives another order, as names from the left; the state's `variables` reads likewise.

    With `weights`, an amplitude is in proportion to the product of the weights of its 1s. They are
    a dict by name, or a list in the order of `variables` if that is given, or else of the model.
    """
    if not (read := find_model_reader(constraints)):
        raise LeafsepError(
            f"Cannot read constraints from {constraints!r:.60}. Give a SciPy LinearConstraint or a"
            " list of them, a Qiskit optimisation problem, a dimod ConstrainedQuadraticModel, or"
            " the path of an LP or MPS file."
        )
    return state_of_model(read(constraints), weights, variables)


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
