"""What the speed benchmark measures, beyond the rows of the race."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation

import leafsep
from benchmarks import judge
from benchmarks.cases import recipes
from benchmarks.cases.catalogue import (
    CASES,
    Description,
    Dicke,
    as_passed,
    random_paired,
    random_slater,
)
from benchmarks.cases.function_recipes import AWKWARD, Sampled
from benchmarks.cases.physics_recipes import mapped_determinant
from benchmarks.cases.rule_recipes import portfolio, shuffle_variables
from benchmarks.cases.tensor_recipes import random_chain
from benchmarks.isolation import Record, Steps, isolated, metered
from benchmarks.kernels import load_kernels
from benchmarks.scaling import low_rank_search
from benchmarks.schedule import Job
from leafsep import states
from leafsep.errors import TooLarge

FAMILY = "speed"
COLUMNS = ["name", "cx", "refused", "seconds", "megabytes", "their_cx", "their_seconds", "status"]
SMALL_SIZES = range(3, 11)
SMALL_KINDS = ("dense", "half-filled", "sparse")

_SECONDS_PER_WORKLOAD = 240
_REPEATS = 9


def _steeply_weighted(n: int, weight: int) -> states.State:
    return states.weighted_dicke(np.geomspace(1e-3, 1e3, n), weight)


def _weakly_entangled(n: int) -> Description:
    """A random chain of bond 4 whose Schmidt values fall quickly, as a ground state's do."""
    damped = [site * 0.4 ** np.arange(site.shape[2]) for site in random_chain(n, 4)]
    return states.mps(damped, axes="lpr", normalize=True).tensors()


LARGE: dict[str, tuple[Callable[[], Description | states.State], Record]] = {
    # 19,448 amplitudes, about a tenth of the next one's 184,756.
    "generic-17-7": (partial(recipes.gaussian, 17, 7), {}),
    "generic-20-10": (partial(recipes.gaussian, 20, 10), {}),
    "determinants-40-500": (partial(recipes.sparse, 40, 500, weight=20), {}),
    "determinants-40-5000": (partial(recipes.sparse, 40, 5000, weight=20), {}),
    "dicke-1000-10": (partial(Dicke, 1000, 10), {}),
    "dicke-1000-10 on line": (partial(Dicke, 1000, 10), {"coupling": "line"}),
    "weighted-dicke-1000-10": (partial(_steeply_weighted, 1000, 10), {}),
    "dicke-256-128": (partial(Dicke, 256, 128), {}),
    "dicke-100000-50000": (partial(Dicke, 100_000, 50_000), {}),
    "mps-2000-2": (partial(random_chain, 2000, 2, real=False), {}),
    "slater-200-100": (partial(random_slater, 200, 100), {}),
    "paired-200": (partial(random_paired, 200), {}),
    "slater-3000-1500": (partial(random_slater, 3000, 1500), {}),
    "mps-100-256": (partial(random_chain, 100, 256), {}),
    "selected-ci-60 at 0.99": (partial(recipes.selected_ci, 30, 7, 20_000), {"min_fidelity": 0.99}),
    "xxz-50 at 0.99 within 5 s": (CASES["xxz-50"].draw, {"min_fidelity": 0.99, "time_limit": 5}),
    "quench-30-10 at 0.99 by the clock": (CASES["quench-30-10"].draw, {"min_fidelity": 0.99}),
    "fit, 30 sites": (partial(_weakly_entangled, 30), {"min_fidelity": 0.99}),
    "fit, 300 sites": (partial(_weakly_entangled, 300), {"min_fidelity": 0.99**10}),
    "listed-slater-20-10": (lambda: as_passed(random_slater(20, 10, is_listed=True)), {}),
    "sectors-300": (partial(portfolio, 20, 15, 1, 5, 50), {}),
    "sectors-300-shuffled": (lambda: shuffle_variables(portfolio(20, 15, 1, 5, 60)), {}),
    **{
        f"{mapping}-slater-200": (partial(mapped_determinant, 200, mapping), {})
        for mapping in ("parity", "bravyi-kitaev")
    },
    **{
        f"{name}-40": (partial(Sampled, f, 40, bounds), {}) for name, (f, bounds) in AWKWARD.items()
    },
}
"""Each state, and its options."""
VERIFIED = "sectors-300", "knapsack-40", "permutations-8", "surface-625"


