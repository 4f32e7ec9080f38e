"""The race as jobs: one tool on one row, or Qiskit routing the circuits that those jobs left."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qpy

from benchmarks import judge, schedule
from benchmarks.cases.stabiliser_recipes import Stabilised
from benchmarks.isolation import OutOfReach, Record, allow, isolated, metered
from benchmarks.kernels import load_kernels
from benchmarks.race.rows import ALL_TO_ALL, FAMILIES, Row
from benchmarks.race.target import Target, target_of
from benchmarks.race.tools import LEAFSEP, OURS, OURS_ROUTED, PEER_ROUTED, PEERS
from benchmarks.schedule import Job

COLUMNS = [*Row._fields, "tool", "setting", "cx", "depth", "fidelity"]
COLUMNS += ["seconds", "megabytes", "status"]

_SECONDS_TO_OPTIMISE = 60
_SECONDS_TO_SIMULATE = {"ours": 180, "peer": 90}
_SECONDS_TO_ROUTE = 120

Entry = tuple[Row, str]


def jobs() -> list[Job]:
    """The long searches at high effort come last. Rows share the jobs that they have in common."""
    rows = [(family, row) for family, members in FAMILIES.items() for row in members]
    found: dict[str, Job] = {}
    for family, row in sorted(rows, key=lambda pair: pair[1].effort == "high"):
        for job in _jobs_of(row):
            found.setdefault(job.name, job).families.add(family)
    return list(found.values())


def peer_entries(row: Row) -> list[Entry]:
    """A peer runs once for a state and fidelity, and that circuit meets every such row of ours."""
    target, entries = target_of(row.case), []
    for name, tool in PEERS.items():
        if tool.knows_chips and row.coupling not in judge.CHIPS:
            continue
        posed = row if tool.knows_chips else Row(row.case, row.min_fidelity)
        if not tool.approximates and tool.input_for(target, row) is target:
            posed = posed._replace(min_fidelity=1.0)
        if tool.takes(tool.input_for(target, row), row):
            entries.append((posed, name))
    return entries


def measure(row: Row, name: str, target: Target, keep: Path | None = None) -> Iterator[Record]:
    """Compile, count, simulate. Each step reports at once, in case the next one overruns."""
    is_ours = name == OURS
    tool = LEAFSEP if is_ours else PEERS[name]
    given = tool.input_for(target, row)
    judge.lowered(QuantumCircuit(1))  # Qiskit loads its plugins on first use.
    if tool.warms_up:
        allow(tool.seconds)
        tool.build(given, row)
    is_clifford = isinstance(target.state, Stabilised)
    if is_ours and (is_clifford or row != Row(row.case, objective=row.objective)):
        load_kernels()
    np.random.seed(0)  # mps-to-circuit draws from it

    allow(tool.seconds)
    with metered() as effort:
        built = tool.build(given, row)
        circuit = built if is_ours else judge.lowered(built)
    yield effort | {"setting": built.metadata.get("setting")}

    allow(_SECONDS_TO_OPTIMISE)
    if not is_ours:
        circuit = judge.lowered(circuit, level=2)
    if row.coupling != ALL_TO_ALL:
        judge.require_on_edges(circuit, row.coupling)
    if row.coupling in judge.CHIPS:
        circuit = judge.data_first(circuit, built.metadata["layout"])
    if keep:
        with keep.open("wb") as file:
            qpy.dump(circuit, file)
    yield judge.size(circuit)

    allow(_SECONDS_TO_SIMULATE["ours" if is_ours else "peer"])
    # Qiskit's optimiser need not leave each gate a Clifford gate.
    fidelity = target.fidelity_of(built if is_clifford and not is_ours else circuit)
    if keep and fidelity < row.min_fidelity - judge.FIDELITY_TOLERANCE:
        keep.unlink()
    yield {"fidelity": round(fidelity, 10)}


def route(row: Row, kept: dict[str, Path]) -> Iterator[Record]:
    """Routes the circuits from the cheapest on, until one starts no better than the best ended."""
    circuits, measure, best = {}, row.objective, np.inf
    for name, path in kept.items():
        if path.exists():
            with path.open("rb") as file:
                (circuits[name],) = qpy.load(file)
    if not circuits:
        raise OutOfReach("no circuit to route")
    for name in sorted(circuits, key=lambda name: judge.size(circuits[name])[measure]):
        if judge.size(circuits[name])[measure] >= best:
            return
        allow(_SECONDS_TO_ROUTE)
        size = judge.routed_size(circuits[name], row.coupling, measure)
        if size[measure] < best:
            best = size[measure]
            yield size | {"setting": name}


def _jobs_of(row: Row) -> Iterator[Job]:
    rivals = peer_entries(row)
    yield from (_compiling(*entry) for entry in [(row, OURS), *rivals])
    if row.coupling != ALL_TO_ALL:
        ours = row._replace(coupling=ALL_TO_ALL), OURS
        yield _compiling(*ours)
        yield _routing(row, OURS_ROUTED, [ours])
        yield _routing(row, PEER_ROUTED, [e for e in rivals if e[0].coupling == ALL_TO_ALL])


def _compiling(row: Row, name: str) -> Job:
    def run() -> Record:
        # Made out here, so that neither a tool's time nor its peak memory includes the state.
        target, keep = target_of(row.case), _circuit_file(row, name)
        target.cache_judged_form()
        keep.parent.mkdir(parents=True, exist_ok=True)
        keep.unlink(missing_ok=True)
        return isolated(partial(measure, row, name, target, keep), _SECONDS_TO_OPTIMISE)

    key = row._asdict() | {"tool": name}
    return Job(_job_name(row, name), set(), run, "race", key, is_peer=name != OURS)


def _routing(row: Row, name: str, sources: list[Entry]) -> Job:
    steps = partial(route, row, {source[1]: _circuit_file(*source) for source in sources})
    run, key = partial(isolated, steps, _SECONDS_TO_ROUTE), row._asdict() | {"tool": name}
    needs = [_job_name(*source) for source in sources]
    return Job(_job_name(row, name), set(), run, "race", key, name == PEER_ROUTED, needs)


def _job_name(row: Row, name: str) -> str:
    return f"{row} by {name}"


def _circuit_file(row: Row, name: str) -> Path:
    return schedule.WORKSPACE / "circuits" / f"{_job_name(row, name)}.qpy"
