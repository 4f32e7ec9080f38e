"""The time and memory that it takes to interpolate and check a function of one variable."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import leafsep
from benchmarks.cases.function_recipes import FUNCTIONS
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.pages import number, table
from benchmarks.schedule import Job

FAMILY = "functions"
COLUMNS = ["row", "error", "cx", "seconds", "megabytes", "status"]

_QUBITS = 40
_SECONDS_IN_ALL = 120
_MOST_SECONDS = 5
_MOST_MEGABYTES = 500


def jobs() -> list[Job]:
    runs = {name: partial(isolated, partial(measure, name), _SECONDS_IN_ALL) for name in FUNCTIONS}
    return [Job(f"function {n}", {FAMILY}, run, FAMILY, {"row": n}) for n, run in runs.items()]


def measure(name: str) -> Iterator[Record]:
    """Meter reading the function, and then count the gates of its exact circuit."""
    with metered() as reading:
        state = FUNCTIONS[name](_QUBITS)
    yield {"error": state.error, "seconds": reading["seconds"], "megabytes": reading["megabytes"]}
    yield {"cx": leafsep.synthesize(state).cx_count}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for row, *figures, _ in stored.itertuples(index=False):
        cells = map(number, figures, [".0e", ",.0f", ".2f", ",.0f"])
        rows.append([row, *cells, "**missed**" if row in missed else "held"])
    bound = f"{_MOST_SECONDS} s, {_MOST_MEGABYTES} MB"
    return {FAMILY: table(["function", "error:", "exact CX:", "seconds:", "MB:", bound], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = (stored.seconds <= _MOST_SECONDS) & (stored.megabytes <= _MOST_MEGABYTES)
    return list(stored.row[~is_within | (stored.status != OK)])
