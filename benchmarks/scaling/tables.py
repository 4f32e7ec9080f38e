"""The scaling tables in docs/benchmarks.md. Results are indexed by workload."""

import math

import pandas as pd

from benchmarks.isolation import OK
from benchmarks.pages import table
from benchmarks.scaling.workloads import GROWTH, LARGE, WORKLOADS


def sections(results: pd.DataFrame) -> dict[str, str]:
    groups: dict[str, list[str]] = {}
    for name, workload in WORKLOADS.items():
        if name in results.index:
            groups.setdefault(workload.group, []).append(name)
    large = [_line(results.loc[name]) for name in groups.pop(LARGE, [])]
    seconds = results.seconds.fillna(math.inf)
    slowest = [
        [f"{group} ({len(names)})", *_line(results.loc[seconds[names].idxmax()])]
        for group, names in groups.items()
    ]
    growth = [
        [f"{small} to {big}", f"{ratios.cx:.1f}", f"{ratios.seconds:.1f}", _bound(bound, held)]
        for small, big, bound, ratios, held in _growth(results)
    ]
    header = ["state", "CX:", "seconds:", "peak MB:", "bound"]
    return {
        "scaling": table(header, large),
        "growth": table(["ten times the size", "CX ratio:", "time ratio:", "bound"], growth),
        "slowest": table(["group (states)", *header], slowest),
    }


def misses(results: pd.DataFrame) -> list[str]:
    too_steep = [f"{small} to {big}" for small, big, *_, held in _growth(results) if not held]
    return [name for name, result in results.iterrows() if not _holds(result)] + too_steep


def _holds(result: pd.Series) -> bool:
    workload = WORKLOADS[result.name]
    return (
        result.status == OK
        and result.refused == workload.is_oversized
        and result.seconds <= (workload.max_seconds or math.inf)
        and result.megabytes <= (workload.max_megabytes or math.inf)
    )


def _growth(results: pd.DataFrame) -> list[tuple[str, str, float | None, pd.Series, bool]]:
    figures = results[["cx", "seconds"]].dropna()
    return [
        (small, big, bound, ratios, ratios.seconds <= (bound or math.inf))
        for small, big, bound in GROWTH
        if {small, big} <= set(figures.index)
        for ratios in [figures.loc[big] / figures.loc[small]]
    ]


def _line(result: pd.Series) -> list[str]:
    workload = WORKLOADS[result.name]
    limits = {"s": workload.max_seconds, "MB": workload.max_megabytes}
    text = ", ".join(f"{limit:,} {unit}" for unit, limit in limits.items() if limit)
    bound = _bound(text, _holds(result))
    if result.status != OK:
        return [result.name, result.status[:60], "-", "-", bound]
    cx = "refused" if result.refused else f"{result.cx:,.0f}"
    return [result.name, cx, f"{result.seconds:.2f}", f"{result.megabytes:,.0f}", bound]


def _bound(limit: str | float | None, held: bool) -> str:
    return f"{limit}: {'held' if held else '**missed**'}" if limit else "-"
