"""A simulator of circuits that make one qubit after another, and remember little of the past.

It sums the overlap with an MPS over all paths. Those with the same future share a row, whose
amplitude is a vector on the bond of the MPS. Promises are checked on every row: a string that has
left the MPS has none, but is lost already.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import DTypeLike

from leafsep.mps.algebra import Tensors, as_columns, mirror_mps, with_left
from leafsep.mps.canonical import left_canonical
from leafsep.numerics.arrays import Amplitudes, Bits, group_rows
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint
from leafsep.simulation.clifford_t.loss import Loss
from leafsep.simulation.clifford_t.schedule import Level, Parity, Schedule
from leafsep.simulation.clifford_t.steps import Step, require_zero
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.tolerances import ROUNDING

MAX_WORK = 10**11
"""The limit on multiplications, or bits moved, summed over the circuit: about a minute."""
MAX_BYTES = 2**29
_LEAST_IN_DOUBLES = 1e-10
"""The infidelity below which 1 - overlap is worked out again, in extended precision."""
_ROUNDINGS_PER_LEVEL = 4
"""The last digits of the overlap that are given to the circuit, for each mix."""


def compare_by_paths(
    steps: Sequence[Step], num_wires: int, find_tensors: Callable[[], Tensors], share: float
) -> Loss:
    """Compare what `steps` make with a state's MPS, from the end at which they start."""
    schedule, wanted = Schedule(steps, num_wires), find_tensors()
    order = range(len(wanted))
    made_at = [schedule.level_of(parity) for parity in schedule.finals[: len(wanted)]]
    if _count_delay(made_at[::-1]) < _count_delay(made_at):
        order, wanted = order[::-1], mirror_mps(wanted)
    schedule.finish(order)
    sites = left_canonical(wanted)[0]
    loss = _Paths(schedule, sites, share, complex).run()
    if loss.infidelity < _LEAST_IN_DOUBLES:
        return _Paths(schedule, sites, share, np.clongdouble).run()
    return loss


def _count_delay(levels: list[int]) -> int:
    """How many levels the qubits wait in all, if they are read out in turn."""
    return int((np.maximum.accumulate(levels) - levels).sum())


class _Paths:
    def __init__(self, schedule: Schedule, sites: Tensors, share: float, dtype: DTypeLike) -> None:
        self._levels, self._sites = schedule.levels, iter(sites)
        self._bits: Bits = np.zeros((len(schedule.level_of_bit), 1), np.uint8)
        """One path for each row of `_amplitudes`, as a column."""
        self._bits[0] = 1
        self._amplitudes: Amplitudes = np.ones((1, 1), dtype)
        self._gram: Amplitudes = np.ones((1, 1), dtype)
        """The MPS's overlap with itself so far, which rounding keeps from being the identity."""
        self._leaked = 0.0
        self._work_left, self._most_bytes = share * MAX_WORK, share * MAX_BYTES

    def run(self) -> Loss:
        for level in self._levels:
            self._mix(level)
            self._do_logic(level)
            for parity in level.outputs:
                self._read_out(parity)
        infidelity = 1 - abs(self._amplitudes.sum()) ** 2 / self._gram[0, 0].real
        rounding = _ROUNDINGS_PER_LEVEL * len(self._levels) * np.finfo(infidelity.dtype).eps
        return Loss(max(float(infidelity - rounding), 0), self._leaked)

    def _mix(self, level: Level) -> None:
        """Branch on the level's new bit, and merge the paths that have the same future."""
        if level.mix is None:
            return
        count = len(self._amplitudes)
        self._require_room(2 * count, self._amplitudes.shape[1])
        matrix = level.mix.matrix.astype(self._amplitudes.dtype)
        matrix = (
            matrix @ (3 * np.eye(2) - matrix.conj().T @ matrix) / 2
        )  # unitary to the last digit
        grown = matrix[:, self._value(level.mixed), None] * self._amplitudes
        before = self._values(level.remembered)
        changes = np.array([parity >> level.bit & 1 for parity in level.remembered], np.uint8)
        first, group = group_rows(np.vstack([before.T, before.T ^ changes]))
        merged = np.zeros((len(first), grown.shape[2]), grown.dtype)
        np.add.at(merged, group, as_columns(grown))
        kept = abs(merged).max(axis=1) > ROUNDING / 10
        values, rows = np.divmod(first[kept], max(count, 1))
        self._amplitudes, self._bits = merged[kept], np.asarray(self._bits.take(rows, axis=1))
        self._bits[level.bit] = values
        self._charge(self._bits.size + 100 * grown.size)

    def _do_logic(self, level: Level) -> None:
        for bit, first, second in level.products:
            self._bits[bit] = self._value(first) & self._value(second)
        for zero, parity in level.zeros:
            chance = self._drop_ones(parity)
            if not zero.is_measured:
                require_zero(zero.wire, chance)
        self._leaked += sum(map(self._drop_ones, level.ancillas))
        for step, parities, control in level.phases:
            angles = np.array(step.angles) @ self._values(parities) * self._value(control)
            self._amplitudes *= np.exp(1j * angles.astype(self._amplitudes.dtype))[:, None]

    def _drop_ones(self, parity: Parity) -> float:
        """Drop the paths on which `parity` is 1. Return their chance, as far as the MPS sees it."""
        is_set = self._value(parity) == 1
        chance = float(np.linalg.norm(self._amplitudes[is_set])) ** 2
        self._amplitudes[is_set] = 0
        return chance

    def _read_out(self, parity: Parity) -> None:
        """Contract a qubit's final value with its site of the MPS."""
        site, value = next(self._sites).astype(self._amplitudes.dtype), self._value(parity)
        self._require_room(len(value), site.shape[2])
        self._charge((len(value) + 2 * len(site)) * site.size)
        moved = np.empty((len(value), site.shape[2]), site.dtype)
        for bit in range(2):
            moved[value == bit] = self._amplitudes[value == bit] @ site[:, bit].conj()
        self._amplitudes = moved
        self._gram = as_columns(site).conj().T @ as_columns(with_left(self._gram, site))

    def _value(self, parity: Parity) -> Bits:
        self._charge(parity.bit_count() * len(self._amplitudes))
        return np.asarray(np.bitwise_xor.reduce(self._bits[[*members(parity)]], axis=0))

    def _values(self, parities: Iterable[Parity]) -> Bits:
        rows = [*map(self._value, parities)]
        return np.array(rows, np.uint8).reshape(len(rows), len(self._amplitudes))

    def _require_room(self, rows: int, bond: int) -> None:
        if rows * (len(self._bits) + bond * self._amplitudes.itemsize) > self._most_bytes:
            raise TooLargeToVerify(f"the circuit remembers too much at once: {rows:,} patterns")

    def _charge(self, work: int) -> None:
        checkpoint()
        self._work_left -= work
        if self._work_left < 0:
            raise TooLargeToVerify(f"summing the paths passed its limit of {MAX_WORK:.1e} steps")
