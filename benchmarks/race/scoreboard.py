"""The race's tables in docs/benchmarks.md and the README."""

from collections.abc import Iterable
from statistics import geometric_mean

import pandas as pd

from benchmarks.isolation import OK
from benchmarks.pages import NONE, number, table
from benchmarks.race.rows import ALL_TO_ALL, FAMILIES, Row
from benchmarks.race.standings import Standing, is_wrong, standings
from benchmarks.race.tools import OURS, PEERS

TITLES = {family: family for family in FAMILIES} | {"weight": "weight-structured"}
EXAMPLES = {
    "weight": (Row("dicke-16-8"), "Dicke, 16 qubits, weight 8"),
    "tensor": (Row("mps-60-4"), "random MPS, 60 sites, bond 4"),
    "fermions": (Row("paired-14"), "paired state, 14 modes"),
    "fitted": (Row("xxz-50", 0.99), "XXZ chain, 50 sites, fidelity 0.99"),
    "circuits": (Row("quench-12-2"), "two Trotter steps, 12 qubits"),
    "device": (Row("generic-16-2", coupling="heavy-hex"), "16 qubits, weight 2, on heavy-hex"),
}
"""The README's. Each lies in the middle half of its family."""
_DUEL = ["leafsep:", "best peer:", "which"]
_COMMON = ["fidelity:", "seconds:", "MB:", "our route"]


def sections(results: pd.DataFrame) -> dict[str, str]:
    everything = standings(results)
    families = _by_family(everything)
    return {
        "summary": _summary(families),
        "losses": _losses(everything),
        **{name: _all_to_all(rows) for name, rows in families.items() if name != "device"},
        "device": _on_devices(families["device"]),
        "peers": _peers(everything),
        "unfinished": _unfinished(results),
    }


def readme_sections(results: pd.DataFrame) -> dict[str, str]:
    everything, rows = standings(results), []
    by_row = {standing.row: standing for standing in everything}
    for family, members in _by_family(everything).items():
        if members:
            row, words = EXAMPLES[family]
            example = [words, *_duel(by_row[row])[:2]] if row in by_row else [NONE] * 3
            tally = " / ".join(map(str, _tally(members)))
            rows.append([TITLES[family], tally, _typical(s.lead for s in members), *example])
    header = ["family", "won / tied / lost:", "best peer / leafsep:", "a typical row"]
    lost = [
        f"{s.row} ({_figure(s, s.ours)} to {_figure(s, s.best_peer)})"
        for s in everything
        if s.is_lost
    ]
    losses = f"Lost: {'; '.join(lost)}." if lost else _no_losses(everything)
    return {"headline": f"{table([*header, 'leafsep CX:', 'best peer:'], rows)}\n\n{losses}"}


def _by_family(everything: list[Standing]) -> dict[str, list[Standing]]:
    return {name: [s for s in everything if s.family == name] for name in FAMILIES}


def _tally(members: list[Standing]) -> tuple[int, int, int]:
    leads = [standing.lead for standing in members if standing.lead is not None]
    return sum(lead > 1 for lead in leads), leads.count(1), sum(lead < 1 for lead in leads)


def _summary(families: dict[str, list[Standing]]) -> str:
    rows = []
    for family, members in families.items():
        measured = f"{len(members)} of {len(FAMILIES[family])}"
        contested = [standing for standing in members if standing.lead and family != "device"]
        times = _typical(s.best_peer.seconds / s.ours.seconds for s in contested)
        lead = _typical(standing.lead for standing in members)
        rows.append([TITLES[family], measured, *_tally(members), lead, times])
    header = ["family", "rows measured:", "won:", "tied:", "lost:", "best peer / leafsep:"]
    return table([*header, "its time / ours:"], rows)


def _losses(everything: list[Standing]) -> str:
    rows = [[str(standing.row), *_duel(standing)] for standing in everything if standing.is_lost]
    for standing in everything:
        if (lead := standing.lead_over(standing.ours_routed)) is not None and lead < 1:
            ours, routed = (_figure(standing, e) for e in (standing.ours, standing.ours_routed))
            rows.append([str(standing.row), ours, f"**{routed}**", "leafsep, routed by Qiskit"])
    return table(["row", "leafsep:", "rival:", "which"], rows) if rows else _no_losses(everything)


