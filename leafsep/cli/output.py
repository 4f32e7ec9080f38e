"""Writes the result, so that a file holds either all of it or what it held before."""

import os
import secrets
import shutil
import sys
from pathlib import Path

from leafsep.errors import LeafsepError

STANDARD_STREAM = "-"


def check_destination(destination: str, source: str | None) -> None:
    """Refuse a destination that cannot work, before time is spent on compiling."""
    if destination == STANDARD_STREAM:
        return
    if not destination or os.path.isdir(destination) or destination.endswith(("/", os.sep)):
        raise LeafsepError(f"Cannot write to {destination!r}: give the name of a file.")
    if not os.path.isdir(os.path.dirname(destination) or "."):
        raise LeafsepError(f"Cannot write to {destination}: its directory does not exist.")
    if not os.path.isfile(destination):
        return
    if source and os.path.isfile(source) and os.path.samefile(source, destination):
        raise LeafsepError(f"{destination} is the input file. Choose another name for the output.")
    if not os.access(destination, os.W_OK):
        raise LeafsepError(f"Cannot write to {destination}: it is read-only.")


def write_text(text: str, destination: str) -> None:
    """Write UTF-8 with LF line ends, on every platform."""
    content, path = text.encode(), Path(destination)
    try:
        if destination == STANDARD_STREAM:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except BrokenPipeError:
        raise  # the reader has seen enough, as `head` has; Typer ends quietly
    except OSError as error:
        name = "standard output" if destination == STANDARD_STREAM else destination
        raise LeafsepError(f"Cannot write to {name}: {error.strerror or error}.") from None


def _replace(path: Path, content: bytes) -> None:
    # Not tempfile, whose files are private to their owner whatever the umask says.
    draft = path.with_name(f".leafsep-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
