"""Writes the result, so that a file holds either all of it or what it held before."""

import os
import secrets
import select
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

from leafsep.errors import LeafsepError

STANDARD_STREAM = "-"
_MOST_LINKS = 40


def check_destination(destination: str, source: str | None, coupling: str | None) -> None:
    """Refuse a destination that cannot work or is an input, before time is spent on compiling."""
    if destination == STANDARD_STREAM:
        _standard_output()
        return
    if os.path.isfile(destination):
        state = 0 if source == STANDARD_STREAM else source and os.path.expanduser(source)
        for role, path in ("input", state), ("coupling", coupling):
            with suppress(OSError):  # a missing file is reported where it is read
                if path is not None and os.path.samefile(path, destination):
                    raise LeafsepError(
                        f"{destination} is the {role} file. Choose another name for the output."
                    )
    if _descriptor(destination) is not None:
        return
    if not destination or os.path.isdir(destination) or destination.endswith(("/", os.sep)):
        raise LeafsepError(f"Cannot write to {destination!r}: give the name of a file.")
    if not os.path.isdir(os.path.dirname(destination) or "."):
        raise LeafsepError(f"Cannot write to {destination}: its directory does not exist.")
    if os.path.isfile(destination) and not os.access(destination, os.W_OK):
        raise LeafsepError(f"Cannot write to {destination}: it is read-only.")


def write_text(text: str, destination: str) -> None:
    """Write UTF-8 with LF line ends, on every platform."""
    content, path = text.encode(), Path(destination)
    try:
        if destination == STANDARD_STREAM:
            _write_all(_standard_output(), content)
        elif (descriptor := _descriptor(destination)) is not None:
            # Opened anew by name, a file that the shell appends to would start over.
            with open(descriptor, "wb", buffering=0, closefd=False) as stream:
                _write_all(stream, content)
        elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except BrokenPipeError:
        raise  # the reader has seen enough, as `head` has; Typer ends quietly
    except OSError as error:
        name = "standard output" if destination == STANDARD_STREAM else destination
        raise LeafsepError(f"Cannot write to {name}: {error.strerror or error}.") from None


def _standard_output() -> IO[bytes]:
    """Return standard output unbuffered: Python would retry a failed buffer on exit, loudly."""
    if sys.stdout is None:
        raise LeafsepError("Cannot write to standard output: it is closed.")
    return getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)


def _descriptor(path: str) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _write_all(stream: IO[bytes], content: bytes) -> None:
    """Write all of `content` to an unbuffered stream, which may take a part or none at a time."""
    rest = memoryview(content)
    while rest:
        if written := stream.write(rest):
            rest = rest[written:]
        else:
            select.select([], [stream], [])
    stream.flush()


def _replace(path: Path, content: bytes) -> None:
    """Replace the file at `path` in one step, by renaming a finished draft."""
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
