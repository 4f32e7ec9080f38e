"""Undoes a circuit on nested limits, group by group. Its cost follows the counts, not the strings.

Each qubit starts as a cluster of its own, which holds one unit vector for each count that it may
have. Gates join clusters, and a tree's gates leave just a counter of each, so the rows stay few.
"""

import cmath
import math
from functools import reduce

import numpy as np
from attrs import define

from leafsep.ir import Circuit
from leafsep.ir.ops import invert_ops, only_gates
from leafsep.numerics.arrays import Amplitudes, Reals, sum_by
from leafsep.progress import checkpoint
from leafsep.rules.nest import Group, Nest
from leafsep.simulation.rules.overlap import judge_overlap
from leafsep.simulation.sparse import MAX_WORK, PackedPatterns, Run, SparseState, runs_of
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.rules.nested import join_log_norms
from leafsep.states.rules.state import RuleState
from leafsep.tolerances import ROUNDING

_MOST_ROWS = 2**18
"""The most rows in one cluster. A tree's circuit needs far fewer."""
_COUNT_HASH = np.uint64(0x9E3779B97F4A7C15)
"""An odd multiplier that spreads a count over a pattern's hash."""


def compare_as_nest(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Compare `circuit` with a state of nested limits, within `share` of the limit on work."""
    nest = state.nest if isinstance(state, RuleState) else None
    if not nest or len(nest.groups) > 1 or circuit.num_ancillas:
        raise TooLargeToVerify("it is not a circuit without ancillas for nested limits")
    gates = invert_ops(only_gates(circuit.ops))
    runs = runs_of(gates)
    last_runs = {wire: run for run in runs for gate in run for wire in gate.wires}
    # An inexact circuit leaves too many rows, unless each wire is projected on 0 when it is done.
    # That may overstate a tiny error, which a second pass then measures.
    for ends in last_runs, {}:
        clusters = _Clusters(nest, math.sqrt(share) * MAX_WORK)
        for run in runs:
            clusters.apply(run, {w for gate in run for w in gate.wires if ends.get(w) is run})
        overlap, rest = clusters.project_all(nest.groups[0])
        overlap *= cmath.exp(1j * (nest.weights.constant.imag - circuit.global_phase))
        lost, dropped = clusters.lost + rest**2, clusters.register.dropped
        error, fidelity = judge_overlap(overlap, lost, dropped, len(gates))
        if fidelity is not None:
            break
    return Comparison(error, abs(overlap) ** 2, 0.0)


@define(eq=False)
class _Cluster:
    """Some qubits, which are whole children of `group` or plain qubits of it."""

    qubits: list[int]
    group: Group
    lower: int
    upper: int
    """The least and the most that its members allow, whatever the rest of the group holds."""
    log_norms: Reals
    words: PackedPatterns
    """The rows, as a `SparseState` packs them. The last word before the hash is the count."""
    amplitudes: Amplitudes


class _Clusters:
    """The state partway through the inverse circuit.

    The rest of the state is orthogonal between a cluster's counts. So what a cluster drops from
    its unit vectors bounds what the whole state loses.
    """

    def __init__(self, nest: Nest, most_work: float) -> None:
        self.register = SparseState(len(nest.qubits) + 64, most_work)
        """The simulator that applies the gates to one cluster after another."""
        self.lost = 0.0
        """A bound on the squared norm of the parts projected away, which are orthogonal."""
        self._parents: dict[Group, Group] = {}
        self._of: dict[int, _Cluster] = {}
        groups = [*nest.groups]
        for group in groups:
            groups += group.children
            self._parents |= dict.fromkeys(group.children, group)
            for qubit in () if group.children else group.qubits:
                words = np.zeros((len(self.register.words), 2), np.uint64)
                words[qubit // 64, 1], words[-2, 1] = 1 << qubit % 64, 1
                words[-1, 1] = self.register.hashes[qubit] ^ _COUNT_HASH
                logs = np.array([0, nest.weights.log_sizes[qubit]])
                phases = np.exp([0, 1j * nest.weights.phases[qubit]])
                self._keep(_Cluster([qubit], group, 0, 1, logs, words, phases))

    def apply(self, run: Run, finished: set[int]) -> None:
        """Apply a run, and project the `finished` wires on 0."""
        checkpoint()
        cluster = self._gather([wire for gate in run for wire in gate.wires])
        if not len(cluster.amplitudes):
            return
        register = self.register
        register.words, register.amplitudes = cluster.words, cluster.amplitudes
        register.apply(run)
        sizes = abs(register.amplitudes)
        kept = sizes > ROUNDING
        register.dropped += float(np.linalg.norm(sizes[~kept]))
        for wire in finished:
            is_lost = kept & (register.read(wire) == 1)
            self.lost += float((sizes[is_lost] ** 2).sum())
            kept &= ~is_lost
        cluster.words, cluster.amplitudes = register.words[:, kept], register.amplitudes[kept]
        _require_few(len(cluster.amplitudes))

    def project_all(self, top: Group) -> tuple[complex, float]:
        """Return the amplitude of |0...0>, and the norm of the rest of the state."""
        whole = self._complete(top)
        sizes = np.exp(whole.log_norms - np.logaddexp.reduce(2 * whole.log_norms) / 2)
        # One more row, of |0...0>, sorts first.
        patterns = np.pad(whole.words[:-2], [(0, 0), (1, 0)])
        places = np.unique(patterns, axis=1, return_inverse=True)[1].ravel()
        left = sum_by(places, np.append(0, whole.amplitudes * sizes[whole.words[-2]]))
        return complex(left[0]), float(np.linalg.norm(left[1:]))

    def _complete(self, group: Group) -> _Cluster:
        """Join all the qubits of `group` into one cluster."""
        for child in group.children:
            self._complete(child)
        return reduce(self._join, dict.fromkeys(self._of[qubit] for qubit in group.qubits))

    def _gather(self, wires: list[int]) -> _Cluster:
        """Join the clusters of `wires`. A group must be whole before it meets another."""
        while len(groups := dict.fromkeys(self._of[wire].group for wire in wires)) > 1:
            self._complete(min(groups, key=lambda group: len(group.qubits)))
        return reduce(self._join, dict.fromkeys(self._of[wire] for wire in wires))

    def _join(self, left: _Cluster, right: _Cluster) -> _Cluster:
        _require_few(len(left.amplitudes) * len(right.amplitudes))
        ours, theirs = np.indices((len(left.amplitudes), len(right.amplitudes))).reshape(2, -1)
        first, second = left.words[-2, ours], right.words[-2, theirs]
        counts, log_norms = first + second, join_log_norms(left.log_norms, right.log_norms)
        words = left.words[:, ours] ^ right.words[:, theirs]
        words[-2] = counts
        words[-1] ^= first * _COUNT_HASH ^ second * _COUNT_HASH ^ counts * _COUNT_HASH
        shares = np.exp(left.log_norms[first] + right.log_norms[second] - log_norms[counts])
        amplitudes = shares * left.amplitudes[ours] * right.amplitudes[theirs]
        ends = left.lower + right.lower, left.upper + right.upper
        qubits = left.qubits + right.qubits
        return self._keep(_Cluster(qubits, left.group, *ends, log_norms, words, amplitudes))

    def _keep(self, cluster: _Cluster) -> _Cluster:
        """Drop the counts that a cluster's group rules out. A whole group moves to its parent."""
        group = cluster.group
        least = sum(child.lower for child in group.children)
        most = sum(child.upper for child in group.children) if group.children else len(group.qubits)
        lower = max(group.lower - (most - cluster.upper), 0)
        upper = group.upper - (least - cluster.lower)
        cluster.log_norms = cluster.log_norms[: upper + 1]
        cluster.log_norms[:lower] = -np.inf
        kept = (lower <= cluster.words[-2]) & (cluster.words[-2] <= upper)
        cluster.words, cluster.amplitudes = cluster.words[:, kept], cluster.amplitudes[kept]
        if len(cluster.qubits) == len(group.qubits):
            cluster.group = self._parents.get(group, group)
            cluster.lower, cluster.upper = group.lower, group.upper
        self._of |= dict.fromkeys(cluster.qubits, cluster)
        return cluster


def _require_few(rows: int) -> None:
    if rows > _MOST_ROWS:
        raise TooLargeToVerify(f"following the nested limits takes over {_MOST_ROWS:,} rows")
