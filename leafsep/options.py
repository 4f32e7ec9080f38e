"""The options of `compile` and `synthesize`, checked once at the door."""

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
from leafsep.states.inputs.checks import as_float, fidelity_floor, require_one_of, whole_number
from leafsep.strategies import AUTO
from leafsep.strategies.paper import paper_strategy

Method: TypeAlias = Literal["auto", "paper"]


class _Unset(float):
    """A default that can be told from the same number given on purpose."""


UNSET = _Unset(1.0)


@frozen
class Options:
    """The checked options of one compilation. Those that depend on the state are checked later."""

    k: int | None
    method: Method
    objective: Objective
    min_fidelity: float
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
        strategies = (
            [paper_strategy(self.ancillas, self.max_ancillas)] if self.method == "paper" else AUTO
        )
        count_matters = self.max_cx is not None or wrap is not None
        model = cost_model(self.objective, device, num_qubits, count_matters)
        return Goal(strategies, model, wrap=wrap)

    @property
    def query(self) -> Query:
        """What the search is asked for: a fidelity floor, a CX budget and a price per CX."""
        budget = cx_budget(self.max_cx)
        if self.method == "paper" and self.k:  # there is just one circuit
            return Query(0.0, budget, effort=self.effort)
        is_loss = self.objective == "error"
        is_traded = self.max_cx is not None or bool(self.cx_error)
        if is_traded and self.min_fidelity is UNSET:
            floor = 0.0
        else:  # gates that never fail are no reason to give up fidelity
            floor = 1.0 if self.cx_error == 0 and not is_traded else float(self.min_fidelity)
        cx_error = float(self.cx_error or 0) if is_traded or is_loss else None
        return Query(floor, budget, cx_error, self.effort, is_price_a_loss=is_loss)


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
