"""The time that stabiliser states take, from Pauli strings to Stim, and through `verify`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import leafsep
from benchmarks.cases.stabiliser_recipes import STABILISERS
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.pages import number, table
from benchmarks.race.rows import Row
from benchmarks.race.tools import options_of
from benchmarks.scaling.stopwatch import load_kernels
from benchmarks.schedule import Job

FAMILY = "stabilisers"
COLUMNS = ["row", "cx", "depth", "seconds", "seconds_to_verify", "status"]

_FOR_DEPTH = "color-19", "golay-23", "surface-49", "bicycle-144"
_ROWS = [*map(Row, STABILISERS), *(Row(case, objective="depth") for case in _FOR_DEPTH)]
_SECONDS_IN_ALL = 240


def jobs() -> list[Job]:
    runs = {row: partial(isolated, partial(measure, row), _SECONDS_IN_ALL) for row in _ROWS}
    return [Job(f"{FAMILY} {r}", {FAMILY}, run, FAMILY, {"row": str(r)}) for r, run in runs.items()]


def measure(row: Row) -> Iterator[Record]:
    """Time reading, compiling and emitting, and then `verify`."""
    load_kernels()
    paulis = STABILISERS[row.case]()
    with metered() as compiling:
        state = leafsep.states.stabilizers(paulis)
        program = leafsep.synthesize(state, **options_of(row))
        program.emit("stim")
    yield {"cx": program.cx_count, "depth": program.cx_depth, "seconds": compiling["seconds"]}
    with metered() as verifying:
        if not (verdict := leafsep.verify(program, state)):
            raise RuntimeError(str(verdict))
    yield {"seconds_to_verify": verifying["seconds"]}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for row, *figures, _ in stored.itertuples(index=False):
        cells = map(number, figures, [",.0f", ",.0f", ".2f", ".2f"])
        verdict = "**missed**" if row in missed else "held"
        rows.append([row, *cells, f"{_most_seconds(row)} s: {verdict}"])
    return {FAMILY: table(["state", "CX:", "depth:", "seconds:", "to verify:", "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = stored.seconds <= stored.row.map(_most_seconds)
    return list(stored.row[~is_within | (stored.status != OK)])


def _most_seconds(row: str) -> int:
    return 30 if row == "surface-625" else 60
