"""A sparse simulator of the final gates. Its cost follows the amplitudes, not the width."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from leafsep.errors import TooLarge
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes, Bits, group_rows, sum_by
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import ListedState, State

Run: TypeAlias = Sequence[CX | Gate]
"""Consecutive gates on one target: a single 2x2 matrix for each pattern of their controls."""
PackedPatterns: TypeAlias = NDArray[np.uint64]
"""One column per basis pattern: its wires, 64 to a word, and then a hash of them to sort by."""

MAX_WORK = 5 * 10**8
"""The limit on words passed through a run or a gate, summed over the circuit: about a minute."""
MAX_ROWS = 2**22
MAX_BITS = 2**29
"""The limit on rows times wires."""

_CANCELLED = 1e-10
"""An amplitude this far below its partner's is what rounding left of a cancellation."""
_SHORT_RUN = 32


class Simulated(NamedTuple):
    bits: Bits
    amplitudes: Amplitudes
    dropped: float
    """A bound on the 2-norm of everything that was pruned along the way."""


def list_or_refuse(state: State, most: int) -> ListedState:
    """List the amplitudes of `state`, or raise `TooLargeToVerify` if there are over `most`."""
    try:
        listed = state.listed_within(most)
    except TooLarge:
        listed = None
    if not listed:
        raise TooLargeToVerify("the state has too many amplitudes to list")
    return listed


