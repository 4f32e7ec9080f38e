"""The entrants, and which rows each is given."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import comb

import numpy as np
from qiskit import QuantumCircuit
from scipy.optimize import LinearConstraint

import leafsep
from benchmarks import judge
from benchmarks.cases.catalogue import (
    CASES,
    Dicke,
    Factored,
    Made,
    Mapped,
    Paired,
    Slater,
    as_passed,
)
from benchmarks.cases.function_recipes import Sampled
from benchmarks.cases.stabiliser_recipes import Stabilised
from benchmarks.isolation import LAZY_IMPORTS
from benchmarks.race import chain_peers, circuit_peers, code_peers, peers
from benchmarks.race.by_hand import constraints, encodings, factors, stabilisers
from benchmarks.race.rows import ALL_TO_ALL, Row
from benchmarks.race.target import Build, Target

Rule = Callable[[Target, Row], bool]

OURS = "leafsep"
OURS_ROUTED = "leafsep-routed"
"""Our all-to-all circuit, routed by Qiskit."""
PEER_ROUTED = "peer-routed"
"""The best of the peers' all-to-all circuits, after the same routing."""


@dataclass(frozen=True)
class Tool:
    build: Build
    """The circuit's metadata may hold its `setting`, and on a chip must hold its `layout`."""
    takes: Rule
    approximates: bool = False
    """It spends a fidelity budget itself. Other tools are given the truncated state."""
    knows_chips: bool = False
    warms_up: bool = False
    """A first call may compile Numba code, which is not to be timed."""
    seconds: float = 60
    """Its time to compile."""

    def input_for(self, target: Target, row: Row) -> Target:
        return target if self.approximates else target.truncated(row.min_fidelity)


def options_of(row: Row) -> dict[str, object]:
    options = {"objective": row.objective, "min_fidelity": row.min_fidelity, "effort": row.effort}
    if row.coupling != ALL_TO_ALL:
        options["coupling"] = judge.CHIPS.get(row.coupling, row.coupling)
    return options


def _leafsep(target: Target, row: Row) -> QuantumCircuit:
    program = leafsep.synthesize(as_passed(target.state), CASES[row.case].k, **options_of(row))
    circuit = program.emit("qiskit")
    circuit.metadata = {"layout": program.layout, "setting": program.route}
    return circuit


def _given_as(*kinds: type) -> Rule:
    return lambda target, _: isinstance(target.state, kinds)


def _named(*beginnings: str) -> Rule:
    return lambda _, row: row.case.startswith(beginnings)


_is_dicke = _given_as(Dicke)
_is_circuit = _given_as(Made)
_is_stabilised = _given_as(Stabilised)


def _is_stored_dicke(target: Target, row: Row) -> bool:
    return _is_dicke(target, row) and target.num_qubits <= 15


def _is_w_state(target: Target, row: Row) -> bool:
    return _is_dicke(target, row) and target.weight == 1


def _is_css(target: Target, row: Row) -> bool:
    return _is_stabilised(target, row) and target.state.is_css


def _suits_rollout(target: Target, row: Row) -> bool:
    """Tell whether a code is small enough for MQT QECC's rollout to take only minutes."""
    return _is_stabilised(target, row) and target.num_qubits <= (144 if target.state.is_css else 12)


def _has_registers(target: Target, row: Row) -> bool:
    return target.registers > 1


def _is_general(target: Target, row: Row) -> bool:
    """No peer is made for this kind of state."""
    return not isinstance(target.state, Dicke | Slater | Paired | Made | Stabilised)


def _up_to(qubits: int) -> Rule:
    return lambda target, row: _is_general(target, row) and target.num_qubits <= qubits


def _lists_at_most(amplitudes: int) -> Rule:
    return lambda target, _: isinstance(target.state, dict) and len(target.state) <= amplitudes


def _suits_low_rank(target: Target, row: Row) -> bool:
    """On 16 qubits it takes half a minute, so there it is spared what others do far better."""
    has_rival = _lists_at_most(150)(target, row) or row.min_fidelity < 1
    return _up_to(12 if has_rival else 16)(target, row)


def _suits_qibo_sparse(target: Target, row: Row) -> bool:
    return _lists_at_most(40)(target, row) and target.num_qubits <= 14


def _is_small_sector(target: Target, row: Row) -> bool:
    is_sector = _is_general(target, row) and target.weight is not None
    return is_sector and comb(target.num_qubits, target.weight) <= 220


def _is_uniform(target: Target, row: Row) -> bool:
    vector = target.state
    return isinstance(vector, np.ndarray) and len(set(np.trim_zeros(vector, "b"))) == 1


def _is_chain(target: Target, row: Row) -> bool:
    """Given as tensors, as a vector or as a function, or to be approximated."""
    return isinstance(target.state, list | np.ndarray | Sampled) or row.min_fidelity < 1


def _may_be_chain(target: Target, row: Row) -> bool:
    is_rule = isinstance(target.state, Factored | LinearConstraint)
    return is_rule or _is_chain(target, row) or _up_to(16)(target, row)


def _when_approximating(rule: Rule) -> Rule:
    return lambda target, row: row.min_fidelity < 1 and rule(target, row)


_suits_aqc = _named("heisenberg-12", "gaussian-14", "lognormal", "shallow-12-4", "xxz-50")


