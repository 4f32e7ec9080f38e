"""What the command says on standard error: errors, warnings and progress."""

import io
import logging
import re
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import typer

from leafsep.errors import LeafsepError

_QUOTED = r"""(?<![\w=])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_KEYWORD = (
    r"(?P<name>axes|encoding|normalize|pad_with|ancillas|max_ancillas|min_fidelity|max_cx|method"
    r"|max_error|objective)"
    r"""=(?P<quote>['"]?)(?P<value>[\w.-]*\w)(?P=quote)"""
)
_BARE_KEYWORD = (
    r"(?P<bare>min_fidelity|max_error|max_cx|max_ancillas|cx_error|time_limit|pad_with)\b"
)
_BAR_WIDTH = 12


def say(message: str) -> None:
    try:
        typer.echo(message, err=True)
    except OSError:  # nobody can be told, which is no reason to lose the result
        sys.stderr = io.StringIO()


def warn(message: str) -> None:
    say(f"warning: {message}")


def as_options(message: str, given: Iterable[str] = (), is_of_options: bool = True) -> str:
    """The library's advice in the command's terms: `normalize=True` becomes `--normalize`.

    The user's own text stays: what is in quotes, and the arguments that were `given`. A bare name
    such as max_cx is taken for an option only in a message that `is_of_options`, not of a file.
    """

    def as_option(found: re.Match[str]) -> str:
        if found["kept"] or (found["bare"] and not is_of_options):
            return found[0]
        flag, value = "--" + (found["name"] or found["bare"]).replace("_", "-"), found["value"]
        return {None: flag, "True": flag, "False": f"no {flag}"}.get(value, f"{flag} {value}")

    message = message.replace("feasible(model, variables=[...])", "--variables NAME,...")
    message = re.sub(r"^leafsep\.(controlled|reflection) ", r"--\1 ", message)
    arguments = (rf"(?<!\S){re.escape(text)}(?![\w=])" for text in sorted(given, key=len)[::-1])
    kept = "|".join([*arguments, _QUOTED])
    return re.sub(rf"(?P<kept>{kept})|\b(?:{_KEYWORD}|{_BARE_KEYWORD})", as_option, message)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Outlive a closed standard error, and report help text that could not be written."""
    if sys.stderr is None:
        sys.stderr = io.StringIO()
    try:
        yield
    except OSError as error:
        sys.stdout = io.StringIO()  # or Python would try the write again as it exits
        say(f"error: {error}.")
        sys.exit(1)


@contextmanager
def reporting(*given: str | None, is_of_options: bool = False) -> Iterator[None]:
    """Show each warning as one line, and a refusal as one line and exit status 1.

    The arguments are those of `as_options`.
    """

    def reword(message: object) -> str:
        return as_options(str(message), filter(None, given), is_of_options)

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        _show_status("")
        warn(reword(message))

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show_warning
        try:
            yield
        except (LeafsepError, MemoryError) as error:
            cause = (
                error if isinstance(error, LeafsepError) else "Out of memory. Try a smaller state."
            )
            say(f"error: {reword(cause)}")
            raise typer.Exit(1) from None


@contextmanager
def progress(activity: str) -> Iterator[None]:
    """On a terminal, keep the compiler's latest log record on one line until the work ends."""
    if not sys.stderr.isatty():
        yield
        return
    logger, handler = logging.getLogger("leafsep"), _StatusLine()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        _show_status(activity)
        yield
    finally:
        _show_status("")
        logger.setLevel(level)
        logger.removeHandler(handler)


class _StatusLine(logging.Handler):
    """A log handler that shows the latest record, behind a bar and the best circuit so far."""

    _done, _front = 0.0, ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:  # the status line would cut it short, and not keep it
            _show_status("")
            say(record.getMessage())
            return
        if report := getattr(record, "report", None):
            self._done = max(self._done, report.done)
            filled = "#" * int(_BAR_WIDTH * self._done)
            self._front = f"[{filled:-<{_BAR_WIDTH}}] {report.best}; "
        _show_status(self._front + (report.activity if report else record.getMessage()))


def _show_status(text: str) -> None:
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1  # a wrapped line could not be overwritten
        sys.stderr.write(f"\r{'':{width}}\r{text[:width]}")
        sys.stderr.flush()
