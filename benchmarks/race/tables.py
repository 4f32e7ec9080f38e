"""The race's tables in docs/benchmarks.md and the README."""

from collections.abc import Sequence
from statistics import geometric_mean

import pandas as pd

from benchmarks.isolation import OK
from benchmarks.pages import table
from benchmarks.race.jobs import Row
from benchmarks.race.standings import Standing, is_right, standings
from benchmarks.race.tools import OURS, TOOLS

_MEASURES = {"cx": "CX", "depth": "depth", "heavy_hex": "heavy-hex CX", "grid": "grid CX"}
_DEVICES = ("heavy_hex", "grid")
_NONE = "-"
_HEADLINES = {
    "dicke-16-8": "Dicke, 16 qubits, weight 8",
    "dicke-100-10": "Dicke, 100 qubits, weight 10",
    "two-leaf-14": "leaf-separable, 14 qubits",
    "h2o": "water, full CI, 14 qubits",
    "heisenberg-12": "Heisenberg chain, 12 qubits",
}


def sections(results: pd.DataFrame) -> dict[str, str]:
    everything = standings(results)
    for_cx = [standing for standing in everything if standing.row.objective == "cx"]
    for_depth = [standing for standing in everything if standing.row.objective == "depth"]
    contests = [(for_cx, "cx"), (for_depth, "depth"), *((for_cx, device) for device in _DEVICES)]
    return {
        "summary": _summary(contests),
        "losses": _losses(contests),
        "exact": _against_best([s for s in for_cx if s.row.min_fidelity == 1], "cx", "depth"),
        "approximate": _against_best([s for s in for_cx if s.row.min_fidelity < 1], "cx", "depth"),
        "depth": _against_best(for_depth, "depth", "cx"),
        "routed": _routed(for_cx),
        "effort": _effort(for_cx),
        "peers": _peers(for_cx),
        "unfinished": _unfinished(results),
    }


def readme_sections(results: pd.DataFrame) -> dict[str, str]:
    exact = {s.row.case: s for s in standings(results) if s.row == Row(s.row.case)}
    rows = [[name, *_duel(exact[case], "cx")] for case, name in _HEADLINES.items() if case in exact]
    return {"headline": table(["state", "leafsep CX:", "best peer:", "which"], rows)}


def _summary(contests: Sequence[tuple[list[Standing], str]]) -> str:
    rows = []
    for entered, measure in contests:
        ratios = [
            peer[measure] / standing.ours[measure]
            for standing in entered
            if (peer := standing.best_peer(measure)) is not None
        ]
        won, tied = sum(ratio > 1 for ratio in ratios), ratios.count(1)
        rows.append([_MEASURES[measure], won, tied, len(ratios) - won - tied, _typical(ratios)])
    return table(["measure", "won:", "tied:", "lost:", "best peer / leafsep:"], rows)


def _losses(contests: Sequence[tuple[list[Standing], str]]) -> str:
    rows = []
    for entered, measure in contests:
        for standing in entered:
            if standing.loses(measure):
                duel = _duel(standing, measure)
                rows.append([_MEASURES[measure], _name(standing.row), *duel])
    header = ["measure", "state", "leafsep:", "best peer:", "which"]
    return table(header, rows) if rows else "leafsep loses no row."


def _against_best(entered: list[Standing], measure: str, other: str) -> str:
    rows = []
    for standing in entered:
        ours, peer = standing.ours, standing.best_peer(measure)
        others = f"{_count(ours, other)} / {_count(peer, other)}"
        fidelities = f"{_fidelity(ours)} / {_fidelity(peer)}"
        rows.append([standing.row.case, *_duel(standing, measure), others, fidelities])
    header = ["state", f"leafsep {_MEASURES[measure]}:", "best peer:", "which"]
    return table([*header, f"{_MEASURES[other]}, ours / its:", "fidelity, ours / its:"], rows)


def _routed(entered: list[Standing]) -> str:
    header = ["state", "heavy-hex:", "best peer:", "which", "grid:", "best peer:", "which"]
    rows = [[_name(s.row), *_duel(s, "heavy_hex"), *_duel(s, "grid")] for s in entered]
    return table(header, rows)


def _effort(entered: list[Standing]) -> str:
    rows = []
    for standing in entered:
        ours, peer = standing.ours, standing.best_peer("cx")
        if peer is not None:
            quickest = standing.best_peer("seconds")
            ratios = [_ratio(rival.seconds / ours.seconds) for rival in (peer, quickest)]
            memory = f"{_count(ours, 'megabytes')} / {_count(peer, 'megabytes')}"
            rows.append([_name(standing.row), ratios[0], memory, ratios[1], quickest.tool])
    header = ["state", "time, fewest-CX peer / leafsep:", "MB, ours / its:"]
    return table([*header, "time, quickest peer / leafsep:", "which"], rows)


def _peers(entered: list[Standing]) -> str:
    rows = []
    for tool in TOOLS:
        ratios = [
            peer[["cx", "depth", "seconds"]] / standing.ours[["cx", "depth", "seconds"]]
            for standing in entered
            for _, peer in standing.peers[standing.peers.tool == tool].iterrows()
            if peer.min_fidelity == standing.row.min_fidelity
        ]
        if ratios:
            rows.append([tool, len(ratios), *map(_typical, zip(*ratios, strict=True))])
    return table(["peer", "states:", "CX:", "depth:", "time:"], rows)


def _unfinished(results: pd.DataFrame) -> str:
    rows = []
    for _, job in results[(results.status != OK) | ~is_right(results)].iterrows():
        outcome = "misses the fidelity" if job.status == OK else job.status[:60]
        tool = f"**{job.tool}**" if job.tool in OURS.values() else job.tool
        name = _name(Row(job.case, job.min_fidelity))
        rows.append([name, tool, outcome, _count(job, "cx"), _fidelity(job)])
    header = ["state", "tool", "outcome", "CX:", "fidelity:"]
    return table(header, rows) if rows else "Every job finished in time, with a right circuit."


def _duel(standing: Standing, measure: str) -> list[str]:
    """Our figure, the best peer's, and its name. A clear winner is bold."""
    peer = standing.best_peer(measure)
    ours, theirs = _count(standing.ours, measure), _count(peer, measure)
    if peer is None:
        return [ours, _NONE, _NONE]
    if standing.loses(measure):
        return [ours, f"**{theirs}**", peer.tool]
    return [ours if ours == theirs else f"**{ours}**", theirs, peer.tool]


def _name(row: Row) -> str:
    return row.case if row.min_fidelity == 1 else f"{row.case} at {row.min_fidelity}"


def _count(job: pd.Series | None, measure: str) -> str:
    return _NONE if job is None or pd.isna(job[measure]) else f"{job[measure]:,.0f}"


def _fidelity(job: pd.Series | None) -> str:
    return _NONE if job is None or pd.isna(job.fidelity) else f"{job.fidelity:.6g}"


def _typical(ratios: Sequence[float]) -> str:
    return _ratio(geometric_mean(ratios)) if ratios else _NONE


def _ratio(ratio: float) -> str:
    return f"{ratio:.2g}" if ratio < 10 else f"{ratio:.0f}"
