"""The time that it takes to compile states that come in an awkward order or encoding."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import pandas as pd

import leafsep
from benchmarks.cases.physics_recipes import mapped_determinant, thermofield
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.pages import number, table
from benchmarks.schedule import Job
from leafsep.states.inputs.coerce import StateLike

FAMILY = "physics"
COLUMNS = ["row", "cx", "seconds", "megabytes", "status"]


class _Row(NamedTuple):
    build: Callable[[], StateLike]
    min_fidelity: float
    most_seconds: int


_SECONDS_IN_ALL = 180
_ROWS = {
    "parity-slater-200": _Row(partial(mapped_determinant, 200, "parity"), 1.0, 10),
    "bravyi-kitaev-slater-200": _Row(partial(mapped_determinant, 200, "bravyi-kitaev"), 1.0, 10),
    "thermofield-20 at 0.99": _Row(partial(thermofield, 10), 0.99, 30),
}


def jobs() -> list[Job]:
    runs = {name: partial(isolated, partial(measure, name), _SECONDS_IN_ALL) for name in _ROWS}
    return [Job(name, {FAMILY}, run, FAMILY, {"row": name}) for name, run in runs.items()]


def measure(name: str) -> Iterator[Record]:
    """Meter compiling the row's state."""
    state = _ROWS[name].build()
    with metered() as reading:
        cx = leafsep.synthesize(state, min_fidelity=_ROWS[name].min_fidelity).cx_count
    yield {"cx": cx, "seconds": reading["seconds"], "megabytes": reading["megabytes"]}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for row, *figures, _ in stored.itertuples(index=False):
        cells = map(number, figures, [",.0f", ".2f", ",.0f"])
        verdict = "**missed**" if row in missed else "held"
        rows.append([row, *cells, f"{_ROWS[row].most_seconds} s: {verdict}"])
    return {FAMILY: table(["state", "CX:", "seconds:", "MB:", "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    return [
        run.row
        for run in stored.itertuples()
        if run.status != OK or not run.seconds <= _ROWS[run.row].most_seconds
    ]