def _no_losses(everything: list[Standing]) -> str:
    return "No row is lost." if everything else "Not measured yet."


def _all_to_all(members: list[Standing]) -> str:
    rows = []
    for standing in members:
        other = "depth" if standing.row.objective == "cx" else "cx"
        formats = {other: ",.0f", "fidelity": ".6g", "seconds": ".2f", "megabytes": ",.0f"}
        pairs = [
            " / ".join(_cell(entry, *column) for entry in (standing.ours, standing.best_peer))
            for column in formats.items()
        ]
        rows.append([str(standing.row), *_duel(standing), *pairs, _route(standing)])
    return table(["row", *_DUEL, "other measure:", *_COMMON], rows)


def _on_devices(members: list[Standing]) -> str:
    formats = {"fidelity": ".6g", "seconds": ".2f", "megabytes": ",.0f"}
    rows = [
        [
            str(standing.row),
            *_duel(standing),
            _figure(standing, standing.ours_routed),
            *(_cell(standing.ours, *column) for column in formats.items()),
            _route(standing),
        ]
        for standing in members
    ]
    return table(["row", *_DUEL, "leafsep, routed:", *_COMMON], rows)


def _peers(everything: list[Standing]) -> str:
    plain = [s for s in everything if s.row[2:] == ("cx", ALL_TO_ALL, "normal") and s.lead]
    measures, rows = ["cx", "depth", "seconds"], []
    for tool in PEERS:
        ratios = [
            peer[measures] / standing.ours[measures]
            for standing in plain
            for _, peer in standing.peers[standing.peers.tool == tool].nsmallest(1, "cx").iterrows()
        ]
        if ratios:
            rows.append([tool, len(ratios), *map(_typical, zip(*ratios, strict=True))])
    return table(["peer", "rows:", "CX:", "depth:", "time:"], rows)


def _unfinished(results: pd.DataFrame) -> str:
    groups: dict[tuple[str, str], list[str]] = {}
    for _, job in results[(results.status != OK) | is_wrong(results)].iterrows():
        outcome = "misses the fidelity" if job.status == OK else job.status[:80].replace("|", "/")
        if job.status != OK and job.tool in (OURS, *PEERS) and pd.notna(job.cx):
            outcome = f"counted, but its simulation {outcome}"
        tool = f"**{job.tool}**" if job.tool == OURS else job.tool
        groups.setdefault((tool, outcome), []).append(str(Row(*job[list(Row._fields)])))
    rows = [[*key, "; ".join(names)] for key, names in sorted(groups.items())]
    header = ["tool", "outcome", "rows"]
    return table(header, rows) if rows else "None."


def _duel(standing: Standing) -> list[str]:
    """Our figure, the best peer's, and its name. A clear winner is bold."""
    peer = standing.best_peer
    ours, theirs = _figure(standing, standing.ours), _figure(standing, peer)
    if peer is None:
        return [ours, NONE, NONE]
    has_setting = pd.notna(peer.setting) and peer.setting != peer.tool
    name = f"{peer.tool}, {peer.setting}" if has_setting else peer.tool
    if standing.is_lost:
        return [ours, f"**{theirs}**", name]
    return [ours if ours == theirs else f"**{ours}**", theirs, name]


def _route(standing: Standing) -> str:
    return standing.ours.setting if pd.notna(standing.ours.setting) else NONE


def _figure(standing: Standing, entry: pd.Series | None) -> str:
    return _cell(entry, standing.row.objective, ",.0f")


def _cell(entry: pd.Series | None, column: str, spec: str) -> str:
    return NONE if entry is None else number(entry[column], spec)


def _typical(ratios: Iterable[float | None]) -> str:
    known = [ratio for ratio in ratios if ratio and pd.notna(ratio)]
    if not known:
        return NONE
    mean = geometric_mean(known)
    return f"{mean:.2f}" if 0.1 <= mean < 10 else f"{mean:.2g}" if mean < 10 else f"{mean:.0f}"
