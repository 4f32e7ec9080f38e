"""Why a file is refused. The code that finds a cause need not know the line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leafsep.errors import LeafsepError, TooLarge


class Invalid(Exception):
    """The file breaks the language's rules. The message is a clause, with no next step."""


class Unsupported(Exception):
    """The file may be valid, but is not read. The message is a clause, then the next step."""


class Cursor:
    """The line that is being run, for refusals and warnings to name."""

    def __init__(self) -> None:
        self.line = 1
        self.calling_lines: list[int] = []
        self.doubts: dict[str, int] = {}

    def place(self) -> str:
        callers = [line for line in self.calling_lines[:1] if line != self.line]
        return f"Line {self.line}" + "".join(f", called from line {line}," for line in callers)

    def doubt(self, message: str) -> None:
        self.doubts.setdefault(message, self.line)


@contextmanager
def refusing_at(place: Callable[[], str]) -> Iterator[None]:
    """Turn each cause into a `LeafsepError` that starts with `place()`, such as "Line 3"."""
    try:
        yield
    except Invalid as cause:
        raise LeafsepError(f"{place()} is invalid: {cause}. Mend that line.") from None
    except Unsupported as cause:
        raise LeafsepError(f"{place()} is unsupported: {cause}") from None
    except RecursionError:
        raise TooLarge(f"{place()} is unsupported: it is nested too deeply. Flatten it.") from None
    except TooLarge as cause:
        raise TooLarge(f"{place().rstrip(',')}: {cause}") from None


def require_count(name: str, noun: str, expected: int, given: int) -> None:
    if given != expected:
        raise Invalid(f"{name} takes {expected} {noun}{'s' * (expected != 1)}, not {given}")
