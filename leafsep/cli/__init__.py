"""The `leafsep` command."""

import os
import signal
import sys

__all__ = ["main"]

_INTERRUPTED = 130


def main() -> None:
    """Run the command. It is imported here, so that Ctrl-C during the import is quiet too."""
    interrupted = is_over = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if interrupted or is_over:  # exit at once, without waiting for Numba
            os._exit(_INTERRUPTED)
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

        if threads_aside():  # Numba cannot be interrupted, and no output is held in buffers
            os._exit(_INTERRUPTED)
        sys.exit(_INTERRUPTED)
