"""The options of `compile` and `synthesize`, checked once at the door."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, get_args

from attrs import fields_dict, frozen

from leafsep.device.reading.coupling import Coupling
from leafsep.effort import EFFORTS, Effort
from leafsep.errors import LeafsepError
from leafsep.ir.cost import UNLIMITED, Cost
from leafsep.passes import DEFAULT, Pass
from leafsep.search.cost_models import Objective
from leafsep.states.inputs.checks import as_float, fidelity_floor, require_one_of, whole_number
from leafsep.tolerances import EXACT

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
        if _is_word(given["objective"], "t"):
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


def _refuse_beside_t(given: Mapping[str, Any]) -> None:
    """Refuse by name each option that `objective="t"` cannot honour."""
    values = {**given, "method='paper'": _is_word(given["method"], "paper") or None}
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


def _is_word(value: object, word: str) -> bool:
    """Whether an option that is not checked yet, and so may be an array, is this word."""
    return isinstance(value, str) and value == word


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
