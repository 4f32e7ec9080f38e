"""Subroutines, against leafsep's plain circuit for the state once it is wrapped by other means."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import leafsep
from benchmarks import judge
from benchmarks.cases.catalogue import CASES
from benchmarks.duels import Duel
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.kernels import load_kernels
from benchmarks.pages import number, table
from benchmarks.race.target import target_of
from benchmarks.schedule import Job
from benchmarks.subroutine_race.rivals import ANGLE, RIVALS, acts_rightly

FAMILY = "subroutines"
COLUMNS = ["row", "cx", "their_cx", "peer", "state_cx", "seconds", "state_seconds", "status"]

_BUILDERS = {
    "controlled": leafsep.controlled,
    "reflection": partial(leafsep.reflection, angle=ANGLE),
}
_CASES = {
    "controlled": ("dicke-16-8", "two-leaf-14", "h2o", "dense-8-complex", "gaussian-14"),
    "reflection": ("dicke-12-3", "two-leaf-14", "sectors-40"),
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
    """Time the subroutine and then its state, which may gain from warm caches, and check both."""
    load_kernels()
    state, copy, k = CASES[case].build(), CASES[case].build(), CASES[case].k
    with metered() as compiling:
        subroutine = _BUILDERS[kind](state, k)
    with metered() as alone:
        program = leafsep.synthesize(copy, k)
    ours, plain = subroutine.emit("qiskit"), program.emit("qiskit")
    rivals = {name: judge.lowered(wrap(plain), level=2) for name, wrap in RIVALS[kind].items()}
    peer = min(rivals, key=lambda name: judge.cx_count(rivals[name]))
    target = target_of(case)
    if not target.is_narrow or acts_rightly(rivals[peer], kind, target.vector):
        yield {"their_cx": judge.cx_count(rivals[peer]), "peer": peer}

    if not (verdict := leafsep.verify(subroutine, state)):
        raise RuntimeError(str(verdict))
    if target.is_narrow and not acts_rightly(ours, kind, target.vector):
        raise RuntimeError("The subroutine is wrong.")
    yield {"cx": judge.cx_count(ours), "state_cx": program.cx_count}
    yield {"seconds": compiling["seconds"], "state_seconds": alone["seconds"]}


def duels(stored: pd.DataFrame) -> list[Duel]:
    """Set each subroutine against its best rival. A wrong one has no count, and so loses."""
    return [Duel(run.row, run.cx, run.their_cx, run.peer) for run in stored.itertuples()]


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for duel, run in zip(duels(stored), stored.itertuples(), strict=True):
        times = f"{number(run.seconds, '.2f')} / {number(run.state_seconds, '.2f')}"
        verdict = "**missed**" if run.row in missed else "held"
        rows.append([run.row, *duel.cells(), number(run.state_cx, ",.0f"), times, verdict])
    header = ["row", "leafsep:", "best rival:", "which", "the state's CX:"]
    return {FAMILY: table([*header, "seconds / the state's:", "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = stored.seconds <= 3 * stored.state_seconds + 1
    return list(stored.row[~is_within | (stored.status != OK)])
