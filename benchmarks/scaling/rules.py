"""The time and memory that states given by rules take, as far as OpenQASM and through `verify`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import leafsep
from benchmarks.cases.catalogue import CASES
from benchmarks.cases.rule_recipes import CONSTRAINTS, FACTORS, VECTORS, build_state
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.pages import number, table
from benchmarks.race.rows import Row
from benchmarks.race.tools import options_of
from benchmarks.scaling.stopwatch import load_kernels
from benchmarks.schedule import Job

FAMILY = "rules"
COLUMNS = ["row", "cx", "seconds", "seconds_to_verify", "megabytes", "status"]

_ROWS = [
    *map(Row, [*VECTORS, *FACTORS, *CONSTRAINTS, "two-leaf-14", "two-leaf-16"]),
    Row("listed-bayes-14", coupling="heavy-hex"),
]
_SECONDS_IN_ALL = 240
_MOST_SECONDS = 30
_MOST_MEGABYTES = 1000


def jobs() -> list[Job]:
    runs = {row: partial(isolated, partial(measure, row), _SECONDS_IN_ALL) for row in _ROWS}
    return [Job(f"rules {r}", {FAMILY}, run, FAMILY, {"row": str(r)}) for r, run in runs.items()]


def measure(row: Row) -> Iterator[Record]:
    """Time reading, compiling and emitting, and then `verify`. The memory is that of both."""
    load_kernels()
    case = CASES.get(row.case)
    with metered() as whole:
        with metered() as compiling:
            state = case.build() if case else build_state(row.case)
            program = leafsep.synthesize(state, case and case.k, **options_of(row))
            program.emit("qasm3")
        yield {"cx": program.cx_count, "seconds": compiling["seconds"]}
        with metered() as verifying:
            if not (verdict := leafsep.verify(program, state)):
                raise RuntimeError(str(verdict))
    yield {"seconds_to_verify": verifying["seconds"], "megabytes": whole["megabytes"]}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for row, *figures, _ in stored.itertuples(index=False):
        cells = map(number, figures, [",.0f", ".2f", ".2f", ",.0f"])
        rows.append([row, *cells, "**missed**" if row in missed else "held"])
    bound = f"{_MOST_SECONDS} s, {_MOST_MEGABYTES:,} MB"
    return {FAMILY: table(["state", "CX:", "seconds:", "to verify:", "MB:", bound], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = (stored.seconds <= _MOST_SECONDS) & (stored.megabytes <= _MOST_MEGABYTES)
    return list(stored.row[~is_within | (stored.status != OK)])
