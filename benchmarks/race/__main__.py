"""`python -m benchmarks.race`: run the race, store the results and redraw the docs."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import metadata

from benchmarks import pages, results
from benchmarks.catalogue import CASES
from benchmarks.isolation import Record, isolated, preload
from benchmarks.race import plot, tables
from benchmarks.race.jobs import FIGURES, Job, jobs_for, measure
from benchmarks.race.standings import is_ours, is_right
from benchmarks.race.target import Target
from benchmarks.race.tools import MODULES, TOOLS

SECONDS_PER_STEP = 90


def run(job: Job) -> Record:
    # Built out here, so that drawing the state does not hide the tool's peak memory.
    target = Target.named(job.case, job.min_fidelity)
    found = isolated(partial(measure, job, target), SECONDS_PER_STEP)
    print(*job, *(f"{name}={value}" for name, value in found.items()), flush=True)
    return job._asdict() | dict.fromkeys(FIGURES) | found


def race(cases: list[str], tools: list[str], workers: int) -> None:
    packages = [package for package in MODULES if any(TOOLS[t].package == package for t in tools)]
    for package in packages:
        try:
            metadata.version(package)
        except metadata.PackageNotFoundError:
            sys.exit(f"{package} is not installed. Use `make bench`, or choose --tools.")
    preload(["benchmarks.race.jobs", *(name for package in packages for name in MODULES[package])])
    if packages == list(MODULES):
        results.save_environment("race", [*packages, "qiskit-aer", "numpy"])
    with ThreadPoolExecutor(workers) as pool:
        for record in pool.map(run, jobs_for(cases, tools)):
            results.save("race", [record], key=list(Job._fields))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.race", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=[*CASES], metavar="CASE")
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=[*TOOLS])
    parser.add_argument("--workers", type=int, default=min(os.cpu_count() or 1, 2))
    parser.add_argument("--redraw", action="store_true", help="use the stored results only")
    options = parser.parse_args()
    if not options.redraw:
        race(options.cases, options.tools, options.workers)

    stored = results.load("race")
    sections = tables.sections(stored) | {"race-machine": results.environment("race")}
    pages.fill(pages.DOCS / "benchmarks.md", sections)
    pages.fill(pages.DOCS.parent / "README.md", tables.readme_sections(stored))
    pages.save_plot(plot.headline(stored), "race")
    if len(wrong := stored[is_ours(stored) & ~is_right(stored)]):
        sys.exit(f"leafsep has no right circuit for: {', '.join(wrong.case)}")


if __name__ == "__main__":
    main()
