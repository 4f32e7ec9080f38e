"""The superposition of the bitstrings that meet linear constraints."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.states.files.reader import load_model
from leafsep.states.rules.models import state_of_model
from leafsep.states.rules.sources import find_model_reader
from leafsep.states.rules.state import RuleState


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
    if isinstance(constraints, str | os.PathLike):
        return load_model(constraints, weights, variables)
    if not (read := find_model_reader(constraints)):
        raise LeafsepError(
            f"Cannot read constraints from {constraints!r:.60}. Give a SciPy LinearConstraint or a"
            " list of them, a Qiskit optimisation problem, a dimod ConstrainedQuadraticModel, or"
            " the path of an LP or MPS file."
        )
    return state_of_model(read(constraints), weights, variables)
