"""Templates: their gates beside other tools' encoders, and how quickly their angles come."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from qiskit import QuantumCircuit

import leafsep
from benchmarks import judge
from benchmarks.cases import recipes
from benchmarks.cases.catalogue import CASES, Description, as_passed
from benchmarks.duels import Duel
from benchmarks.isolation import OK, Record, Steps, isolated, metered
from benchmarks.pages import NONE, number, table
from benchmarks.race import peers
from benchmarks.race.conversions import from_qibo
from benchmarks.race.rows import Row
from benchmarks.race.target import Target
from benchmarks.race.tools import OURS, PEERS
from benchmarks.schedule import Job
from leafsep import families

FAMILY = "templates"
COLUMNS = ["row", "tool", "cx", "depth", "fidelity", "seconds_to_build", "seconds", "megabytes"]
COLUMNS += ["seconds_alone", "their_seconds", "their_cx", "status"]

OBJECTIVES = {OURS: "cx", "leafsep-depth": "depth"}
_BINARY = ["mottonen", "qibo-binary-mottonen", "qibo-binary-hyperspherical"]
_UNARY = ["qibo-unary-tree", "qibo-unary-diagonal"]

RACE: dict[str, tuple[Callable[[], families.Family], Callable[[], Description], list[str]]] = {
    "vectors-4": (
        partial(families.vectors, 4),
        partial(recipes.dense, 4),
        [*_BINARY, "qibo-binary-hopf"],
    ),
    "vectors-8": (
        partial(families.vectors, 8),
        CASES["dense-8"].draw,
        [*_BINARY, "qibo-binary-hopf"],
    ),
    "vectors-8-complex": (
        partial(families.vectors, 8, real=False),
        CASES["dense-8-complex"].draw,
        _BINARY,
    ),
    "weight-16-1": (
        partial(families.fixed_weight, 16, 1),
        partial(recipes.gaussian, 16, 1),
        [*_UNARY, "qibo-hw"],
    ),
    "weight-16-2": (partial(families.fixed_weight, 16, 2), CASES["generic-16-2"].draw, ["qibo-hw"]),
    "weight-10-5": (
        partial(families.fixed_weight, 10, 5),
        CASES["generic-10-5"].draw,
        ["mottonen", "qibo-hw"],
    ),
    "weight-12-3-complex": (
        partial(families.fixed_weight, 12, 3, real=False),
        CASES["generic-12-3-complex"].draw,
        ["qibo-hw"],
    ),
    "support-12-8": (
        lambda: families.supported(CASES["sparse-12-8"].draw()),
        CASES["sparse-12-8"].draw,
        ["qibo-sparse-li", "qibo-sparse-farias"],
    ),
    "two-leaf-10": (
        partial(families.leaf_separable, 10, 5, 5),
        CASES["two-leaf-10"].draw,
        ["mottonen", "qibo-hw"],
    ),
    "slater-12-6": (partial(families.slater, 12, 6), CASES["listed-slater-12-6"].draw, ["ffsim"]),
}
"""Each row's family, a random member of it, and the peers that encode such states."""

BATCH = "10,000 vectors of 8 qubits"
DIGITS = {
    "digits, 54 CX": (54, None),
    "digits, 90 CX": (90, None),
    "digits, 90 CX on a line": (90, "line"),
}

_SAMPLE = 50
"""The rows of a batch that are also taken one by one."""
_LEAST_SPEEDUP = 100
_MOST_MEGABYTES = 1000
_MOST_SECONDS_A_DIGIT = 0.1


def jobs() -> list[Job]:
    racing = [
        _job(row, tool, partial(race, row, tool))
        for row, (_, _, rivals) in RACE.items()
        for tool in [*OBJECTIVES, *rivals]
    ]
    fitting = [_job(row, OURS, partial(fit_digits, *options)) for row, options in DIGITS.items()]
    return [*racing, _job(BATCH, OURS, partial(time_batch, 10_000, 8)), *fitting]


