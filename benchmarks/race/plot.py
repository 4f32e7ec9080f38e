"""The headline plot: every tool's CX count on each exact row."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks.pages import MUTED, OURS, THEIRS
from benchmarks.race.jobs import Row
from benchmarks.race.standings import standings


def headline(results: pd.DataFrame) -> Figure:
    shown = [s for s in standings(results) if s.row == Row(s.row.case) and len(s.peers)]
    shown.sort(key=lambda standing: standing.peers.cx.min() / standing.ours.cx)
    places = range(len(shown))
    ours, best = [s.ours.cx for s in shown], [s.peers.cx.min() for s in shown]
    others = [(cx, place) for place in places for cx in shown[place].peers.cx]

    figure = Figure(figsize=(7.5, 1.3 + 0.175 * len(shown)), layout="constrained")
    ax = figure.subplots()
    ax.hlines(places, ours, best, color=MUTED, linewidth=1, zorder=1)
    ax.scatter(ours, places, 28, OURS, label="leafsep", zorder=4)
    ax.scatter(best, places, 46, THEIRS, marker="D", linewidths=0, label="best peer", zorder=3)
    ax.scatter([cx for cx, _ in others], [y for _, y in others], 9, MUTED, label="other peers")
    ax.set(xscale="log", xlabel="CX gates for the exact state (fewer is better)")
    ax.set_ylim(-0.8, len(shown) - 0.2)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set_yticks(places, [standing.row.case for standing in shown], fontsize=8)
    ax.grid(axis="x", color="#e8e8e8")

    ratios = ax.secondary_yaxis("right")
    labels = [f"{theirs / cx:.2f}" for cx, theirs in zip(ours, best, strict=True)]
    ratios.set_yticks(places, labels, fontsize=8)
    ratios.set_ylabel("best peer / leafsep")
    ratios.tick_params(length=0)
    ratios.spines["right"].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
