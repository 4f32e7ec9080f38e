"""The T gates, time and memory of `objective="t"`, and one molecule's T gates against ancillas."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

import leafsep
from benchmarks.cases import recipes
from benchmarks.cases.catalogue import CASES
from benchmarks.isolation import OK, Record, isolated, metered
from benchmarks.kernels import load_kernels
from benchmarks.pages import OURS, number, table
from benchmarks.schedule import Job

FAMILY = "t-gates"
COLUMNS = ["row", "t", "ancillas", "measurements", "seconds", "megabytes", "status"]


class Request(NamedTuple):
    case: str
    max_error: float = 1e-3
    max_ancillas: int | None = None

    def __str__(self) -> str:
        budget = f", {self.max_ancillas} ancillas" * (self.max_ancillas is not None)
        return f"{self.case} at {self.max_error:.0e}{budget}".replace("e-0", "e-")


_FURTHER_STATES = {
    "dense-12": partial(recipes.dense, 12),
    "dicke-100-1": partial(leafsep.states.dicke, 100, 1),
    "sparse-40-500": partial(recipes.sparse, 40, 500),
    "selected-ci-56": partial(recipes.selected_ci, 28, 7, 15_000),
}
_LARGEST = Request("selected-ci-56", max_ancillas=500)
_TABLED = [
    *map(Request, ("lih", "h2o", "h6", "dense-8", "dense-12", "dense-10-complex")),
    *map(Request, ("knapsack-24", "two-leaf-14", "tree-16", "gaussian-14", "slater-18-9")),
    *map(Request, ("dicke-16-8", "dicke-100-10", "dicke-100-1")),
    Request("h2o", 1e-6),
    Request("sparse-40-500", max_ancillas=120),
    Request("h2o", max_ancillas=60),
    *(Request(case, max_ancillas=0) for case in ("lih", "dicke-16-8", "uniform-15-16385")),
    *(Request(case, 1e-6, 0) for case in ("dicke-64-1", "cluster-14")),
    _LARGEST,
]
_CURVE = [
    Request("h2o", max_ancillas=count) for count in (0, 10, 15, 20, 25, 30, 35, 40, 50, 60, 80)
]
_MOST_SECONDS, _MOST_MEGABYTES = 60, 2000
_LARGEST_SECONDS, _LARGEST_T = 120, 90_000
_SECONDS_IN_ALL = 300


def jobs() -> list[Job]:
    runs = {r: partial(isolated, partial(measure, r), _SECONDS_IN_ALL) for r in _TABLED + _CURVE}
    return [Job(f"{FAMILY} {r}", {FAMILY}, run, FAMILY, {"row": str(r)}) for r, run in runs.items()]


def measure(request: Request) -> Iterator[Record]:
    """Time compiling and emitting for Qiskit, and check the T count against that circuit."""
    load_kernels()
    state, k = _read_case(request.case)
    with metered() as spent:
        program = leafsep.synthesize(
            state, k, objective="t", max_error=request.max_error, max_ancillas=request.max_ancillas
        )
        counts = program.emit("qiskit").count_ops()
    if (t := counts.get("t", 0) + counts.get("tdg", 0)) != program.t_count:
        raise RuntimeError(f"{t} T gates were emitted, and {program.t_count} reported")
    figures = {"t": t, "ancillas": program.num_ancillas, "measurements": counts.get("measure", 0)}
    yield figures | spent


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    tabled = stored[stored.row.isin(map(str, _TABLED))]
    for row, *figures, _ in tabled[COLUMNS].itertuples(index=False):
        cells = map(number, figures, [",.0f", ",.0f", ",.0f", ".1f", ",.0f"])
        rows.append([row, *cells, "**missed**" if row in missed else "held"])
    header = ["request", "T:", "ancillas:", "measurements:", "seconds:", "MB:", "bound"]
    return {FAMILY: table(header, rows)}


def duels(stored):
    return []


def misses(stored: pd.DataFrame) -> list[str]:
    is_within = (stored.seconds <= _MOST_SECONDS).where(
        stored.row != str(_LARGEST), (stored.seconds <= _LARGEST_SECONDS) & (stored.t <= _LARGEST_T)
    )
    return list(
        stored.row[~(is_within & (stored.megabytes <= _MOST_MEGABYTES) & (stored.status == OK))]
    )


def plot_curve(stored: pd.DataFrame) -> Figure:
    """Plot water's T gates against `max_ancillas`."""
    counts = stored.set_index("row").t.reindex(map(str, _CURVE))
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.plot([request.max_ancillas for request in _CURVE], counts, "o-", color=OURS)
    ax.set(xlabel="max_ancillas", ylabel="T gates", yscale="log", title="H2O at max_error=1e-3")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="#e8e8e8")
    return figure


def _read_case(case: str) -> tuple[object, int | None]:
    """A state, and its leaf size."""
    if case in CASES:
        return CASES[case].build(), CASES[case].k
    return _FURTHER_STATES[case](), None
