"""The operators, functions and constants of OpenQASM 3, on values that are known."""

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from leafsep.errors import TooLarge
from leafsep.limits import MAX_QASM_INTEGER_BITS, require_within
from leafsep.states.qasm.refusals import Invalid
from leafsep.states.qasm.values import Angle, Type, Word, as_real, as_word, cast, describe

CONSTANTS = {
    **dict.fromkeys(["pi", "π"], math.pi),
    **dict.fromkeys(["tau", "τ"], math.tau),
    **dict.fromkeys(["euler", "\N{EULER CONSTANT}"], math.e),
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BITWISE = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": lambda a, b: a**b if complex in (type(a), type(b)) else math.pow(a, b),
    **_COMPARISONS,
}


def apply_binary(symbol: str, left: Any, right: Any) -> Any:
    try:
        if isinstance(left, int) and isinstance(right, int):
            return _apply_to_integers(symbol, left, right)
        if isinstance(left, Angle) or isinstance(right, Angle):
            return _apply_to_angles(symbol, left, right)
        if isinstance(left, float | int | complex) and isinstance(right, float | int | complex):
            return _OPERATORS[symbol](left, right)
    except ZeroDivisionError:
        raise Invalid("it divides by zero") from None
    except TooLarge:
        raise
    except (OverflowError, ValueError):
        raise Invalid(f"its {symbol} has no finite, real result") from None
    except (KeyError, TypeError):
        pass
    raise Invalid(f"{symbol} does not apply to {describe(left)} and {describe(right)}")


def apply_unary(symbol: str, value: Any) -> Any:
    match symbol, value:
        case "-", float() | int() | complex():
            return -value
        case ("!", float() | int() | Angle()) | ("~", bool()):
            return not value
        case "~", int():
            return _wrap_as(value, ~value)
        case "-" | "~", Angle(steps):
            return _wrap_as(value, -steps if symbol == "-" else ~steps)
    raise Invalid(f"{symbol} does not apply to {describe(value)}")


def apply_function(name: str, arguments: list[Any]) -> Any:
    try:
        return FUNCTIONS[name](*arguments)
    except (TypeError, AttributeError):
        given = " and ".join(map(describe, arguments)) or "nothing"
        raise Invalid(f"{name.lstrip('_')} does not apply to {given}") from None
    except TooLarge:
        raise
    except (OverflowError, ValueError):
        raise Invalid(f"its {name} has no finite, real result") from None


def _apply_to_integers(symbol: str, left: int, right: int) -> Any:
    if symbol in ("<<", ">>"):
        if isinstance(left, Word):
            return _wrap_as(left, _BITWISE[symbol](left, min(right, left.width)))
        require_short(left.bit_length() + right * (symbol == "<<"))
    if symbol in _BITWISE:
        result = _BITWISE[symbol](left, right)
        if isinstance(left, Word) and isinstance(right, Word):
            return _wrap_as(left if left.width >= right.width else right, result)
        return result
    if symbol not in _COMPARISONS:
        require_short(max(left.bit_length(), right.bit_length()))
    if symbol in ("/", "%"):  # towards zero, as in C
        quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**" and right >= 0:
        require_short(max(abs(left).bit_length() - 1, 0) * right)
        return left**right
    return _OPERATORS[symbol](left, right)


def _apply_to_angles(symbol: str, left: Any, right: Any) -> Any:
    """Apply an operator to angles, which behave as the unsigned integers that their bits spell."""
    angles = [value for value in (left, right) if isinstance(value, Angle)]
    widest = max(angles, key=lambda angle: angle.steps.width)
    if symbol in ("*", "/", "<<", ">>") and isinstance(right, int):
        return _wrap_as(left, _apply_to_integers(symbol, left.steps, right))
    if symbol == "*" and isinstance(left, int):
        return _wrap_as(right, left * right.steps)
    if symbol in ("*", "**", "%") or (symbol == "/" and len(angles) == 1):
        return apply_binary(symbol, as_real(left), as_real(right))
    steps = (cast(value, Type("angle", widest.steps.width)).steps for value in (left, right))
    result = _apply_to_integers(symbol, *steps)
    return result if symbol == "/" or symbol in _COMPARISONS else _wrap_as(widest, result)


def _wrap_as(model: Any, number: int) -> Any:
    """Give `number` the type and the width of `model`."""
    if isinstance(model, Angle):
        return Angle(_wrap_as(model.steps, number))
    return Word(number, model.type.kind, model.width) if isinstance(model, Word) else number


def require_short(bits: int) -> None:
    require_within(bits, MAX_QASM_INTEGER_BITS, "bits for one integer", "Use smaller numbers.")


def _rotate_left(value: Any, distance: int) -> Any:
    width = as_word(value).width
    bits, distance = as_word(value) & (1 << width) - 1, distance % max(width, 1)
    model = value if isinstance(value, Angle) else as_word(value)
    return _wrap_as(model, bits << distance | bits >> (width - distance))


def _on_reals(function: Callable[[float], float]) -> Callable[[Any], float]:
    return lambda value: float(function(as_real(value)))


def _on_numbers(name: str) -> Callable[[Any], Any]:
    on_reals = _on_reals(getattr(math, name))
    return lambda x: getattr(cmath, name)(x) if isinstance(x, complex) else on_reals(x)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _on_numbers(name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}": _on_numbers(f"a{name}") for name in ("sin", "cos", "tan")},
    "ceiling": _on_reals(math.ceil),
    "floor": _on_reals(math.floor),
    "mod": lambda left, right: apply_binary("%", left, right),
    "__pow": lambda left, right: apply_binary("**", left, right),
    "popcount": lambda value: (as_word(value) & (1 << as_word(value).width) - 1).bit_count(),
    "rotl": _rotate_left,
    "rotr": lambda value, distance: _rotate_left(value, -distance),
    "real": lambda value: as_real(value.real),
    "imag": lambda value: as_real(value.imag),
    # The names in version 2:
    **{name: _on_numbers(name) for name in ("asin", "acos", "atan")},
    "ln": _on_numbers("log"),
}
