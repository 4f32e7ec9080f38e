"""The race's tables in docs/benchmarks.md."""

from collections.abc import Iterable
from statistics import geometric_mean

import pandas as pd

from benchmarks.duels import Duel
from benchmarks.isolation import OK
from benchmarks.pages import NONE, number, table
from benchmarks.race.rows import ALL_TO_ALL, FAMILIES, Row
from benchmarks.race.standings import Standing, is_wrong, standings
from benchmarks.race.tools import OURS, PEERS

_DUEL = ["leafsep:", "best peer:", "which"]
_COMMON = {"fidelity": ".6g", "seconds": ".2f", "megabytes": ",.0f"}
_COMMON_HEADER = ["fidelity:", "seconds:", "MB:", "our route"]


def sections(results: pd.DataFrame) -> dict[str, str]:
    everything = standings(results)
    families = _by_family(everything)
    return {
        **{name: _all_to_all(rows) for name, rows in families.items() if name != "device"},
        "device": _on_devices(families["device"]),
        "outrouted": _outrouted(families["device"]),
        "times": _times(families),
        "peers": _peers(everything),
        "unfinished": _unfinished(results),
    }


def duels(results: pd.DataFrame) -> dict[str, list[Duel]]:
    families = _by_family(standings(results))
    return {name: [standing.duel for standing in rows] for name, rows in families.items()}


def _by_family(everything: list[Standing]) -> dict[str, list[Standing]]:
    return {name: [s for s in everything if s.family == name] for name in FAMILIES}


def _times(families: dict[str, list[Standing]]) -> str:
    """Compare compile times. A device row has none, since Qiskit's routing is not timed."""
    rows = [
        [family, _typical(s.ours.seconds / s.best_peer.seconds for s in members if s.duel.lead)]
        for family, members in families.items()
        if family != "device"
    ]
    return table(["family", "our time / the best peer's:"], rows)


def _outrouted(members: list[Standing]) -> str:
    """List the rows on which Qiskit's routing of our all-to-all circuit beats our own."""
    rows = [
        f"{s.row} ({_figure(s, s.ours)} to {_figure(s, s.ours_routed)})"
        for s in members
        if s.duel_with(s.ours_routed).is_lost
    ]
    where = f"on {'; '.join(rows)}" if rows else "on no row"
    return f"Qiskit's routing of leafsep's all-to-all circuit beats leafsep's own {where}."


def _all_to_all(members: list[Standing]) -> str:
    rows = []
    for standing in members:
        other = "depth" if standing.row.objective == "cx" else "cx"
        pairs = [
            " / ".join(_cell(entry, *column) for entry in (standing.ours, standing.best_peer))
            for column in ({other: ",.0f"} | _COMMON).items()
        ]
        rows.append([str(standing.row), *standing.duel.cells(), *pairs, _route(standing)])
    return table(["row", *_DUEL, "other measure:", *_COMMON_HEADER], rows)


def _on_devices(members: list[Standing]) -> str:
    rows = [
        [
            str(standing.row),
            *standing.duel.cells(),
            _figure(standing, standing.ours_routed),
            *(_cell(standing.ours, *column) for column in _COMMON.items()),
            _route(standing),
        ]
        for standing in members
    ]
    return table(["row", *_DUEL, "leafsep, routed:", *_COMMON_HEADER], rows)


def _peers(everything: list[Standing]) -> str:
    plain = [s for s in everything if s.row[2:] == ("cx", ALL_TO_ALL, "normal") and s.duel.lead]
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


def _route(standing: Standing) -> str:
    return standing.ours.setting if pd.notna(standing.ours.setting) else NONE


def _figure(standing: Standing, entry: pd.Series | None) -> str:
    return _cell(entry, standing.row.objective, ",.0f")


def _cell(entry: pd.Series | None, column: str, spec: str) -> str:
    return NONE if entry is None else number(entry[column], spec)


def _typical(ratios: Iterable[float]) -> str:
    if not (known := [ratio for ratio in ratios if ratio and pd.notna(ratio)]):
        return NONE
    mean = geometric_mean(known)
    return f"{mean:.2f}" if 0.1 <= mean < 10 else f"{mean:.2g}" if mean < 10 else f"{mean:.0f}"
