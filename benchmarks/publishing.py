"""The generated parts of the docs, from whatever results are stored."""

from types import ModuleType

import pandas as pd

from benchmarks import calibrated, pages, results, summary, templates
from benchmarks.race import entries, left_out, scoreboard
from benchmarks.race.standings import wrong_rows
from benchmarks.reproduction import experiments, plots, tables
from benchmarks.scaling import bounds, qasm_reading, workloads
from benchmarks.subroutine_race import subroutines
from benchmarks.t_race import t_gates

RACES = templates, subroutines, t_gates
"""The benchmarks that stand alone and have peers. Each also has `duels`."""
TABLED = calibrated, left_out, qasm_reading, *RACES
"""The stand-alone benchmarks. Each has `FAMILY`, `COLUMNS`, `jobs`, `sections` and `misses`."""


def all_duels() -> summary.Duels:
    of_states = scoreboard.duels(results.load("race", entries.COLUMNS))
    return of_states | {part.FAMILY: part.duels(_stored(part)) for part in RACES}


def sections_by_page() -> dict[str, dict[str, str]]:
    race, speed = _race_and_speed()
    duels = all_duels()
    benchmarks = summary.sections(duels) | scoreboard.sections(race) | bounds.sections(race, speed)
    for part in TABLED:
        benchmarks |= part.sections(_stored(part))
    written = {
        "README.md": {"headline": summary.headline(duels)},
        "docs/benchmarks.md": benchmarks | {"machine": results.environment("machine")},
    }
    if paper := _paper():
        machine = {"machine": results.environment("paper")}
        written["docs/reproduction.md"] = tables.sections(*paper) | machine
    return written


def redraw() -> None:
    for page, sections in sections_by_page().items():
        pages.fill(pages.DOCS.parent / page, sections)
    pages.save_plot(summary.plot_leads(all_duels()), "race")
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
