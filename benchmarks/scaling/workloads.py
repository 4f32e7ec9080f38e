"""What the scaling benchmark compiles, and the bounds that it should keep."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import leafsep
from benchmarks import recipes
from benchmarks.catalogue import APPROXIMATE, CASES, LOWER_FIDELITY, Case
from benchmarks.isolation import Record, peak_megabytes
from leafsep import states
from leafsep.errors import TooLarge

LARGE = "large"
FIGURES = ("cx", "refused", "seconds", "megabytes")


@dataclass(frozen=True)
class Workload:
    case: Case
    group: str = LARGE
    max_seconds: float | None = None
    max_megabytes: float | None = None
    min_fidelity: float = 1.0
    is_oversized: bool = False
    """The right answer is a refusal."""


def _large(build: Callable, *arguments: int, **bounds: float) -> Workload:
    return Workload(Case(partial(build, *arguments)), **bounds)


def _determinants(count: int) -> recipes.Amplitudes:
    return recipes.sparse(40, count, weight=20)


def _steeply_weighted(n: int, weight: int) -> states.State:
    return states.weighted_dicke(np.geomspace(1e-3, 1e3, n), weight)


def _from_catalogue(name: str) -> Workload:
    is_tree = name.startswith(("two-leaf", "tree", "mixed"))
    return Workload(CASES[name], "tree", 2) if is_tree else Workload(CASES[name], "other exact", 5)


WORKLOADS = {
    **{name: _from_catalogue(name) for name in CASES},
    **{
        f"{name}-approximate": Workload(CASES[name], "approximate", 5, min_fidelity=LOWER_FIDELITY)
        for name in APPROXIMATE
    },
    # 19,448 amplitudes, about a tenth of the next one's 184,756.
    "generic-17-7": _large(recipes.gaussian, 17, 7),
    "generic-20-10": _large(recipes.gaussian, 20, 10, max_seconds=60, max_megabytes=2000),
    "determinants-40-500": _large(_determinants, 500),
    "determinants-40-5000": _large(_determinants, 5000, max_seconds=120, max_megabytes=2000),
    "dicke-1000-10": _large(states.dicke, 1000, 10, max_seconds=10, max_megabytes=1000),
    "weighted-dicke-1000-10": _large(
        _steeply_weighted, 1000, 10, max_seconds=10, max_megabytes=1000
    ),
    "dicke-256-128": _large(states.dicke, 256, 128, max_seconds=30),
    "dicke-100000-50000": _large(states.dicke, 100_000, 50_000, max_seconds=1, is_oversized=True),
}

GROWTH = [
    ("generic-17-7", "generic-20-10", None),
    ("determinants-40-500", "determinants-40-5000", None),
    ("dicke-100-10", "dicke-1000-10", 15),
]
"""A workload, one of ten times its size, and the most that the time may be multiplied by."""


def measure(name: str) -> Iterator[Record]:
    workload = WORKLOADS[name]
    state, start = workload.case.build(), time.perf_counter()
    try:
        program = leafsep.synthesize(state, workload.case.k, min_fidelity=workload.min_fidelity)
        program.emit("qasm3")
    except TooLarge:
        program = None
    seconds = round(time.perf_counter() - start, 4)
    yield {"seconds": seconds, "megabytes": round(peak_megabytes())}
    yield {"refused": program is None, "cx": program and program.cx_count}
