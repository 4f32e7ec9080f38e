"""Models of SciPy, Qiskit and dimod, known by name so that no package is imported to read one."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.states.inputs.classes import look_up_class
from leafsep.states.rules.linear import Model, Row, binary_bounds, refuse_nonlinear


def find_model_reader(value: Any) -> Callable[[Any], Model] | None:
    """The function that reads `value` as a model, if it is one or is a list of SciPy's."""
    if isinstance(value, list | tuple):
        return _read_scipy if value and find_model_reader(value[0]) is _read_scipy else None
    return look_up_class(value, _READERS)


def _read_scipy(given: Any) -> Model:
    is_list = isinstance(given, list | tuple)
    constraints: Sequence[Any] = given if is_list else [given]
    rows = []
    for index, constraint in enumerate(constraints):
        name = f"constraint {index}" if is_list else "the constraint"
        if not hasattr(constraint, "A"):
            raise LeafsepError(
                f"Only linear constraints can be read, and {name} is of type"
                f" {type(constraint).__name__}. Give a LinearConstraint."
            )
        (height, width), first_width = constraint.A.shape, constraints[0].A.shape[1]
        if width != first_width:
            raise LeafsepError(
                f"Constraint {index} has {width} columns, but constraint 0 has {first_width}."
                " Give each a column for every variable."
            )
        lower, upper = (np.broadcast_to(end, height) for end in (constraint.lb, constraint.ub))
        for row, terms in enumerate(_terms_by_row(constraint.A)):
            label = f"row {row}" if not is_list else f"row {row} of {name}" if height > 1 else name
            rows.append(Row(label, terms, lower[row], upper[row]))
    return Model(tuple(range(width)), rows, has_names=False)


def _terms_by_row(matrix: Any) -> list[list[tuple[int, Any]]]:
    if hasattr(matrix, "tocoo"):
        stored = matrix.tocoo()
        rows, columns, values = stored.row, stored.col, stored.data
    else:
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]
    terms: list[list[tuple[int, Any]]] = [[] for _ in range(matrix.shape[0])]
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        terms[row].append((column, value))
    return terms


def _read_qiskit(problem: Any) -> Model:
    names = tuple(variable.name for variable in problem.variables)
    rows = [
        binary_bounds(each.name, each.vartype.name, each.lowerbound, each.upperbound)
        for each in problem.variables
    ]
    for rule in getattr(problem, "higher_order_constraints", ()):
        refuse_nonlinear(f"constraint {rule.name!r}", "of higher order")
    for rule in problem.quadratic_constraints:
        if any(rule.quadratic.to_dict().values()):
            refuse_nonlinear(f"constraint {rule.name!r}")
    for rule in (*problem.linear_constraints, *problem.quadratic_constraints):
        terms = rule.linear.to_dict(use_name=True).items()
        rows.append(Row(f"constraint {rule.name!r}", terms, *_bounds_of(rule)))
    return Model(names, rows, starts_at_right=True)


def _read_dimod(model: Any) -> Model:
    rows = [
        binary_bounds(v, model.vartype(v).name, model.lower_bound(v), model.upper_bound(v))
        for v in model.variables
    ]
    for label, rule in model.constraints.items():
        if rule.lhs.is_soft():  # a penalty, and so a part of the objective
            continue
        name = f"constraint {label!r}"
        if any(rule.lhs.quadratic.values()):
            refuse_nonlinear(name)
        rows.append(Row(name, rule.lhs.linear.items(), *_bounds_of(rule), rule.lhs.offset))
    return Model(tuple(model.variables), rows)


def _bounds_of(rule: Any) -> tuple[float, float]:
    """The lower and upper bound of a constraint that has a `sense` and a right-hand side."""
    bounds = {"LE": (-math.inf, rule.rhs), "GE": (rule.rhs, math.inf), "EQ": (rule.rhs, rule.rhs)}
    return bounds[rule.sense.name.upper()]


_READERS: dict[tuple[str, str], Callable[[Any], Model]] = {
    ("dimod", "ConstrainedQuadraticModel"): _read_dimod,
    ("qiskit_addon_opt_mapper", "OptimizationProblem"): _read_qiskit,
    ("qiskit_optimization", "QuadraticProgram"): _read_qiskit,
    ("scipy", "LinearConstraint"): _read_scipy,
    ("scipy", "NonlinearConstraint"): _read_scipy,
}
"""The reader for each top-level package and class name."""
