"""`python -m benchmarks.scaling`: time each workload, store the results and redraw the docs."""

import argparse
import sys
from functools import partial

from benchmarks import pages, results
from benchmarks.isolation import isolated, preload
from benchmarks.scaling import tables
from benchmarks.scaling.workloads import FIGURES, WORKLOADS, measure

SECONDS_PER_WORKLOAD = 240


def run(names: list[str]) -> None:
    preload(["leafsep.api", "benchmarks.scaling.workloads"])
    results.save_environment("scaling", ["leafsep", "numpy"])
    for name in names:
        found = isolated(partial(measure, name), SECONDS_PER_WORKLOAD)
        print(name, *(f"{figure}={value}" for figure, value in found.items()), flush=True)
        results.save("scaling", [{"name": name} | dict.fromkeys(FIGURES) | found], key=["name"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, metavar="NAME")
    parser.add_argument("--redraw", action="store_true", help="use the stored results only")
    options = parser.parse_args()
    if not options.redraw:
        run(options.only or list(WORKLOADS))

    stored = results.load("scaling").set_index("name")
    sections = tables.sections(stored) | {"scaling-machine": results.environment("scaling")}
    pages.fill(pages.DOCS / "benchmarks.md", sections)
    if missed := tables.misses(stored):
        sys.exit(f"Bounds missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
