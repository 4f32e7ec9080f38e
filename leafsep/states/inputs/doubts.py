"""The warning for an input that has two readings."""

import inspect
import warnings


def warn_of_doubt(message: str) -> None:
    """Warn at the caller's own line, by whichever function the input came in."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "leafsep":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
