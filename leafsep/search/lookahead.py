"""Other cores run independent generators ahead of the scheduler.

The scheduler still takes each step in its own order, and merely finds it ready. So the circuit is
the same on any number of cores, and whatever was worked out in vain is never looked at.
"""

import os
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextvars import copy_context
from functools import partial
from typing import Any, Self

from leafsep.progress import SECONDS_BETWEEN_CHECKS, is_late, run_aside, stopping_when
from leafsep.search.offers import Bound

_MOST_CORES = 4


class Lookahead:
    """The steps of a generator that shares no state, and is sent nothing."""

    def __init__(self, steps: Iterable[Any], bound: Bound) -> None:
        self._steps, self._ready = iter(steps), deque[Any]()
        self.bound = bound
        """The bound on the steps that have not been worked out yet."""
        self.job: Future[None] | None = None
        self.is_finished = False

    @property
    def is_ready(self) -> bool:
        """Whether the steps up to the next bound can be taken without waiting."""
        return self.is_finished or any(isinstance(step, Bound) for step in self._ready.copy())

    @property
    def is_running(self) -> bool:
        return self.job is not None and not self.job.done()

    def advance(self) -> None:
        """Work out the steps up to the next bound. An error waits for its turn, like a step."""
        found: list[Any] = []
        try:
            for step in self._steps:
                found.append(step)
                if isinstance(step, Bound):
                    self.bound &= step
                    self._ready += found
                    return
        except Exception as error:
            found.append(error)
        self._ready += found
        self.is_finished = True

    def take_steps(self) -> Generator[Any, Any, None]:
        """Yield the steps in order, working out here any that are not ready."""
        while self._ready or not self.is_finished:
            if not self._ready:
                self.advance()
            elif isinstance(step := self._ready.popleft(), Exception):
                raise step
            else:
                yield step


class Workers:
    """Threads for one compilation. Kernels release the interpreter's lock, so they overlap."""

    def __init__(self) -> None:
        self._cores = min(_usable_cores(), _MOST_CORES)
        self._jobs: set[Future[None]] = set()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Stop the threads, and wait for them unless the time limit has passed."""
        self._is_closed = True
        if not is_late():
            wait(self._jobs)

    def start(self, wanted: Iterable[Lookahead], is_waiting: bool) -> None:
        """Give the free cores to the first of `wanted`. A scheduler that waits frees its own."""
        self._jobs = {job for job in self._jobs if not job.done()}
        for ahead in wanted:
            if len(self._jobs) >= self._cores - (not is_waiting):
                return
            if not ahead.is_running and not ahead.is_finished:
                ahead.job = run_aside(partial(copy_context().run, self._advance, ahead))
                self._jobs.add(ahead.job)

    def pause(self) -> None:
        """Wait until some job ends, but briefly: the caller watches the clock."""
        wait(self._jobs, SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)

    def _advance(self, ahead: Lookahead) -> None:
        with stopping_when(lambda: self._is_closed):
            ahead.advance()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
