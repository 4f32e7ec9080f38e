"""The time that a subroutine takes to compile, against the time of its state alone."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import leafsep
from benchmarks.cases.catalogue import CASES
from benchmarks.cases.rule_recipes import build_state
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.pages import number, table
from benchmarks.scaling.stopwatch import load_kernels
from benchmarks.schedule import Job

FAMILY = "subroutines"
COLUMNS = ["row", "state_cx", "cx", "state_seconds", "seconds", "seconds_to_verify", "status"]

_BUILDERS = {
    "controlled": leafsep.controlled,
    "reflection": partial(leafsep.reflection, angle=0.7),
    "inverse": lambda state, k: leafsep.synthesize(state, k).inverse(),
}
_CASES = {
    "controlled": ("dicke-16-8", "two-leaf-14", "h2o", "dense-8-complex", "gaussian-14"),
    "reflection": ("dicke-12-3", "two-leaf-14", "sectors-40"),
    "inverse": ("two-leaf-14", "dense-8-complex"),
}
_SECONDS_IN_ALL = 240


def jobs() -> list[Job]:
    runs = {
        f"{case}, {kind}": partial(isolated, partial(measure, kind, case), _SECONDS_IN_ALL)
        for kind, cases in _CASES.items()
        for case in cases
    }
    return [Job(f"{FAMILY} {r}", {FAMILY}, run, FAMILY, {"row": r}) for r, run in runs.items()]


def measure(kind: str, case: str) -> Iterator[Record]:
    """Time the subroutine, then its state, which may gain from warm caches, and then `verify`."""
    load_kernels()
    state, k = _read_case(case)
    with metered() as compiling:
        subroutine = _BUILDERS[kind](state, k)
    yield {"cx": subroutine.cx_count, "seconds": compiling["seconds"]}
    state, k = _read_case(case)
    with metered() as alone:
        program = leafsep.synthesize(state, k)
    yield {"state_cx": program.cx_count, "state_seconds": alone["seconds"]}
    with metered() as verifying:
        if not (verdict := leafsep.verify(subroutine, state)):
            raise RuntimeError(str(verdict))
    yield {"seconds_to_verify": verifying["seconds"]}


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for row, *figures, _ in stored[COLUMNS].itertuples(index=False):
        cells = map(number, figures, [",.0f", ",.0f", ".2f", ".2f", ".2f"])
        rows.append([row, *cells, "**missed**" if row in missed else "held"])
    header = ["subroutine", "state's CX:", "CX:", "state's seconds:", "seconds:", "to verify:"]
    return {FAMILY: table([*header, "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = stored.seconds <= 3 * stored.state_seconds + 1
    return list(stored.row[~is_within | (stored.status != OK)])


def _read_case(case: str) -> tuple[object, int | None]:
    """A fresh copy of a state, and its leaf size."""
    if case in CASES:
        return CASES[case].build(), CASES[case].k
    return build_state(case), None
