"""The options of `compile` and `synthesize`, checked once at the door."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, get_args

from attrs import fields_dict, frozen

from leafsep.device.chip import Device
from leafsep.device.reading.coupling import Coupling
from leafsep.effort import EFFORTS, Effort
from leafsep.errors import LeafsepError
from leafsep.ir.cost import UNLIMITED, Cost
from leafsep.passes import DEFAULT, Pass
from leafsep.search.archive import Query
from leafsep.search.cost_models import Objective, cost_model
from leafsep.search.goal import Goal
from leafsep.search.t_cost import ancilla_budget
from leafsep.states.inputs.checks import as_float, fidelity_floor, require_one_of, whole_number
from leafsep.strategies import AUTO
from leafsep.strategies.clifford_t import FEWEST_T
from leafsep.strategies.paper import paper_strategy
from leafsep.synthesis.clifford_t.words import require_synthesiser
from leafsep.tolerances import EXACT, EXACT_SLACK

Method: TypeAlias = Literal["auto", "paper"]


class _Unset(float):
    """A default that can be told from the same number given on purpose."""


UNSET = _Unset(1.0)
_NOT_BESIDE_T = {
    "coupling": "Leave it out: an error-corrected machine routes its own gates",
    "layout": "Leave it out: an error-corrected machine routes its own gates",
    "max_cx": "Leave it out, and set the floor with max_error",
    "cx_error": "Leave it out, and set the floor with max_error",
    "passes": "Leave them out: passes take only CX gates and rotations",
    "method='paper'": "Leave it out: the paper's circuit is built for CX gates",
    "ancillas": "That is for the paper's circuit. Limit the work qubits with max_ancillas",
}


@frozen
class Options:
    """The checked options of one compilation. Those that depend on the state are checked later."""

    k: int | None
    method: Method
    objective: Objective
    min_fidelity: float
    max_error: float | None
    max_cx: int | None
    cx_error: float | None
    effort: Effort
    time_limit: float | None
    coupling: Coupling
    layout: Iterable[Hashable] | None
    ancillas: bool
    max_ancillas: int | None
    normalize: bool
    pad_with: complex | None
    passes: tuple[Pass, ...]

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Pick the options out of the arguments of `compile` or `synthesize`."""
        given = {name: arguments[name] for name in fields_dict(cls)}
        if isinstance(given["objective"], str) and given["objective"] == "t":
            _refuse_beside_t(given)
        given["passes"] = _read_passes(given["passes"])
        return cls(**given)

    def __attrs_post_init__(self) -> None:
        require_one_of("method", self.method, get_args(Method))
        require_one_of("objective", self.objective, get_args(Objective))
        require_one_of("effort", self.effort, EFFORTS)
        require_one_of("ancillas", self.ancillas, (False, True))
        require_one_of("normalize", self.normalize, (False, True))
        if self.max_ancillas is not None:
            whole_number(self.max_ancillas, "max_ancillas", 0)
        fidelity_floor(self.min_fidelity)
        if self.max_error is not None:
            _check_max_error(self.max_error, self.min_fidelity)
        if isinstance(self.k, str):
            raise LeafsepError(
                f"The second argument is the leaf size k, not {self.k!r}. Try target={self.k!r}."
            )
        if not 0 <= _number(self.cx_error) < 1:
            raise LeafsepError(
                f"cx_error is {self.cx_error!r}."
                " Give a number from 0 up to but not 1, such as 0.005."
            )
        if self.objective == "error" and self.cx_error is not None:
            raise LeafsepError(
                "objective='error' takes its error rates from the coupling. Leave out cx_error, and"
                " give a min_fidelity to let it trade fidelity for success."
            )
        cx_budget(self.max_cx)
        if not _number(self.time_limit) >= 0:
            raise LeafsepError(
                f"time_limit is {self.time_limit!r}. Give a number of seconds. The least is 0,"
                " which gives the first circuit that is found."
            )

    @property
    def seconds(self) -> float | None:
        """The time limit, if there is one."""
        return None if self.time_limit is None else _number(self.time_limit)

    def goal(self, device: Device | None, num_qubits: int, wrap: Pass | None = None) -> Goal:
        """What `method` and `objective` ask for. The user's own passes run only on the winner."""
        if self.objective == "t":
            require_synthesiser()
            return FEWEST_T
        strategies = (
            [paper_strategy(self.ancillas, self.max_ancillas)] if self.method == "paper" else AUTO
        )
        count_matters = self.max_cx is not None or wrap is not None
        model = cost_model(self.objective, device, num_qubits, count_matters)
        return Goal(strategies, model, wrap=wrap)

    @property
    def slack(self) -> float:
        """The error that reading a state may add. Under "t" most of it is kept for rotations."""
        return EXACT_SLACK / 10 if self.objective == "t" else EXACT_SLACK

    @property
    def query(self) -> Query:
        """What the search is asked for: a fidelity floor, a CX budget and a price per CX."""
        budget = cx_budget(self.max_cx)
        most = math.inf if self.max_error is None else _number(self.max_error) ** 2
        if self.objective == "t":
            most = max(1 - self.min_fidelity, EXACT**2) if self.max_error is None else most
            budget = ancilla_budget(self.max_ancillas)
            return Query(0.0, budget, effort=self.effort, max_infidelity=most)
        if self.method == "paper" and self.k:  # there is just one circuit
            return Query(0.0, budget, effort=self.effort)
        is_loss = self.objective == "error"
        is_traded = self.max_cx is not None or bool(self.cx_error)
        if self.max_error is not None and (is_traded or self.cx_error != 0):
            floor = 1.0 if most <= EXACT**2 else 0.0
        elif is_traded and self.min_fidelity is UNSET:
            floor = 0.0
        else:  # gates that never fail are no reason to give up fidelity
            floor = 1.0 if self.cx_error == 0 and not is_traded else float(self.min_fidelity)
        cx_error = float(self.cx_error or 0) if is_traded or is_loss else None
        return Query(
            floor, budget, cx_error, self.effort, is_price_a_loss=is_loss, max_infidelity=most
        )


