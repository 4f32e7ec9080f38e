"""The options of `synthesize` that a subroutine cannot honour."""

from leafsep.errors import LeafsepError
from leafsep.options import Options


def refuse_unhonoured(options: Options, function: str) -> None:
    """Refuse by name each option that needs a device, or an objective that counts no CX."""
    if options.objective not in ("cx", "depth"):
        raise LeafsepError(
            f"leafsep.{function} cannot honour objective={options.objective!r}."
            " Choose 'cx' or 'depth'."
        )
    for name in "coupling", "layout":
        if getattr(options, name) is not None:
            raise LeafsepError(
                f"leafsep.{function} cannot honour a {name}, since a subroutine is routed with the"
                f" algorithm around it. Leave out {name}, and transpile the whole circuit."
            )
