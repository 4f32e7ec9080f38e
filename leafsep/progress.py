"""How long work reports, how it runs on another thread, and how it is stopped."""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import NamedTuple

log = logging.getLogger("leafsep")
SECONDS_BETWEEN_CHECKS = 0.05
"""How long a thread waits for another before it looks at the clock."""
_THREAD_NAME = "leafsep-aside"

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_reasons: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("reasons to stop", default=())


class Report(NamedTuple):
    """The progress of a search, which it logs before each branch once it has a circuit."""

    done: float
    """The fraction of the search that is done, from 0 to 1."""
    best: str
    activity: str

    def log(self) -> None:
        log.info("best so far is %s; %s", self.best, self.activity, extra={"report": self})


class Stopped(Exception):
    """The work in hand is no longer wanted."""


def is_late() -> bool:
    """Whether this thread's time limit has passed."""
    return monotonic() >= _deadline.get()


@contextmanager
def limited_to(seconds: float | None) -> Iterator[None]:
    """Set the time limit that `is_late` reads, within this block and in this thread only."""
    token = _deadline.set(math.inf if seconds is None else monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def checkpoint() -> None:
    """Raise `Stopped` if the work is no longer wanted. Long loops call this where they can end."""
    for is_due in _reasons.get():
        if is_due():
            raise Stopped


@contextmanager
def stopping_when(is_due: Callable[[], bool]) -> Iterator[None]:
    """Make checkpoints raise `Stopped` once `is_due()`, within this block and this thread only."""
    token = _reasons.set((*_reasons.get(), is_due))
    try:
        yield
    finally:
        _reasons.reset(token)


def run_aside(work: Callable[[], None]) -> Future[None]:
    """Start `work` on a thread of its own, which Python waits for before it exits.

    A pool would not do: it refuses all work once the main thread has ended.
    """
    job = Future[None]()

    def run() -> None:
        try:
            work()
            job.set_result(None)
        except BaseException as error:
            job.set_exception(error)

    try:
        threading.Thread(target=run, name=_THREAD_NAME, daemon=False).start()
    except RuntimeError:  # Python is exiting, or the system has no thread to spare
        run()
    return job


def threads_aside() -> list[threading.Thread]:
    """The other threads that `run_aside` started, and that have not ended."""
    others = set(threading.enumerate()) - {threading.current_thread()}
    return [thread for thread in others if thread.name == _THREAD_NAME and thread.is_alive()]