def compare_as_list(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Compare `circuit` with `state` as lists of amplitudes, within `share` of the work limit."""
    listed = list_or_refuse(state, int(share * MAX_ROWS))
    result = simulate(circuit, len(listed.bits), share)
    count, num_wires = result.bits.shape
    with_ancillas = np.pad(listed.bits, [(0, 0), (0, num_wires - listed.num_qubits)])
    first, group = group_rows(np.concatenate([result.bits, with_ancillas]))
    found = sum_by(group[:count], result.amplitudes, len(first))
    wanted = sum_by(group[count:], listed.amplitudes, len(first))
    leaked = result.amplitudes[result.bits[:, listed.num_qubits :].any(axis=1)]
    return Comparison(
        error=float(np.linalg.norm(found - wanted)) + result.dropped,
        fidelity=float(abs((wanted.conj() * found).sum()) ** 2),
        ancilla_error=float(np.linalg.norm(leaked)),
    )


def simulate(circuit: Circuit, expected_rows: int = 1, share: float = 1.0) -> Simulated:
    """Apply `circuit` to |0...0>. A guess at the final number of rows lets it refuse early."""
    runs = runs_of(only_gates(circuit.ops))
    register = SparseState(circuit.num_wires, share * MAX_WORK)
    # A state grows as it is prepared, so on average a run sees a small share of its rows.
    estimate = len(runs) * expected_rows * len(register.words) // 8
    if estimate > share * MAX_WORK:
        raise TooLargeToVerify(
            f"following {expected_rows:,} amplitudes through {len(circuit.ops):,} gates takes"
            f" about {estimate:.1e} steps, where the limit is {MAX_WORK:.1e}"
        )
    for run in runs:
        register.apply(run)
    phase = np.exp(1j * circuit.global_phase)
    return Simulated(register.bits(), phase * register.amplitudes, register.dropped)


def runs_of(gates: Sequence[CX | Gate]) -> list[Run]:
    """Cut `gates` wherever their target changes."""
    return [list(run) for _, run in groupby(gates, _target)]


class SparseState:
    """The patterns that have an amplitude. One may be listed twice, if hashes collide."""

    def __init__(self, num_wires: int, most_work: float) -> None:
        self.num_wires = num_wires
        self.words: PackedPatterns = np.zeros((-(-num_wires // 64) + 1, 1), np.uint64)
        self.amplitudes: Amplitudes = np.ones(1, complex)
        self.dropped = 0.0
        self.hashes = np.random.default_rng(0).integers(2**64, size=num_wires, dtype=np.uint64)
        self._work_left = most_work

    def apply(self, run: Run) -> None:
        target = _target(run[0])
        self._charge(self.words.size)
        if any(isinstance(gate, Gate) and gate.name == "ry" for gate in run):
            self._mix(run, target)
        else:
            self._permute(run, target)

    def bits(self) -> Bits:
        octets = np.ascontiguousarray(self.words[:-1].T, "<u8").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=self.num_wires, bitorder="little")

    def _permute(self, run: Run, target: int) -> None:
        """Apply a run with no ry, which sends each pattern to one other and adds a phase."""
        before = self.read(target)
        value = before.copy()
        for gate in run:
            self._charge(len(value) // 8)
            if isinstance(gate, CX):
                value ^= self.read(gate.control)
            elif gate.name == "x":
                value ^= 1
            else:
                self.amplitudes *= gate_matrix(gate).diagonal()[value]
        self._flip(target, value ^ before)

    def _mix(self, run: Run, target: int) -> None:
        """Apply a run with an ry, which mixes the patterns that differ only on `target`."""
        pairs = self._pair_up(target)
        wires = _controls(run)
        controls = np.empty((pairs.shape[1], len(wires)), np.uint8)
        for column, wire in enumerate(wires):
            controls[:, column] = self.read(wire)
        matrices = self._multiply(run, wires, controls)
        pairs = matrices[:, 0] * pairs[0] + matrices[:, 1] * pairs[1]
        sizes = abs(pairs)
        kept = sizes > _CANCELLED * sizes[::-1]
        self.dropped += float(np.linalg.norm(sizes[~kept]))
        value, rows = np.nonzero(kept)
        self._require_room(len(rows))
        self.words, self.amplitudes = self.words.take(rows, axis=1), pairs[kept]
        self._flip(target, value.astype(np.uint8))

    def _pair_up(self, target: int) -> Amplitudes:
        """Merge patterns that differ only on `target`. Returns their amplitudes on 0 and on 1."""
        value = self.read(target)
        self._flip(target, value)
        order = self.words[-1].argsort()
        words = self.words.take(order, axis=1)
        is_first = np.append(True, (words[:, 1:] != words[:, :-1]).any(axis=0))
        self.words = words.compress(is_first, axis=1)
        count = self.words.shape[1]
        places = np.cumsum(is_first) - 1 + count * value[order].astype(np.intp)
        return sum_by(places, self.amplitudes[order], 2 * count).reshape(2, count)

    def _multiply(self, run: Run, wires: list[int], controls: Bits) -> Amplitudes:
        """The run's matrix, shape (2, 2, rows), for each row of `controls` on `wires`.

        Half of a long run reads fewer controls, so it has fewer distinct patterns to follow.
        """
        if len(run) <= _SHORT_RUN and len(controls) <= 2 ** len(wires):
            self._charge(len(run) * len(controls) // 2)
            return _multiply_in_turn(run, wires, controls)
        used = _controls(run)
        controls = controls[:, np.searchsorted(wires, used)]
        first, group = group_rows(controls)
        distinct, half = controls[first], len(run) // 2
        if len(run) <= _SHORT_RUN:
            product = self._multiply(run, used, distinct)
        else:
            early = self._multiply(run[:half], used, distinct)
            late = self._multiply(run[half:], used, distinct)
            product = late[:, :1] * early[0] + late[:, 1:] * early[1]
        return product.take(group, axis=2)

    def read(self, wire: int) -> Bits:
        shifted: PackedPatterns = self.words[wire // 64] >> np.uint64(wire % 64)
        return shifted.astype(np.uint8) & np.uint8(1)

    def _flip(self, wire: int, where: Bits) -> None:
        self.words[wire // 64] ^= where * np.uint64(1 << wire % 64)
        self.words[-1] ^= where * self.hashes[wire]

    def _charge(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise TooLargeToVerify(
                f"following {len(self.amplitudes):,} amplitudes passed its limit of"
                f" {MAX_WORK:.1e} steps"
            )

    def _require_room(self, rows: int) -> None:
        limit = min(MAX_ROWS, MAX_BITS // self.num_wires)
        if rows > limit:
            raise TooLargeToVerify(
                f"partway through the circuit there are {rows:,} amplitudes,"
                f" where the limit on {self.num_wires:,} wires is {limit:,}"
            )


def _multiply_in_turn(run: Run, wires: list[int], controls: Bits) -> Amplitudes:
    is_set = dict(zip(wires, controls.T.astype(bool), strict=True))
    product = np.eye(2, dtype=complex)[:, :, None].repeat(len(controls), axis=2)
    for gate in run:
        if isinstance(gate, CX):
            product = np.where(is_set[gate.control], product[::-1], product)
        else:
            product = (gate_matrix(gate) @ product.reshape(2, -1)).reshape(product.shape)
    return product


def _target(gate: CX | Gate) -> int:
    return gate.target if isinstance(gate, CX) else gate.wire


def _controls(run: Run) -> list[int]:
    return sorted({gate.control for gate in run if isinstance(gate, CX)})
