"""What the command says on standard error: errors, warnings and progress."""

import io
import logging
import re
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from leafsep.errors import LeafsepError

_KEYWORD = re.compile(
    r"""\b(axes|normalize|pad_with|ancillas|min_fidelity|max_cx|method|objective)=(['"]?)([\w.]+)\2"""
)
_BARE_KEYWORD = re.compile(r"\b(min_fidelity|max_cx|cx_error|time_limit|pad_with)\b")
_BAR_WIDTH = 12


def say(message: str) -> None:
    try:
        typer.echo(message, err=True)
    except OSError:  # nobody can be told, which is no reason to lose the result
        sys.stderr = io.StringIO()


def warn(message: str) -> None:
    say(f"warning: {as_options(message)}")


def as_options(message: str) -> str:
    """The library's advice in the command's terms: `normalize=True` becomes `--normalize`."""

    def option(keyword: re.Match[str]) -> str:
        name, _, value = keyword.groups()
        flag = "--" + name.replace("_", "-")
        return f"{flag} {value}".replace(" True", "") if value != "False" else f"no {flag}"

    message = _KEYWORD.sub(option, message)
    return _BARE_KEYWORD.sub(lambda name: "--" + name[0].replace("_", "-"), message)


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
def reporting() -> Iterator[None]:
    """Show each warning as one line, and a refusal as one line and exit status 1."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _show_warning
        try:
            yield
        except (LeafsepError, MemoryError) as error:
            cause = (
                error if isinstance(error, LeafsepError) else "Out of memory. Try a smaller state."
            )
            say(f"error: {as_options(str(cause))}")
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
    """Once there is a circuit, a bar and that circuit stay in front of each later record."""

    _done, _front = 0.0, ""

    def emit(self, record: logging.LogRecord) -> None:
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


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _show_status("")
    warn(str(message))
