"""The generated parts of the docs, from whatever results are stored."""

from types import ModuleType

import pandas as pd

from benchmarks import calibrated, pages, results, templates
from benchmarks.race import entries, left_out, plot, scoreboard
from benchmarks.race.standings import wrong_rows
from benchmarks.reproduction import experiments, plots, tables
from benchmarks.scaling import (
    bounds,
    functions,
    physics,
    qasm_reading,
    rules,
    speedup,
    stabilisers,
    subroutines,
    t_gates,
    workloads,
)

TABLED = (
    calibrated,
    functions,
    left_out,
    physics,
    qasm_reading,
    rules,
    speedup,
    stabilisers,
    subroutines,
    t_gates,
    templates,
)
"""Benchmarks that stand alone. Each has `FAMILY`, `COLUMNS`, `jobs`, `sections` and `misses`."""


def sections_by_page() -> dict[str, dict[str, str]]:
    race, speed = _race_and_speed()
    benchmarks = scoreboard.sections(race) | bounds.sections(race, speed)
    for part in TABLED:
        benchmarks |= part.sections(_stored(part))
    written = {
        "README.md": scoreboard.readme_sections(race),
        "docs/benchmarks.md": benchmarks | {"machine": results.environment("machine")},
    }
    if paper := _paper():
        machine = {"machine": results.environment("paper")}
        written["docs/reproduction.md"] = tables.sections(*paper) | machine
    return written


def redraw() -> None:
    for page, sections in sections_by_page().items():
        pages.fill(pages.DOCS.parent / page, sections)
    pages.save_plot(plot.headline(_race_and_speed()[0]), "race")
    if not (t_counts := _stored(t_gates)).empty:
        pages.save_plot(t_gates.plot_curve(t_counts), "t-gates")
    if paper := _paper():
        gates, _, fidelity = paper
        pages.save_plot(plots.gate_curves(gates), "paper-gates")
        pages.save_plot(plots.fidelity_maps(fidelity), "paper-fidelity")


def problems() -> list[str]:
    race, speed = _race_and_speed()
    wrong = [f"no right circuit: {row}" for row in wrong_rows(race)]
    missed = [*bounds.misses(race, speed)]
    missed += (name for part in TABLED for name in part.misses(_stored(part)))
    return wrong + [f"bound missed: {name}" for name in missed]


def _stored(part: ModuleType) -> pd.DataFrame:
    return results.load(part.FAMILY, part.COLUMNS)


def _race_and_speed() -> tuple[pd.DataFrame, pd.DataFrame]:
    speed = results.load("speed", workloads.COLUMNS).set_index("name")
    return results.load("race", entries.COLUMNS), speed


def _paper() -> list[pd.DataFrame]:
    """Its page draws conclusions across the parts, so it needs all of them."""
    parts = [results.load(f"paper-{part}") for part in experiments.PARTS]
    return [] if any(part.empty for part in parts) else parts