def _refuse_beside_t(given: Mapping[str, Any]) -> None:
    """Refuse by name each option that `objective="t"` cannot honour."""
    values = {**given, "method='paper'": given["method"] == "paper" or None}
    for name, advice in _NOT_BESIDE_T.items():
        if values[name] is not (False if name == "ancillas" else None):
            raise LeafsepError(f"objective='t' cannot be given with {name}. {advice}.")


def _check_max_error(max_error: float, min_fidelity: float) -> None:
    if min_fidelity is not UNSET:
        raise LeafsepError("max_error and min_fidelity both set the floor. Give only one of them.")
    if not EXACT <= _number(max_error) < 1:
        raise LeafsepError(
            f"max_error is {max_error!r}. Give a number from 1e-6, which is what counts as exact,"
            " up to but not 1."
        )


def cx_budget(max_cx: int | None) -> Cost:
    """Check `max_cx`, and return it as a limit on the cost."""
    if not (_number(max_cx) >= 0 and _number(max_cx).is_integer()):
        raise LeafsepError(
            f"max_cx is {max_cx!r}. Give a whole number of CX gates. The least is 0,"
            " which gives the nearest product state that is found."
        )
    return UNLIMITED if max_cx is None else Cost.limiting("cx", int(_number(max_cx)))


def _number(value: object) -> float:
    """An option as a float: 0 if it is left out, and NaN for anything but a real number."""
    return 0.0 if value is None else as_float(value)


def _read_passes(passes: Iterable[Pass] | None) -> tuple[Pass, ...]:
    if passes is None:
        return DEFAULT
    if not isinstance(passes, Iterable) or not all(map(callable, steps := tuple(passes))):
        raise LeafsepError(
            f"passes is {passes!r}. Give a list of functions, such as leafsep.passes.DEFAULT."
        )
    return steps
