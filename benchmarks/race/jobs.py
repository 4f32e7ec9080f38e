"""The rows of the race, and the measurement of one tool on one state."""

import math
import time
from collections.abc import Collection, Iterator
from typing import NamedTuple

from qiskit import QuantumCircuit

from benchmarks import judge
from benchmarks.catalogue import APPROXIMATE, CASES, DICKE, LOWER_FIDELITY
from benchmarks.isolation import Record, peak_megabytes
from benchmarks.race.target import Target
from benchmarks.race.tools import OURS, TOOLS

MAX_VECTOR_QUBITS = 20
MAX_ROUTED_CX = 6_000
FIGURES = ("cx", "depth", "fidelity", *judge.DEVICES, "seconds", "megabytes")


class Row(NamedTuple):
    case: str
    min_fidelity: float = 1.0
    objective: str = "cx"


class Job(NamedTuple):
    case: str
    min_fidelity: float
    tool: str


_FOR_DEPTH = [*DICKE, "two-leaf-14", "tree-16", "h6", "generic-10-5", "dense-8", "dense-10-complex"]

ROWS = [
    *(Row(case) for case in CASES),
    *(Row(case, min_fidelity=LOWER_FIDELITY) for case in APPROXIMATE),
    *(Row(case, objective="depth") for case in _FOR_DEPTH),
]


def jobs_for(cases: Collection[str], tools: Collection[str]) -> list[Job]:
    """Peers run once per state and fidelity: their circuits serve both objectives."""
    jobs = []
    for row in ROWS:
        if row.case in cases:
            target = Target.named(row.case, row.min_fidelity)
            for name in tools:
                tool = TOOLS[name]
                is_ours = name in OURS.values()
                is_entered = name == OURS[row.objective] if is_ours else row.objective == "cx"
                if is_entered and tool.takes(tool.input_for(target)):
                    jobs.append(Job(row.case, row.min_fidelity, name))
    return jobs


def measure(job: Job, target: Target) -> Iterator[Record]:
    """Compile, route, simulate. Each step reports at once, in case the next one overruns."""
    tool = TOOLS[job.tool]
    given, is_ours = tool.input_for(target), job.tool in OURS.values()
    judge.lowered(QuantumCircuit(1))  # Qiskit loads its plugins on first use.

    memory, start = peak_megabytes(), time.perf_counter()
    circuit = tool.build(given) if is_ours else judge.lowered(tool.build(given))
    seconds, megabytes = time.perf_counter() - start, peak_megabytes() - memory
    yield {"seconds": round(seconds, 4), "megabytes": math.ceil(megabytes)}

    if not is_ours:
        circuit = judge.lowered(circuit, level=2)
    yield {"cx": judge.cx_count(circuit), "depth": judge.cx_depth(circuit)}

    if judge.cx_count(circuit) <= MAX_ROUTED_CX:
        for device in judge.DEVICES:
            yield {device: judge.routed_cx(circuit, device)}

    if target.num_qubits <= MAX_VECTOR_QUBITS:
        yield {"fidelity": round(judge.fidelity(circuit, target.vector), 10)}
    else:
        yield {"fidelity": round(judge.dicke_fidelity(circuit, target.weight), 10)}