def _job(row: str, tool: str, steps: Steps) -> Job:
    run, key = partial(isolated, steps, 300), {"row": row, "tool": tool}
    name = f"template for {row} by {tool}"
    return Job(name, {FAMILY}, run, FAMILY, key, is_peer=tool not in OBJECTIVES)


def race(row: str, tool: str) -> Iterator[Record]:
    family, draw, _ = RACE[row]
    target = Target(draw())
    if tool in OBJECTIVES:
        template = leafsep.template(family(), objective=OBJECTIVES[tool])
        angles = template.angles(as_passed(target.state))
        circuit = template.emit("qiskit").assign_parameters(angles)
    else:
        built = PEERS[tool].build(target, Row(row)) if tool in PEERS else _qibo(target, tool)
        circuit = judge.lowered(judge.lowered(built), level=2)
    yield judge.size(circuit)
    yield {"fidelity": round(target.fidelity_of(circuit), 10)}


def _qibo(target: Target, tool: str) -> QuantumCircuit:
    from qibo.models.encodings import binary_encoder, unary_encoder

    _, encoding, variant = tool.split("-")
    n, data = target.num_qubits, np.real_if_close(target.vector)
    if encoding == "unary":
        return from_qibo(unary_encoder(n, variant, data[2 ** np.arange(n)]))
    circuit = binary_encoder(n, variant, data)
    if circuit.queue[-1].name == "Unitary":  # a global phase, as a matrix on all the qubits
        circuit.queue.pop()
    return from_qibo(circuit)


def time_batch(count: int, num_qubits: int) -> Iterator[Record]:
    judge.lowered(QuantumCircuit(1))  # Qiskit loads its plugins on first use.
    with metered() as whole:
        vectors = _unit(np.random.default_rng(0).normal(size=(count, 2**num_qubits)))
        with metered() as building:
            template = leafsep.template(families.vectors(num_qubits))
            circuit = judge.lowered(template.emit("qiskit"))
        with metered() as ours:
            angles = template.angles(vectors)
    yield judge.size(circuit) | {"seconds_to_build": building["seconds"]}
    yield {"seconds": ours["seconds"], "megabytes": whole["megabytes"]}

    sample = np.linspace(0, count - 1, min(count, _SAMPLE), dtype=int)
    with metered() as theirs:
        for vector in vectors[sample]:
            own = judge.lowered(peers.qiskit_state_preparation(Target(vector), Row(BATCH)))
    scaled = theirs["seconds"] * count / len(sample)
    yield {"their_seconds": round(scaled, 4), "their_cx": judge.cx_count(own)}
    yield {"fidelity": round(min(_fidelities(circuit, angles[sample], vectors[sample])), 10)}


def fit_digits(max_cx: int, coupling: str | None) -> Iterator[Record]:
    images = np.load(Path(__file__).parent / "images" / "digits.npz")["images"]
    padded = np.pad(images, ((0, 0), (2, 2), (2, 2)))
    yield from fit_unseen(_unit(padded.reshape(len(images), -1)), max_cx, coupling)


def fit_unseen(rows: NDArray, max_cx: int, coupling: str | None) -> Iterator[Record]:
    """The first half of the rows shape the template, and the second half are fitted to it."""
    examples, unseen = np.array_split(rows, 2)
    with metered() as building:
        template = leafsep.template(families.like(examples), max_cx=max_cx, coupling=coupling)
    circuit = template.emit("qiskit")
    if coupling:
        judge.require_on_edges(circuit, coupling)
    yield judge.size(circuit) | {"seconds_to_build": building["seconds"]}

    template.angles(examples[0])  # loads the kernels
    with metered() as together:
        angles = template.angles(unseen)
    alone = []
    for row in unseen[:_SAMPLE]:
        with metered() as effort:
            template.angles(row)
        alone.append(effort["seconds"])
    yield {"seconds": together["seconds"] / len(unseen), "seconds_alone": median(alone)}
    yield {"fidelity": round(mean(_fidelities(circuit, angles, unseen)), 10)}


def _unit(rows: NDArray) -> NDArray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _fidelities(circuit: QuantumCircuit, angles: NDArray, vectors: NDArray) -> list[float]:
    pairs = zip(angles, vectors, strict=True)
    return [judge.fidelity(circuit.assign_parameters(row), vector) for row, vector in pairs]


