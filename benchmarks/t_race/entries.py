"""The entrants of the race for T gates, which rows each is given, and how each is measured."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import leafsep
from benchmarks.isolation import OutOfReach, Record, metered
from benchmarks.kernels import load_kernels
from benchmarks.race import chain_peers, peers
from benchmarks.race.target import Build, Target
from benchmarks.t_race import circuit_peers, pennylane_peers, qualtran_peers
from benchmarks.t_race.counting import Count, choose_best
from benchmarks.t_race.rows import T_CASES, Request, build_target

Rule = Callable[[Request], bool]


class Peer(NamedTuple):
    count: Callable[[Target, Request], Iterator[Count]]
    """A generator of the peer's T gates and ancillas at each setting that is worth trying."""
    takes: Rule


def _is_kind(kind: str) -> Rule:
    return lambda request: request.case.startswith(kind)


def _allows_ancillas_unless_case_is(*cases: str) -> Rule:
    return lambda request: request.max_ancillas != 0 and request.case not in cases


def _is_list_without_ancillas(request: Request) -> bool:
    return request.max_ancillas == 0 and isinstance(build_target(request.case).state, dict)


def _then_gridsynth(build: Build, takes: Rule) -> Peer:
    return Peer(partial(circuit_peers.count_built, build), takes)


_TOO_WIDE = "dicke-100-10", "dicke-100-1", "sparse-40-500", "selected-ci-56"
"""The states whose vectors do not fit in memory."""
_TOO_LONG = "dicke-100-10", "knapsack-24", "slater-18-9"
"""The states with over 40,000 strings, for each of which a sparse method pays ten or more ANDs."""

PEERS = {
    "qualtran": Peer(qualtran_peers.count_dense, _allows_ancillas_unless_case_is(*_TOO_WIDE)),
    "qualtran-sparse": Peer(
        qualtran_peers.count_sparse, _allows_ancillas_unless_case_is(*_TOO_LONG)
    ),
    "qualtran-uniform": Peer(qualtran_peers.count_uniform, _is_kind("uniform")),
    "pennylane-qrom": Peer(pennylane_peers.count_qrom, _allows_ancillas_unless_case_is(*_TOO_WIDE)),
    "pennylane-slaters": Peer(
        pennylane_peers.count_sum_of_slaters, _allows_ancillas_unless_case_is(*_TOO_LONG)
    ),
    "pennylane-mps": Peer(
        pennylane_peers.count_mps,
        _allows_ancillas_unless_case_is("sparse-40-500", "selected-ci-56", "knapsack-24"),
    ),
    "qiskit-isometry": Peer(circuit_peers.count_isometries, _is_kind("gaussian")),
    "qiskit": _then_gridsynth(peers.qiskit_state_preparation, _is_list_without_ancillas),
    "mottonen": _then_gridsynth(peers.pennylane_mottonen, _is_list_without_ancillas),
    **{
        f"qibo-sparse-{method}": _then_gridsynth(
            partial(peers.qibo_sparse, method=method), _is_list_without_ancillas
        )
        for method in ("li", "farias")
    },
    "qclib-merge": _then_gridsynth(peers.qclib_merge, _is_list_without_ancillas),
    "qiskit-uniform": _then_gridsynth(peers.qiskit_uniform, _is_kind("uniform")),
    "qiskit-graph": _then_gridsynth(circuit_peers.qiskit_cluster, _is_kind("cluster")),
    "qibo-dicke": _then_gridsynth(partial(peers.qibo_dicke, all_to_all=False), _is_kind("dicke")),
    "qibo-dicke-tree": _then_gridsynth(
        partial(peers.qibo_dicke, all_to_all=True), _is_kind("dicke")
    ),
    "hand-counter": Peer(circuit_peers.count_counter, _is_kind("knapsack")),
    "ffsim": _then_gridsynth(chain_peers.ffsim_givens, _is_kind("slater")),
}


def measure_ours(request: Request) -> Iterator[Record]:
    """Time compiling and emitting for Qiskit, count that circuit, and verify the program."""
    load_kernels()
    state, k = T_CASES[request.case].build(), T_CASES[request.case].k
    with metered() as spent:
        program = leafsep.synthesize(
            state, k, objective="t", max_error=request.max_error, max_ancillas=request.max_ancillas
        )
        circuit = program.emit("qiskit")
        counts = circuit.count_ops()
    if (t := counts.get("t", 0) + counts.get("tdg", 0)) != program.t_count:
        raise RuntimeError(f"{t} T gates were emitted, and {program.t_count} reported")
    if not request.allows(ancillas := circuit.num_qubits - program.num_qubits):
        raise RuntimeError(f"{ancillas} ancillas were used")
    if program.fidelity < 1 - request.max_error**2 - 1e-15:
        raise RuntimeError(f"the fidelity is only {program.fidelity}")
    yield Count(t, ancillas, program.route)._asdict() | spent
    with suppress(leafsep.TooLargeToVerify):
        if not (verdict := leafsep.verify(program, state)):
            raise RuntimeError(str(verdict))
        yield {"verified": True}


def measure_peer(request: Request, name: str) -> Iterator[Record]:
    """Count a peer at its best setting that fits, or else at its narrowest, which cannot win."""
    best = choose_best(PEERS[name].count(build_target(request.case), request), request)
    yield best._asdict()
    if not request.allows(best.ancillas):
        raise OutOfReach("needs more ancillas")
