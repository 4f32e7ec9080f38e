"""Runs a measurement in a process of its own, under a time limit."""

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection
from typing import Any

Record = dict[str, Any]
Steps = Callable[[], Iterator[Record]]

OK, TIMED_OUT = "ok", "timed out"

# Forks of one idle server start at once, and share no cache with an earlier measurement.
_CONTEXT = multiprocessing.get_context("forkserver")


def preload(modules: Iterable[str]) -> None:
    """Import these once, before any clock starts. Those that are not installed are left out."""
    _CONTEXT.set_forkserver_preload(list(modules))


def isolated(steps: Steps, seconds_per_step: float) -> Record:
    """All that `steps` yields until it ends, fails or overruns, and a `status` that says which."""
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_report, args=(steps, sender), daemon=True)
    process.start()
    sender.close()
    record: Record = {}
    try:
        while "status" not in record:
            record |= receiver.recv() if receiver.poll(seconds_per_step) else {"status": TIMED_OUT}
    except EOFError:
        record["status"] = "failed: the process died"
    finally:
        process.kill()
        process.join()
    return record


def peak_megabytes() -> float:
    """The most memory that this process has had resident."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _report(steps: Steps, sender: Connection) -> None:
    try:
        for figures in steps():
            sender.send(figures)
    except Exception as error:
        sender.send({"status": f"failed: {type(error).__name__}: {' '.join(str(error).split())}"})
    else:
        sender.send({"status": OK})
