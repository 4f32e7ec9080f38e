"""All the races at a glance: the README's headline, the summary, the lost rows and the plot."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from benchmarks.duels import Duel, median_lead, tally
from benchmarks.pages import MUTED, NONE, OURS, THEIRS, table

Duels = Mapping[str, Sequence[Duel]]
"""The rows that have been run, by family."""


class Family(NamedTuple):
    title: str
    example: str
    """The README's row. Its lead lies in the middle half of the family's."""
    in_words: str


FAMILIES = {
    "weight": Family("weight-structured", "dicke-16-8", "Dicke, 16 qubits, weight 8"),
    "tensor": Family("tensor", "mps-60-4", "random MPS, 60 sites, bond 4"),
    "fermions": Family("fermions", "paired-14", "paired state, 14 modes"),
    "fitted": Family("fitted", "xxz-50 at 0.99", "XXZ chain, 50 sites, fidelity 0.99"),
    "circuits": Family("circuits", "quench-12-2", "two Trotter steps, 12 qubits"),
    "rules": Family("rules", "knapsack-24", "knapsack, 24 items"),
    "functions": Family("functions", "lognormal-30", "log-normal, 30 qubits"),
    "codes": Family("codes", "golay-23", "Golay code"),
    "encodings": Family("encodings", "bravyi-kitaev-slater-12-6", "determinant, Bravyi-Kitaev"),
    "device": Family("device", "generic-16-2 on heavy-hex", "16 qubits, weight 2, on heavy-hex"),
    "templates": Family("templates", "vectors-8", "any real vector, 8 qubits"),
    "subroutines": Family("subroutines", "h2o, controlled", "water, controlled"),
    "t-gates": Family("T gates", "h2o at 1e-3", "water, error 0.001"),
}


def sections(duels: Duels) -> dict[str, str]:
    """Tabulate each family's tally, and every lost row."""
    tallies = [
        [FAMILIES[name].title, len(rows), *tally(rows), median_lead(rows)]
        for name, rows in duels.items()
    ]
    header = ["family", "rows:", "won:", "tied:", "lost:", "best peer / leafsep:"]
    losses = [[FAMILIES[name].title, row.row, *row.cells()] for name, row in _lost(duels)]
    lost = table(["family", "row", "leafsep:", "best peer:", "which"], losses)
    return {"summary": table(header, tallies), "losses": lost if losses else "No row is lost."}


def headline(duels: Duels) -> str:
    """Write the README's table of families, and its list of lost rows."""
    lines = []
    for name, rows in duels.items():
        title, example, in_words = FAMILIES[name]
        figures = next((row.cells()[:2] for row in rows if row.row == example), [NONE] * 2)
        tallied = " / ".join(map(str, tally(rows)))
        lines.append([title, tallied, median_lead(rows), in_words, *figures])
    header = ["family", "won / tied / lost:", "best peer / leafsep:", "a typical row"]
    lost = [
        f"{row.row}{' in T gates' * (name == 't-gates')} ({row.ours:,.0f} to {row.theirs:,.0f})"
        for name, row in _lost(duels)
    ]
    losses = f"Lost: {'; '.join(lost)}." if lost else "No row is lost."
    return f"{table([*header, 'leafsep:', 'best peer:'], lines)}\n\n{losses}"


def plot_leads(duels: Duels) -> Figure:
    """Plot the best peer's figure over leafsep's, with one dot for each row."""
    dots = [(row.lead, y) for y, rows in enumerate(duels.values()) for row in rows if row.lead]
    leads, places = np.reshape(dots, (-1, 2)).T
    places = places + 0.09 * (np.arange(len(places)) % 7 - 3)  # so that equal leads all show

    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    ax = figure.subplots()
    ax.axvline(1, color="#444444", linewidth=1)
    outcomes = {"lost": (leads < 1, THEIRS), "tied": (leads == 1, MUTED), "won": (leads > 1, OURS)}
    for label, (chosen, colour) in outcomes.items():
        ax.scatter(leads[chosen], places[chosen], 20, colour, label=label, zorder=3)
    ax.set(xscale="log", xlabel="best peer / leafsep, in CX gates, their depth, or T gates")
    ticks = [0.5, 1, 2, 5, 10, 20, 50, 100]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(range(len(duels)), [FAMILIES[name].title for name in duels])
    ax.set_ylim(len(duels) - 0.5, -0.5)
    ax.grid(axis="x", color="#e8e8e8")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _lost(duels: Duels) -> list[tuple[str, Duel]]:
    return [(name, row) for name, rows in duels.items() for row in rows if row.is_lost]
