"""Reads the flags that ask for a subroutine in place of a preparation."""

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
        return lambda *arguments, **options: leafsep.synthesize(*arguments, **options).inverse()
    return leafsep.controlled if controlled else leafsep.synthesize


def _read_angle(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
