"""The race's fitted rows by the wall clock, once warm, in turns with version 0.3.0."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

from benchmarks.cases.catalogue import CASES
from benchmarks.isolation import OK, Record
from benchmarks.pages import table
from benchmarks.race.rows import FAMILIES, Row
from benchmarks.race.tools import options_of
from benchmarks.scaling.baseline import ROOT, checkout
from benchmarks.schedule import Job

FAMILY = "speedup"
REVISION = "3d0d2e0"
COLUMNS = ["group", "row", "seconds", "their_seconds", "figure", "their_figure", "megabytes"]
GROUPS = {"fitted": [row for row in FAMILIES["fitted"] if row.case != "hubbard-16"]}
"""That version often cut the fit of hubbard-16 short, and this one restarts it."""
_LEAST_SPEEDUP = 0.95
"""No slower, but for the noise of timing."""
_MOST_MEGABYTES = 1000


def jobs() -> list[Job]:
    return [Job(f"fitted rows, against {REVISION}", {FAMILY}, measure, FAMILY, is_alone=True)]


def measure() -> Record:
    with checkout(REVISION) as folder:
        if not folder:
            return {"status": f"skipped: this is no git clone with revision {REVISION}"}
        with _stopwatch(folder) as theirs, _stopwatch(ROOT) as ours:
            rows = []
            for group, members in GROUPS.items():
                for row in members:
                    before = {f"their_{name}": x for name, x in _timed(theirs, row).items()}
                    rows.append({"group": group, "row": str(row), **before, **_timed(ours, row)})
    return {"status": OK, "rows": [{name: row[name] for name in COLUMNS} for row in rows]}


@contextmanager
def _stopwatch(folder: Path) -> Iterator[subprocess.Popen]:
    """Python imports from the working folder first, so the leafsep in `folder` is the one run."""
    command = [sys.executable, "-m", "benchmarks.scaling.stopwatch"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:
        process.stdout.readline()
        yield process


def _timed(stopwatch: subprocess.Popen, row: Row) -> Record:
    pickle.dump((CASES[row.case].draw(), CASES[row.case].k, options_of(row)), stopwatch.stdin)
    stopwatch.stdin.flush()
    seconds, cx, depth, megabytes = map(float, stopwatch.stdout.readline().split())
    figure = cx if row.objective == "cx" else depth
    return {"seconds": round(seconds, 2), "figure": figure, "megabytes": round(megabytes)}


def sections(results: pd.DataFrame) -> dict[str, str]:
    rows = []
    for group, members in results.groupby("group", sort=False):
        for _, row in members.iterrows():
            figures = f"{row.figure:,.0f} / {row.their_figure:,.0f}"
            times = f"{row.seconds:.1f} / {row.their_seconds:.1f}"
            rows.append([row.row, figures, times, f"{row.their_seconds / row.seconds:.1f}"])
        verdict = "**missed**" if group in misses(results) else "held"
        bound = f"at least {_LEAST_SPEEDUP}, in {_MOST_MEGABYTES:,} MB: {verdict}"
        memory = f"at most {members.megabytes.max():,.0f} MB"
        rows.append([f"**{group}**; {bound}", "", memory, f"**{_speedup(members):.2f}**"])
    return {FAMILY: table(["row", "CX or depth:", "seconds:", "times as quick:"], rows)}


def misses(results: pd.DataFrame) -> list[str]:
    return [
        group
        for group, members in results.groupby("group")
        if _speedup(members) < _LEAST_SPEEDUP or members.megabytes.max() > _MOST_MEGABYTES
    ]


def _speedup(members: pd.DataFrame) -> float:
    return geometric_mean(members.their_seconds / members.seconds)
