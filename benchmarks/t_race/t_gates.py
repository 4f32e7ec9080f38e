"""The race for T gates as jobs, and as a table, duels and a plot."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks import pages
from benchmarks.duels import Duel
from benchmarks.isolation import OK, Record, isolated
from benchmarks.pages import NONE, number, table
from benchmarks.race.tools import OURS
from benchmarks.schedule import Job
from benchmarks.t_race.entries import PEERS, measure_ours, measure_peer
from benchmarks.t_race.rows import CURVE, LARGEST, TABLED, Request

FAMILY = "t-gates"
COLUMNS = ["row", "tool", "setting", "t", "ancillas", "seconds", "megabytes", "verified", "status"]

_MOST_SECONDS, _MOST_MEGABYTES = 60, 2000
_LARGEST_SECONDS, _LARGEST_T = 120, 90_000
_SECONDS_IN_ALL = 300


def jobs() -> list[Job]:
    ours = [_job(row, OURS, partial(measure_ours, row)) for row in dict.fromkeys(TABLED + CURVE)]
    entries = [(row, name) for row in TABLED for name, peer in PEERS.items() if peer.takes(row)]
    return ours + [_job(*entry, partial(measure_peer, *entry)) for entry in entries]


def duels(stored: pd.DataFrame) -> list[Duel]:
    """Set each tabled row that leafsep has run against its best peer."""
    return [duel for duel, *_ in _pair_up(stored)]


def sections(stored: pd.DataFrame) -> dict[str, str]:
    missed, rows = misses(stored), []
    for duel, ours, their_ancillas in _pair_up(stored):
        ancillas = f"{number(ours.ancillas, ',.0f')} / {number(their_ancillas, ',.0f')}"
        spent = number(ours.seconds, ".1f"), number(ours.megabytes, ",.0f")
        verified = "yes" if ours.verified is True else "no"
        bound = "**missed**" if duel.row in missed else "held"
        rows.append([duel.row, *duel.cells(), ancillas, *spent, verified, bound])
    header = ["row", "leafsep T:", "best peer T:", "which", "ancillas, ours / theirs:"]
    return {FAMILY: table([*header, "seconds:", "MB:", "verified", "bound"], rows)}


def misses(stored: pd.DataFrame) -> list[str]:
    ours = stored[stored.tool == OURS]
    is_within = (ours.seconds <= _MOST_SECONDS).where(
        ours.row != str(LARGEST), (ours.seconds <= _LARGEST_SECONDS) & (ours.t <= _LARGEST_T)
    )
    return list(ours.row[~(is_within & (ours.megabytes <= _MOST_MEGABYTES) & (ours.status == OK))])


def plot_curve(stored: pd.DataFrame) -> Figure:
    """Plot water's T gates against `max_ancillas`."""
    counts = stored[stored.tool == OURS].set_index("row").t.reindex(map(str, CURVE))
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.plot([request.max_ancillas for request in CURVE], counts, "o-", color=pages.OURS)
    ax.set(xlabel="max_ancillas", ylabel="T gates", yscale="log", title="H2O at max_error=1e-3")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="#e8e8e8")
    return figure


def _job(request: Request, tool: str, steps: Callable[[], Iterator[Record]]) -> Job:
    run, key = partial(isolated, steps, _SECONDS_IN_ALL), {"row": str(request), "tool": tool}
    return Job(f"{FAMILY} {request} by {tool}", {FAMILY}, run, FAMILY, key, is_peer=tool != OURS)


def _pair_up(stored: pd.DataFrame) -> Iterator[tuple[Duel, pd.Series, float]]:
    """Yield each tabled row's duel, our record, and the best peer's ancillas."""
    for row in map(str, TABLED):
        records = stored[stored.row == row]
        finished = records[(records.tool != OURS) & (records.status == OK)]
        ranked = finished.sort_values(["t", "ancillas"])[["t", "tool", "ancillas"]]
        t, peer, ancillas = next(ranked.itertuples(index=False), (math.nan, NONE, math.nan))
        for _, ours in records[records.tool == OURS].iterrows():
            yield Duel(row, ours.t if ours.status == OK else math.nan, t, peer), ours, ancillas
