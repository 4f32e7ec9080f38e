"""The bounds on time and memory, and their tables in docs/benchmarks.md.

A bound is judged on a row of the race where there is one, and otherwise on a workload of its own.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from benchmarks.cases.catalogue import UNSTRUCTURED, WEIGHT
from benchmarks.cases.function_recipes import AWKWARD
from benchmarks.pages import NONE, number, table
from benchmarks.race.rows import FAMILIES, Row
from benchmarks.race.standings import standings
from benchmarks.scaling import low_rank_search
from benchmarks.scaling.workloads import SMALL_KINDS, SMALL_SIZES, VERIFIED


class Bound(NamedTuple):
    seconds: float = math.inf
    megabytes: float = math.inf
    is_refused: bool = False
    """The right answer is a refusal."""
    cx: float = math.inf

    def __str__(self) -> str:
        limits = {"s": self.seconds, "MB": self.megabytes, "CX": self.cx}
        return ", ".join(f"{most:,} {unit}" for unit, most in limits.items() if most < math.inf)


class Verdict(NamedTuple):
    name: str
    cells: list[str]
    bound: str
    holds: bool


_SINGLE = {
    "generic-17-7": Bound(),
    "generic-20-10": Bound(10, 2000),
    "determinants-40-500": Bound(),
    "determinants-40-5000": Bound(120, 2000),
    "dicke-1000-10": Bound(10, 1000),
    "dicke-1000-10 on line": Bound(30),
    "weighted-dicke-1000-10": Bound(10, 1000),
    "dicke-256-128": Bound(30),
    "dicke-100000-50000": Bound(1, is_refused=True),
    "mps-200-2": Bound(10, 1000),
    "mps-2000-2": Bound(),
    "mps-60-4": Bound(30, 1000),
    "mps-24-8": Bound(60, 1000),
    "dense-10-complex, high effort": Bound(600),
    "slater-200-100": Bound(10, 1000),
    "paired-200": Bound(10, 1000),
    "listed-slater-20-10": Bound(10),
    "slater-3000-1500": Bound(2, is_refused=True),
    "mps-100-256": Bound(3, is_refused=True),
    "selected-ci-60 at 0.99": Bound(20, cx=3100),
    "xxz-50 at 0.99 within 5 s": Bound(7),
    "quench-30-10 at 0.99 by the clock": Bound(30),
    "sectors-300": Bound(30, 1000),
    "sectors-300-shuffled": Bound(30, 1000),
    "parity-slater-200": Bound(10),
    "bravyi-kitaev-slater-200": Bound(10),
    **{f"{name}-40": Bound(5, 500) for name in AWKWARD},
    **{f"verifying {name}": Bound(30, 1000) for name in VERIFIED},
}

_TREES = [Row(case) for case in WEIGHT if case.startswith(("two-leaf", "tree", "mixed"))]
_FITTED, _DEVICE = FAMILIES["fitted"], FAMILIES["device"]
_GROUPS = {
    "leaf-separable": (_TREES, Bound(2)),
    "other exact weight-structured": (
        [Row(case) for case in WEIGHT | UNSTRUCTURED if Row(case) not in _TREES],
        Bound(5),
    ),
    "fitted": ([row for row in _FITTED if row.effort == "normal"], Bound(120, 2000)),
    "fitted or thinned at high effort": (
        [row for row in [*_FITTED, *FAMILIES["weight"]] if row.effort == "high"],
        Bound(600, 2000),
    ),
    "rules": (FAMILIES["rules"], Bound(30, 1000)),
    "exact functions": (
        [row for row in FAMILIES["functions"] if row.min_fidelity == 1],
        Bound(5, 500),
    ),
    "codes": (FAMILIES["codes"], Bound(30)),
    "encodings": (FAMILIES["encodings"], Bound(30)),
    "exact on a device": ([row for row in _DEVICE if row.min_fidelity == 1], Bound(60, 1000)),
    "fitted on a device": ([row for row in _DEVICE if row.min_fidelity < 1], Bound(180, 1000)),
}

_GROWTH = [
    ("generic-17-7", "generic-20-10", math.inf),
    ("determinants-40-500", "determinants-40-5000", math.inf),
    ("dicke-100-10", "dicke-1000-10", 15),
    ("mps-200-2", "mps-2000-2", 15),
    ("fit, 30 sites", "fit, 300 sites", 15),
    ("fitting step, 50 sites", "fitting step, 500 sites", 15),
]
"""A workload, one of ten times its size, and the most that the time may be multiplied by."""

_MOST_LOW_RANK_RATIO = 1.25
_INSTANT = 0.01
"""The seconds that low effort may always take. On 3 qubits, Qiskit can be quicker."""


def sections(race: pd.DataFrame, speed: pd.DataFrame) -> dict[str, str]:
    figures = _figures(race, speed)
    return {
        name: table([*header, "bound"], [[v.name, *v.cells, _said(v)] for v in verdicts(figures)])
        for name, (header, verdicts) in _TABLES.items()
    }


def misses(race: pd.DataFrame, speed: pd.DataFrame) -> list[str]:
    figures = _figures(race, speed)
    return [v.name for _, verdicts in _TABLES.values() for v in verdicts(figures) if not v.holds]


def _figures(race: pd.DataFrame, speed: pd.DataFrame) -> dict[str, pd.Series]:
    return {str(standing.row): standing.ours for standing in standings(race)} | dict(
        speed.iterrows()
    )


def _said(verdict: Verdict) -> str:
    if not verdict.holds:
        return f"{verdict.bound or 'to finish'}: **missed**"
    return f"{verdict.bound}: held" if verdict.bound else NONE


def _single(figures: dict[str, pd.Series]) -> Iterator[Verdict]:
    for name, bound in _SINGLE.items():
        if (found := figures.get(name)) is not None:
            is_refused = found.get("refused") is True
            outcome = "refused" if is_refused else found.status[:60]
            cx = outcome if pd.isna(found.cx) else f"{found.cx:,.0f}"
            cells = [cx, number(found.seconds, ".2f"), number(found.megabytes, ",.0f")]
            holds = _is_within(found, bound) and is_refused == bound.is_refused
            yield Verdict(name, cells, str(bound), holds)


def _groups(figures: dict[str, pd.Series]) -> Iterator[Verdict]:
    for name, (rows, bound) in _GROUPS.items():
        if members := {row: figures[str(row)] for row in rows if str(row) in figures}:
            seconds = pd.Series([found.seconds for found in members.values()]).fillna(math.inf)
            memory = pd.Series([found.megabytes for found in members.values()]).max()
            slowest = str(list(members)[seconds.argmax()])
            cells = [str(len(members)), slowest, f"{seconds.max():.2f}", number(memory, ",.0f")]
            holds = all(_is_within(found, bound) for found in members.values())
            yield Verdict(name, cells, str(bound), holds)


def _growth(figures: dict[str, pd.Series]) -> Iterator[Verdict]:
    for small, big, most in _GROWTH:
        if small in figures and big in figures:
            cx, seconds = (figures[big][f] / figures[small][f] for f in ("cx", "seconds"))
            cells = [number(cx, ".1f"), number(seconds, ".1f")]
            bound = str(most) if most < math.inf else ""
            yield Verdict(f"{small} to {big}", cells, bound, seconds <= most)


def _low_effort(figures: dict[str, pd.Series]) -> Iterator[Verdict]:
    for n in SMALL_SIZES:
        found = [figures.get(f"low effort, {kind}, {n} qubits") for kind in SMALL_KINDS]
        if all(each is not None for each in found):
            cells = [_ours_and_theirs(each) for each in found]
            holds = all(
                f.seconds <= max(f.their_seconds, _INSTANT) and f.cx <= f.their_cx for f in found
            )
            yield Verdict(f"{n} qubits", cells, "Qiskit's, or 10 ms", holds)


def _ours_and_theirs(found: pd.Series) -> str:
    times = " / ".join(number(1000 * s, ".1f") for s in (found.seconds, found.their_seconds))
    return f"{times} ms, {number(found.cx, ',.0f')} / {number(found.their_cx, ',.0f')} CX"


def _totals(figures: dict[str, pd.Series]) -> Iterator[Verdict]:
    if (found := figures.get(low_rank_search.NAME)) is not None:
        ratio = found.seconds / found.their_seconds
        cx = f"{found.cx:,.0f} / {found.their_cx:,.0f}"
        cells = [f"{found.seconds:.1f} / {found.their_seconds:.1f}", cx, f"{ratio:.2f}"]
        yield Verdict(
            low_rank_search.NAME, cells, str(_MOST_LOW_RANK_RATIO), ratio <= _MOST_LOW_RANK_RATIO
        )


def _is_within(found: pd.Series, bound: Bound) -> bool:
    is_small = pd.isna(found.cx) or found.cx <= bound.cx  # a refusal has no count
    return is_small and found.seconds <= bound.seconds and found.megabytes <= bound.megabytes


_TABLES = {
    "scaling": (["state", "CX:", "seconds:", "MB:"], _single),
    "slowest": (["group", "rows:", "slowest", "seconds:", "most MB:"], _groups),
    "growth": (["ten times the size", "CX ratio:", "time ratio:"], _growth),
    "low-effort": (["leafsep / Qiskit", *(f"{kind}:" for kind in SMALL_KINDS)], _low_effort),
    "totals": (["total", "seconds:", "CX:", "time ratio:"], _totals),
}