def _interleaving(tool: Tool, rule: Rule = _has_registers) -> Tool:
    return replace(tool, build=partial(encodings.interleave, tool.build), takes=rule)


LEAFSEP = Tool(_leafsep, lambda *_: True, approximates=True, knows_chips=True, seconds=900)

PEERS = {
    "qiskit": Tool(peers.qiskit_state_preparation, _up_to(10)),
    "qiskit-uniform": Tool(peers.qiskit_uniform, _is_uniform),
    "qiskit-isometry": Tool(chain_peers.qiskit_isometries, _is_chain, True, seconds=20),
    "mottonen": Tool(peers.pennylane_mottonen, _up_to(10)),
    "pennylane-mps": Tool(chain_peers.pennylane_mps, _is_chain, True),
    "pennylane-slaters": Tool(peers.pennylane_sum_of_slaters, _lists_at_most(40), seconds=20),
    "qclib-low-rank": Tool(peers.qclib_low_rank, _suits_low_rank, seconds=120),
    "qclib-merge": Tool(peers.qclib_merge, _lists_at_most(150)),
    "qclib-baa": Tool(peers.qclib_baa, _when_approximating(_up_to(14)), True),
    "qibo-hw": Tool(peers.qibo_hamming_weight, _is_small_sector),
    **{
        f"qibo-sparse-{method}": Tool(
            partial(peers.qibo_sparse, method=method), _suits_qibo_sparse, seconds=20
        )
        for method in ("li", "farias")
    },
    "qibo-dicke": Tool(partial(peers.qibo_dicke, all_to_all=False), _is_dicke),
    "qibo-dicke-tree": Tool(partial(peers.qibo_dicke, all_to_all=True), _is_dicke),
    "quicke-line": Tool(partial(peers.quicke_states, all_to_all=False), _is_dicke, seconds=180),
    "quicke-stored": Tool(partial(peers.quicke_states, all_to_all=True), _is_stored_dicke),
    "quicke-chip": Tool(peers.quicke_on_chip, _is_w_state, knows_chips=True),
    "mps-to-circuit": Tool(chain_peers.mps_to_circuit_exact, _may_be_chain, True, warms_up=True),
    "mps-to-circuit-layers": Tool(
        chain_peers.mps_to_circuit_layers, _when_approximating(_is_general), True, warms_up=True
    ),
    "aqc-tensor": Tool(chain_peers.aqc_tensor, _when_approximating(_suits_aqc), True, seconds=120),
    "aqc-tensor-steps": Tool(
        chain_peers.aqc_tensor, _when_approximating(_is_circuit), True, seconds=600
    ),
    "qiskit-level-3": Tool(circuit_peers.qiskit_level_3, _is_circuit),
    "ffsim": Tool(chain_peers.ffsim_givens, _given_as(Slater)),
    "openfermion": Tool(circuit_peers.openfermion_gaussian, _given_as(Paired)),
    "stim-elimination": Tool(
        partial(code_peers.stim_tableau, method="elimination"), _is_stabilised
    ),
    "stim-graph": Tool(partial(code_peers.stim_tableau, method="graph_state"), _is_stabilised),
    **{
        f"mqt-qecc-{criterion}{'-rollout' * rollout}": Tool(
            partial(code_peers.mqt_qecc, criterion=criterion, rollout=rollout),
            _suits_rollout if rollout else _is_stabilised,
            warms_up=not rollout,
            seconds=240,
        )
        for criterion in ("gates", "depth")
        for rollout in (0, 1)
    },
    "hand-checks": Tool(stabilisers.fan_out_checks, _is_css),
    "hand-edges": Tool(stabilisers.colour_edges, _named("random-graph")),
    "hand-factors": Tool(factors.factor_circuit, _given_as(Factored)),
    "hand-counter": Tool(constraints.counter_circuit, _named("knapsack", "scar", "colourings")),
    "hand-sectors": Tool(constraints.sector_circuit, _named("sectors")),
    "hand-swaps": Tool(constraints.permutation_circuit, _named("permutations")),
    "ffsim-mapped": Tool(encodings.map_ffsim_circuit, _given_as(Mapped)),
}
PEERS |= {
    "qiskit-isometry-interleaved": _interleaving(PEERS["qiskit-isometry"]),
    "mps-to-circuit-interleaved": _interleaving(PEERS["mps-to-circuit"]),
    "aqc-tensor-interleaved": _interleaving(
        PEERS["aqc-tensor"], _when_approximating(_has_registers)
    ),
}

MODULES = {
    "leafsep": ["leafsep.api", "leafsep.backends.to_qiskit", *LAZY_IMPORTS],
    "numpy": [],
    "scipy": [],
    "numba": [],
    "qiskit": [],
    "qiskit-aer": [],
    "pennylane": ["pennylane"],
    "qclib": ["qclib.state_preparation"],
    "qibo": ["qibo.models.encodings"],
    "quicke-states": ["dicke_compiler"],
    "mps-to-circuit": ["mps_to_circuit"],
    "qiskit-addon-aqc-tensor": ["qiskit_addon_aqc_tensor.simulation.quimb"],
    "ffsim": ["ffsim.qiskit"],
    "openfermion": ["openfermion"],
    "qualtran": ["qualtran.bloqs.state_preparation"],
    "stim": ["stim"],
    "mqt.qecc": ["mqt.qecc.circuit_synthesis"],
}
"""What each package's tools import, which is loaded before they are timed."""
