"""Reads the flags that ask for a subroutine in place of a preparation."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import leafsep
from leafsep.errors import LeafsepError


def choose_builder(
    controlled: bool, reflection: bool, angle: str | None, inverse: bool
) -> "Callable[..., leafsep.Program | leafsep.Subroutine]":
    """The function that compiles what the flags ask for. It takes the arguments of `synthesize`."""
    if inverse and (controlled or reflection):
        other = "--reflection" if reflection else "--controlled"
        advice = ", and negate --angle to undo a reflection" * reflection
        raise LeafsepError(f"Both --inverse and {other} were given. Choose one{advice}.")
    if angle is not None and not reflection:
        raise LeafsepError("--angle is for a reflection. Add --reflection, or leave it out.")
    if reflection:
        given: dict[str, Any] = {} if angle is None else {"angle": _read_angle(angle)}
        return partial(leafsep.reflection, controlled=controlled, **given)
    if inverse:
        return _compile_inverse
    return leafsep.controlled if controlled else leafsep.synthesize


def _compile_inverse(*arguments: Any, **options: Any) -> "leafsep.Subroutine":
    from leafsep.program import no_inverse_for_t  # loads NumPy, which `--help` can spare

    if options["objective"] == "t":
        raise no_inverse_for_t()
    return leafsep.synthesize(*arguments, **options).inverse()


def _read_angle(text: str) -> float | str:
    """Read a number, a fraction of pi such as -2*pi/3, or the name of a parameter."""
    if fraction := re.fullmatch(r"(-?)(?:(\d+)\*?)?pi(?:/([1-9]\d*))?", text):
        sign, numerator, denominator = fraction.groups()
        return float(sign + (numerator or "1")) * math.pi / float(denominator or 1)
    try:
        return float(text)
    except ValueError:
        if text.isidentifier():
            return text
    raise LeafsepError(f"--angle is {text!r}. Give radians, as in 0.7 or 2*pi/3, or a name.")
