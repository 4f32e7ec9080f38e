"""Reads a subroutine's options, and refuses those of `synthesize` that it cannot honour."""

from collections.abc import Mapping
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.options import Options


def read_options(arguments: Mapping[str, Any], function: str) -> Options:
    """Check the arguments of `function`. These refusals go first, so that their advice fits it."""
    if isinstance(k := arguments["k"], str | float):
        advice = f"Try angle={k!r}" if "angle" in arguments else "Give an integer, or leave it out"
        raise LeafsepError(f"The second argument is the leaf size k, not {k!r}. {advice}.")
    if isinstance(objective := arguments["objective"], str) and objective not in ("cx", "depth"):
        raise LeafsepError(
            f"leafsep.{function} cannot honour objective={objective!r}. Choose 'cx' or 'depth'."
        )
    for name in "coupling", "layout":
        if arguments[name] is not None:
            raise LeafsepError(
                f"leafsep.{function} cannot honour a {name}, since a subroutine is routed with the"
                f" algorithm around it. Leave out {name}, and transpile the whole circuit."
            )
    return Options.among(arguments)
