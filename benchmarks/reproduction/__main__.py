"""`python -m benchmarks.reproduction`: run the paper's experiments and redraw the docs."""

import argparse
import math
from collections.abc import Iterator

from benchmarks import pages, results
from benchmarks.isolation import Record
from benchmarks.reproduction import plots, tables
from benchmarks.reproduction.fidelity import fidelities
from benchmarks.reproduction.gates import PAPER_MAX_QUBITS, PASS_SHAPES, curves, pass_savings

MAX_QUBITS = 18
SAMPLES = 200


def all_gates() -> Iterator[Record]:
    for n in range(4, MAX_QUBITS + 1):
        yield from curves(n)


def all_passes() -> Iterator[Record]:
    for n, k in PASS_SHAPES:
        yield from pass_savings(n, k)


def all_fidelities() -> Iterator[Record]:
    for n in range(4, PAPER_MAX_QUBITS + 1):
        for k in range(1, math.ceil(n / 2) + 1):
            yield from fidelities(n, k, SAMPLES)


PARTS = {
    "gates": (all_gates, ["n", "series"]),
    "passes": (all_passes, ["n", "k", "left_out"]),
    "fidelity": (all_fidelities, ["recipe", "n", "k"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduction", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=[*PARTS])
    parser.add_argument("--redraw", action="store_true", help="use the stored results only")
    options = parser.parse_args()
    if not options.redraw:
        results.save_environment("paper", ["leafsep", "qiskit", "qiskit-aer", "pennylane", "qibo"])
        for part in options.only:
            measure, key = PARTS[part]
            for record in measure():
                print(*record.values(), flush=True)
                results.save(f"paper-{part}", [record], key)

    gates, passes, fidelity = (results.load(f"paper-{part}") for part in PARTS)
    sections = tables.sections(gates, passes, fidelity) | {"machine": results.environment("paper")}
    pages.fill(pages.DOCS / "reproduction.md", sections)
    pages.save_plot(plots.gate_curves(gates), "paper-gates")
    pages.save_plot(plots.fidelity_maps(fidelity), "paper-fidelity")


if __name__ == "__main__":
    main()