def jobs() -> list[Job]:
    measures: dict[str, Steps] = {
        **{name: partial(to_qasm, name) for name in LARGE},
        **{f"verifying {name}": partial(time_verify, name) for name in VERIFIED},
        **{f"fitting step, {n} sites": partial(fitting_step, n) for n in (50, 500)},
        **{
            f"low effort, {kind}, {n} qubits": partial(low_effort, kind, n)
            for kind in SMALL_KINDS
            for n in SMALL_SIZES
        },
    }
    runs = {
        name: partial(isolated, steps, _SECONDS_PER_WORKLOAD) for name, steps in measures.items()
    }
    runs[low_rank_search.NAME] = low_rank_search.compare
    return [Job(name, {FAMILY}, run, "speed", {"name": name}) for name, run in runs.items()]


def to_qasm(name: str) -> Iterator[Record]:
    draw, options = LARGE[name]
    with metered() as whole:
        state = draw()
        if "min_fidelity" in options:
            load_kernels()
        start = time.perf_counter()
        try:
            program = leafsep.synthesize(as_passed(state), **options)
            program.emit("qasm3")
        except TooLarge:
            program = None
        seconds = round(time.perf_counter() - start, 4)
    yield {"seconds": seconds, "megabytes": whole["megabytes"]}
    yield {"refused": program is None, "cx": program and program.cx_count}


def time_verify(name: str) -> Iterator[Record]:
    """Time `verify` alone, on a wide circuit. The memory includes compiling it."""
    with metered() as whole:
        state = CASES[name].build() if name in CASES else as_passed(LARGE[name][0]())
        program = leafsep.synthesize(state)
        with metered() as spent:
            verdict = leafsep.verify(program, state)
    if not verdict:
        raise RuntimeError(str(verdict))
    yield {"cx": program.cx_count, "seconds": spent["seconds"], "megabytes": whole["megabytes"]}


def fitting_step(n: int) -> Iterator[Record]:
    """One overlap and gradient, of three staircases of gates with a chain of bond 8."""
    from leafsep.fitting.engine.overlap import Target, whole_contraction
    from leafsep.fitting.moves.starts import staircase_start

    with metered() as total:
        tensors = states.mps(random_chain(n, 8), axes="lpr").tensors()
        circuit = layer = staircase_start(tensors)
        for _ in range(2):
            circuit = circuit.insert_gates(
                [len(circuit)] * len(layer), layer.pairs, layer.gate_axes
            )
        contraction = whole_contraction(Target(tensors), circuit)
        seconds = _least_seconds(partial(contraction.expansion, circuit.axes[contraction.rows]))
    yield {"seconds": seconds, "megabytes": total["megabytes"], "cx": len(circuit)}


def low_effort(kind: str, n: int) -> Iterator[Record]:
    """A complex vector to a Qiskit circuit, by leafsep and by Qiskit, in one process."""
    drawn = {
        "dense": partial(recipes.dense, n),
        "half-filled": partial(recipes.gaussian, n, n // 2),
        "sparse": partial(recipes.sparse, n, n),
    }[kind](real=False)
    vector = np.array([drawn.get(format(index, f"0{n}b"), 0) for index in range(2**n)])

    def by_qiskit() -> QuantumCircuit:
        circuit = QuantumCircuit(n)
        circuit.append(StatePreparation(vector), circuit.qubits)
        return judge.lowered(circuit)

    by_leafsep = partial(leafsep.compile, vector, target="qiskit", effort="low")
    circuit = by_leafsep()
    if judge.fidelity(circuit, vector) < 1 - judge.FIDELITY_TOLERANCE:
        raise RuntimeError("The circuit is wrong.")
    yield {"cx": judge.cx_count(circuit), "their_cx": judge.cx_count(by_qiskit())}
    yield {"seconds": _least_seconds(by_leafsep), "their_seconds": _least_seconds(by_qiskit)}


def _least_seconds(work: Callable[[], object]) -> float:
    """By the wall clock: under a job's time limit, the CPU clock ticks only every few ms."""
    times = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return round(min(times), 6)
