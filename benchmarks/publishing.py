"""The generated parts of the docs, from whatever results are stored."""

import pandas as pd

from benchmarks import calibrated, pages, results, templates
from benchmarks.race import entries, left_out, plot, scoreboard
from benchmarks.race.standings import wrong_rows
from benchmarks.reproduction import experiments, plots, tables
from benchmarks.scaling import (
    bounds,
    functions,
    qasm_reading,
    rules,
    speedup,
    stabilisers,
    workloads,
)


def sections_by_page() -> dict[str, dict[str, str]]:
    race, speed = _race_and_speed()
    benchmarks = scoreboard.sections(race) | bounds.sections(race, speed)
    benchmarks |= speedup.sections(_speedups()) | calibrated.sections(_chips())
    benchmarks |= templates.sections(_templates()) | qasm_reading.sections(_readings())
    benchmarks |= functions.sections(_functions())
    benchmarks |= left_out.sections(_left_out()) | rules.sections(_rules())
    benchmarks |= stabilisers.sections(_stabilisers())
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
    if paper := _paper():
        gates, _, fidelity = paper
        pages.save_plot(plots.gate_curves(gates), "paper-gates")
        pages.save_plot(plots.fidelity_maps(fidelity), "paper-fidelity")


def problems() -> list[str]:
    race, speed = _race_and_speed()
    wrong = [f"no right circuit: {row}" for row in wrong_rows(race)]
    missed = *bounds.misses(race, speed), *speedup.misses(_speedups()), *calibrated.misses(_chips())
    missed += (*templates.misses(_templates()), *qasm_reading.misses(_readings()))
    missed += functions.misses(_functions())
    missed += (*left_out.misses(_left_out()), *rules.misses(_rules()))
    missed += stabilisers.misses(_stabilisers())
    return wrong + [f"bound missed: {name}" for name in missed]


def _left_out() -> pd.DataFrame:
    return results.load(left_out.FAMILY, left_out.COLUMNS)


def _functions() -> pd.DataFrame:
    return results.load(functions.FAMILY, functions.COLUMNS)


def _stabilisers() -> pd.DataFrame:
    return results.load(stabilisers.FAMILY, stabilisers.COLUMNS)


def _rules() -> pd.DataFrame:
    return results.load(rules.FAMILY, rules.COLUMNS)


def _chips() -> pd.DataFrame:
    return results.load(calibrated.FAMILY, calibrated.COLUMNS)


def _templates() -> pd.DataFrame:
    return results.load(templates.FAMILY, templates.COLUMNS)


def _readings() -> pd.DataFrame:
    return results.load(qasm_reading.FAMILY, qasm_reading.COLUMNS)


def _speedups() -> pd.DataFrame:
    return results.load(speedup.FAMILY, speedup.COLUMNS)


def _race_and_speed() -> tuple[pd.DataFrame, pd.DataFrame]:
    speed = results.load("speed", workloads.COLUMNS).set_index("name")
    return results.load("race", entries.COLUMNS), speed


def _paper() -> list[pd.DataFrame]:
    """Its page draws conclusions across the parts, so it needs all of them."""
    parts = [results.load(f"paper-{part}") for part in experiments.PARTS]
    return [] if any(part.empty for part in parts) else parts
