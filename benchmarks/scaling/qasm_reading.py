"""How long OpenQASM files take to read, or to refuse."""

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.isolation import Record, isolated
from benchmarks.pages import NONE, table
from benchmarks.schedule import Job
from leafsep import LeafsepError, states

FAMILY = "qasm"
COLUMNS = ["file", "seconds", "bound"]

_SECONDS_IN_ALL = 240
_QUBITS = 20
_SECOND = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{_QUBITS}];\n'
_THIRD = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nconst int n = {_QUBITS};\nqubit[n] q;\n'
"""Its constant brings in the reference parser."""
_MOST_RATIO = 5
_MOST_SECONDS = 2
_VAST = {
    "40 doubling definitions": "gate g0 a { x a; }"
    + "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(40))
    + "g40 q;",
    "a loop to 10^9": "for int i in [1:1000000000] { rx(i) q[0]; }",
    "nested loops to 10^8": "for int i in [1:10000] for int j in [1:10000] x q[0];",
    "an endless while": "int i = 0; while (i >= 0) { x q[0]; i += 1; }",
    "a doubling recursion": "def f(int k) { if (k > 0) { f(k - 1); f(k - 1); } } f(40);",
    "10^9 qubits": "qubit[1000000000] r;",
}


def jobs() -> list[Job]:
    run = partial(isolated, measure, _SECONDS_IN_ALL)
    return [Job("reading OpenQASM", {FAMILY}, run, FAMILY, is_alone=True)]


def plain_gates(count: int) -> str:
    rng, lines = np.random.default_rng(0), []
    for kind in rng.integers(4, size=count):
        a, b = (f"q[{wire}]" for wire in rng.choice(_QUBITS, 2, replace=False))
        forms = f"cx {a}, {b};", f"h {a};", f"ry({rng.normal()}) {a};", f"rz(-3*pi/4) {a}; // turn"
        lines.append(forms[kind])
    return "\n".join(lines)


def seconds_to_read(text: str, is_refused: bool = False) -> float:
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "circuit.qasm").write_text(text)
        start = time.perf_counter()
        with suppress(LeafsepError if is_refused else ()):
            states.load(path)
            if is_refused:
                raise RuntimeError("The file should have been refused.")
        return time.perf_counter() - start


def measure() -> Iterator[Record]:
    seconds_to_read(_THIRD)  # the imports
    gates = plain_gates(100_000)
    second = seconds_to_read(_SECOND + gates)
    rows = {
        "100,000 gates, version 2": (second, np.inf),
        "100,000 gates, version 3": (seconds_to_read(_THIRD + gates), _MOST_RATIO * second),
        "10,000 gates, version 3": (seconds_to_read(_THIRD + plain_gates(10_000)), _MOST_SECONDS),
    }
    for name, code in _VAST.items():
        rows[f"{name}, refused"] = seconds_to_read(_THIRD + code, is_refused=True), _MOST_SECONDS
    records = ([name, *np.round(figures, 2)] for name, figures in rows.items())
    yield {"rows": [dict(zip(COLUMNS, record, strict=True)) for record in records]}


def sections(results: pd.DataFrame) -> dict[str, str]:
    rows = []
    for file, seconds, bound in results.itertuples(index=False):
        verdict = f"{bound:.1f} s: {'held' if seconds <= bound else '**missed**'}"
        rows.append([file, f"{seconds:.2f}", verdict if bound < np.inf else NONE])
    return {FAMILY: table(["file", "seconds:", "bound"], rows)}


def misses(results: pd.DataFrame) -> list[str]:
    return list(results.file[results.seconds > results.bound])