def sections(results: pd.DataFrame) -> dict[str, str]:
    return {
        "template-race": _race_table(results),
        "template-batch": _batch_table(results[results.row == BATCH]),
        "template-digits": _digits_table(results[results.row.isin(DIGITS)]),
    }


def duels(results: pd.DataFrame) -> list[Duel]:
    """Set each template's CX count beside that of the best peer with a right circuit."""
    found = []
    for name in RACE:
        entrants = results[results.row == name]
        counts = {row.tool: row.cx if _is_exact(row) else np.nan for _, row in entrants.iterrows()}
        rivals = [(cx, tool) for tool, cx in counts.items() if tool not in OBJECTIVES and cx >= 0]
        if OURS in counts:
            found.append(Duel(name, counts[OURS], *min(rivals, default=(np.nan, ""))))
    return found


def misses(results: pd.DataFrame) -> list[str]:
    ours = results[results.tool.isin(OBJECTIVES)]
    return [f"template for {row.row}" for _, row in ours.iterrows() if not _holds(row)]


def _holds(row: pd.Series) -> bool:
    if row.row in DIGITS:
        is_quick = max(row.seconds, row.seconds_alone) <= _MOST_SECONDS_A_DIGIT
        return row.status == OK and is_quick and row.cx <= DIGITS[row.row][0]
    if row.row == BATCH:
        is_quick = row.their_seconds >= _LEAST_SPEEDUP * row.seconds
        return _is_exact(row) and is_quick and row.megabytes < _MOST_MEGABYTES
    return _is_exact(row)


def _is_exact(row: pd.Series) -> bool:
    return row.status == OK and row.fidelity >= 1 - judge.FIDELITY_TOLERANCE


def _race_table(results: pd.DataFrame) -> str:
    rows = []
    for name in RACE:
        entrants = results[results.row == name].sort_values("cx")
        if cells := {row.tool: _size(row) for _, row in entrants.iterrows()}:
            ours = [cells.pop(tool, NONE) for tool in OBJECTIVES]
            rows.append([name, *ours, "; ".join(f"{tool} {size}" for tool, size in cells.items())])
    return table(["family", "leafsep:", "leafsep, for depth:", "peers, fewest CX first"], rows)


def _size(row: pd.Series) -> str:
    if _is_exact(row):
        return f"{row.cx:,.0f} / {row.depth:,.0f}"
    return f"({'misses the fidelity' if row.status == OK else row.status.split(':')[0]})"


def _batch_table(results: pd.DataFrame) -> str:
    rows = [
        [
            row.row,
            f"{number(row.cx, '.0f')} / {number(row.their_cx, '.0f')}",
            number(row.seconds_to_build, ".1f"),
            f"{number(row.seconds, '.1f')} / {number(row.their_seconds, ',.0f')}",
            number(row.their_seconds / row.seconds, ",.0f"),
            number(row.megabytes, ",.0f"),
            f"{_LEAST_SPEEDUP} times, in {_MOST_MEGABYTES:,} MB: {_verdict(row)}",
        ]
        for _, row in results.iterrows()
    ]
    header = ["row", "CX:", "seconds to build:", "seconds:", "times as quick:", "MB:", "bound"]
    return table(header, rows)


def _digits_table(results: pd.DataFrame) -> str:
    rows = [
        [
            row.row,
            f"{number(row.cx, '.0f')} / {number(row.depth, '.0f')}",
            number(row.fidelity, ".3f"),
            number(row.seconds_to_build, ".0f"),
            f"{number(row.seconds, '.3f')} / {number(row.seconds_alone, '.3f')}",
            f"{_MOST_SECONDS_A_DIGIT} s: {_verdict(row)}",
        ]
        for _, row in results.iterrows()
    ]
    header = ["row", "CX / depth:", "mean fidelity:", "seconds to build:"]
    return table([*header, "seconds a digit, in a batch / alone:", "bound"], rows)


def _verdict(row: pd.Series) -> str:
    return "held" if _holds(row) else "**missed**"
