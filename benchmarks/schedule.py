"""Runs jobs side by side, saves each result as it comes, and remembers which jobs are done."""

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import results
from benchmarks.isolation import FAILED, OK, Record

WORKSPACE = Path(__file__).parent.parent / "build" / "bench"
"""Git ignores it, so in a fresh clone no job is done, whatever results were committed."""


@dataclass
class Job:
    name: str
    families: set[str]
    run: Callable[[], Record]
    table: str
    key: Record = field(default_factory=dict)
    """Its row of the table. With no key, it returns the whole table under "rows"."""
    is_peer: bool = False
    """Its result does not depend on leafsep's code."""
    needs: Sequence[str] = ()
    """Earlier jobs whose circuits it reads."""
    is_alone: bool = False
    """It is timed by the wall clock, so it waits for all the others. Such jobs come last."""

    @property
    def marker(self) -> Path:
        return WORKSPACE / "done" / self.name


def pending(jobs: Sequence[Job], chosen: Collection[str]) -> list[Job]:
    """The chosen jobs that are not done, and whatever they need that is not done either."""
    left = [job for job in jobs if not job.marker.exists()]
    wanted = {name for job in left if job.name in chosen for name in (job.name, *job.needs)}
    return [job for job in left if job.name in wanted]


def forget(jobs: Iterable[Job]) -> None:
    for job in jobs:
        job.marker.unlink(missing_ok=True)


def drop_unknown_results(jobs: Sequence[Job]) -> None:
    """Rows whose job no longer exists would otherwise stay for ever."""
    for table in {job.table for job in jobs if job.key}:
        keys = [job.key for job in jobs if job.table == table]
        rows = results.load(table).to_dict("records")
        known = [row for row in rows if {name: row[name] for name in keys[0]} in keys]
        if len(known) < len(rows):
            results.replace(table, {}, known)


def run_all(jobs: Sequence[Job], workers: int) -> list[str]:
    """Returns the jobs of ours that failed. They are not marked as done."""
    for job in jobs:
        if job.key:  # an interrupted run must not leave old rows among the new
            results.replace(job.table, job.key, [])
    futures: dict[str, Future] = {}

    def when_ready(job: Job) -> tuple[Job, Record, float]:
        earlier = [other.name for other in jobs[: jobs.index(job)]] if job.is_alone else job.needs
        wait([futures[name] for name in earlier if name in futures])
        start = time.monotonic()
        return job, job.run(), time.monotonic() - start

    pool, failed = ThreadPoolExecutor(workers), []
    try:
        for job in jobs:
            futures[job.name] = pool.submit(when_ready, job)
        # Only this thread saves, so a job that Ctrl-C ends is never taken for a finished one.
        for count, future in enumerate(as_completed(futures.values()), 1):
            job, found, seconds = future.result()
            figures = (f"{name}={value}" for name, value in found.items() if name != "rows")
            print(f"[{count}/{len(jobs)}, {seconds:.0f} s] {job.name}:", *figures, flush=True)
            if not _saved(job, found):
                failed.append(job.name)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return failed


def _saved(job: Job, found: Record) -> bool:
    if job.key:
        results.replace(job.table, job.key, [job.key | found])
    elif found["status"] == OK:
        results.replace(job.table, {}, found["rows"])
    else:
        return False
    if found["status"].startswith(FAILED) and not job.is_peer:
        return False
    job.marker.parent.mkdir(parents=True, exist_ok=True)
    job.marker.touch()
    return True
