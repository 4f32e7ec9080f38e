"""The `leafsep` command."""

import os
import signal
import sys
from typing import NoReturn

__all__ = ["main"]

_INTERRUPTED = 130


def main() -> None:
    """Run the command. It is imported here, so that Ctrl-C during the import is quiet too."""
    interrupted = is_over = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if interrupted or is_over:
            _exit_at_once()
        interrupted = True
        raise KeyboardInterrupt

    try:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)
        from leafsep.cli.commands import app
        from leafsep.cli.messages import guarded_streams

        with guarded_streams():
            app(prog_name="leafsep")
    except BaseException as error:
        is_over = True  # though Python may yet wait for a kernel that a time limit left loading
        # An extension module that is interrupted while it loads raises ImportError instead.
        if not (interrupted or isinstance(error, KeyboardInterrupt)):
            raise
        from leafsep.progress import threads_aside

        if threads_aside():
            _exit_at_once()
        sys.exit(_INTERRUPTED)


def _exit_at_once() -> NoReturn:
    """Exit without waiting for Numba, which cannot be interrupted. No output is held in buffers."""
    os._exit(_INTERRUPTED)
