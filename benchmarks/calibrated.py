"""The chance of success on stored IBM chips, beside circuits that Qiskit places."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import pandas as pd
from qiskit import QuantumCircuit

import leafsep
from benchmarks import native
from benchmarks.cases.catalogue import CASES
from benchmarks.isolation import OK, Record, isolated
from benchmarks.kernels import load_kernels
from benchmarks.pages import NONE, number, table
from benchmarks.race.target import target_of
from benchmarks.schedule import Job

FAMILY = "chips"
ROWS = [
    ("Cusco", "dicke-4-2"),
    ("Torino", "dicke-8-4"),
    ("Torino", "two-leaf-8"),
    ("Torino", "cluster-14"),
    ("Fez", "dicke-6-3"),
    ("Fez", "lih"),
    ("Fez", "listed-slater-12-6"),
    ("Sherbrooke", "two-leaf-6"),
    ("Sherbrooke", "sine-12"),
    ("HanoiV2", "example-4"),
    ("HanoiV2", "correlated-12"),
    ("Marrakesh", "dicke-7-3"),
]
ENTRANTS = {
    "ours": "leafsep",
    "cx": "for count, placed by Qiskit",
    "depth": "for depth, placed by Qiskit",
    "qiskit": "Qiskit alone",
}
COLUMNS = ["chip", "case", "seconds", "claimed", "status"]
COLUMNS += [f"{name} {kind}" for name in ENTRANTS for kind in ("estimated", "simulated")]

_MOST_SECONDS = 30
_MOST_QUBITS_SIMULATED = 10
_WIDEST_FOR_QISKIT = 8
_TIE = 0.01
"""Estimates this close do not rank two circuits."""


def jobs() -> list[Job]:
    return [
        Job(
            f"{case} on {chip}",
            {FAMILY},
            partial(isolated, partial(measure, chip, case), 600),
            FAMILY,
            {"chip": chip, "case": case},
        )
        for chip, case in ROWS
    ]


def measure(chip: str, case: str) -> Iterator[Record]:
    from qiskit_ibm_runtime import fake_provider

    warnings.simplefilter("ignore", UserWarning)  # some stored chips lack a few values
    backend, vector = getattr(fake_provider, f"Fake{chip}")(), target_of(case).vector
    synthesize = partial(leafsep.synthesize, CASES[case].build(), CASES[case].k)
    load_kernels()
    start = time.perf_counter()
    program = synthesize(coupling=backend, objective="error")
    yield {"seconds": round(time.perf_counter() - start, 2), "claimed": program.success}

    circuits = {"ours": native.pinned(program.emit("qiskit"), program.layout, backend)}
    for objective in "cx", "depth":
        shaped = synthesize(coupling=backend, objective=objective)
        forms = _compact(shaped), synthesize(objective=objective).emit("qiskit")
        placed = (native.placed_by_qiskit(form, backend, program.num_qubits) for form in forms)
        circuits[objective] = max(placed, key=lambda c: native.estimated_success(c, backend))
    if program.num_qubits <= _WIDEST_FOR_QISKIT:
        own = QuantumCircuit(program.num_qubits)
        own.prepare_state(vector)
        circuits["qiskit"] = native.placed_by_qiskit(own, backend, program.num_qubits)
    for name, circuit in circuits.items():
        yield {f"{name} estimated": native.estimated_success(circuit, backend)}
        if native.used_qubits(circuit) <= _MOST_QUBITS_SIMULATED:
            yield {f"{name} simulated": native.simulated_success(circuit, backend, vector)}


def _compact(program: leafsep.Program) -> QuantumCircuit:
    """A routed circuit without its place on the chip: the data first, then the spare qubits."""
    circuit = program.emit("qiskit")
    steps = [(op.operation, [circuit.find_bit(q).index for q in op.qubits]) for op in circuit.data]
    order = [*dict.fromkeys([*program.layout[::-1], *(q for _, qubits in steps for q in qubits)])]
    compact = QuantumCircuit(len(order))
    for operation, qubits in steps:
        compact.append(operation, list(map(order.index, qubits)))
    return compact


def sections(results: pd.DataFrame) -> dict[str, str]:
    rows = [
        [
            f"{row.case} on {row.chip}",
            *(_pair(row, name) for name in ENTRANTS),
            _agreement(row),
            number(row.seconds, ".1f"),
        ]
        for _, row in results.iterrows()
    ]
    header = ["row", *(f"{title}:" for title in ENTRANTS.values()), "pairs ranked alike:"]
    return {FAMILY: table([*header, "seconds:"], rows)}


def misses(results: pd.DataFrame) -> list[str]:
    return [
        f"{row.case} on {row.chip}"
        for _, row in results.iterrows()
        if row.status != OK or row.seconds > _MOST_SECONDS or not all(_ranked_alike(row))
    ]


def _pair(row: pd.Series, name: str) -> str:
    return " / ".join(number(row[f"{name} {kind}"], ".3f") for kind in ("estimated", "simulated"))


def _agreement(row: pd.Series) -> str:
    alike = _ranked_alike(row)
    return f"{sum(alike)} of {len(alike)}" if alike else NONE


def _ranked_alike(row: pd.Series) -> list[bool]:
    simulated = [name for name in ENTRANTS if pd.notna(row[f"{name} simulated"])]
    gaps = [
        [row[f"{first} {kind}"] - row[f"{second} {kind}"] for kind in ("estimated", "simulated")]
        for first, second in combinations(simulated, 2)
    ]
    return [estimated * measured > 0 for estimated, measured in gaps if abs(estimated) > _TIE]
