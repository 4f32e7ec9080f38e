"""A sparse simulator of steps. Each wire is one integer, with a bit for every string."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_, xor

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Bits, Indices, group_rows, sum_by
from leafsep.progress import checkpoint
from leafsep.simulation.clifford_t.loss import Loss, chance_outside
from leafsep.simulation.clifford_t.steps import (
    Flip,
    Mix,
    Phases,
    Step,
    WeightSign,
    Zero,
    require_zero,
)
from leafsep.simulation.sparse import list_or_refuse
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.states.base import State
from leafsep.tolerances import ROUNDING

MAX_ROWS = 2**22
MAX_WORK = 2 * 10**10
"""The limit on bits moved one at a time, or their like in other work: about a minute."""
_WORK_PER_AMPLITUDE = 40


def compare_as_rows(steps: Sequence[Step], num_wires: int, state: State, share: float) -> Loss:
    """Compare what `steps` make with `state` as lists of amplitudes."""
    listed = list_or_refuse(state, int(share * MAX_ROWS))
    rows = _Rows(num_wires, share)
    bits, amplitudes, leaked = rows.run(steps, state.num_qubits)
    first, group = group_rows(np.concatenate([bits, listed.bits]))
    made = sum_by(group[: len(bits)], amplitudes, len(first))
    wanted = sum_by(group[len(bits) :], listed.amplitudes, len(first))
    return Loss(chance_outside(made, wanted) + rows.lost + leaked, leaked)


class _Rows:
    """The strings that have an amplitude, as steps take them from |0...0>.

    The wire that was last mixed stays open: it is an axis of `amplitudes`, and not a bit of the
    rows. So a whole multiplexed rotation moves the rows only once.
    """

    def __init__(self, num_wires: int, share: float) -> None:
        self.columns = [0] * num_wires
        self.amplitudes: Amplitudes = np.ones((1, 1), complex)
        """The amplitudes by the open wire's value, if there is one, and by row."""
        self.lost = 0.0
        """The probability that an erasure or reset has met a wrong value."""
        self._open: int | None = None
        self._work_left, self._most_rows = share * MAX_WORK, share * MAX_ROWS

    def run(self, steps: Iterable[Step], num_qubits: int) -> tuple[Bits, Amplitudes, float]:
        """Return the strings and amplitudes with every ancilla in 0, and the rest's chance."""
        for step in steps:
            match step:
                case Mix():
                    self._mix(step)
                case Flip():
                    self._flip(step)
                case Phases():
                    self._add_phases(step)
                case Zero():
                    self._check_zero(step)
                case WeightSign():
                    self._negate_weight(step)
        self._close()
        is_clean = self._unpack(reduce(or_, self.columns[num_qubits:], 0)) == 0
        leaked = float(np.linalg.norm(self.amplitudes[0, ~is_clean])) ** 2
        return self._bits(range(num_qubits))[is_clean], self.amplitudes[0, is_clean], leaked

    @property
    def _count(self) -> int:
        return int(self.amplitudes.shape[1])

    def _mix(self, step: Mix) -> None:
        if self._open != step.wire:
            self._close()
            self._pair_up(step.wire)
        self._charge(_WORK_PER_AMPLITUDE)
        self.amplitudes = step.matrix @ self.amplitudes

    def _flip(self, step: Flip) -> None:
        read = [*step.linear, *(w for first, rest in step.products for w in (first, *rest))]
        if self._open in read:
            self._close()
        self._charge(len(read) / 100)
        value = self._parity(step.linear) ^ ((1 << self._count) - 1) * step.constant
        for first, rest in step.products:
            value ^= self.columns[first] & self._parity(rest)
        if step.wire == self._open:
            self._charge(_WORK_PER_AMPLITUDE / 4)
            self.amplitudes = np.where(self._unpack(value), self.amplitudes[::-1], self.amplitudes)
        else:
            self.columns[step.wire] ^= value

    def _add_phases(self, step: Phases) -> None:
        self._charge(_WORK_PER_AMPLITUDE / 2)
        total: Amplitudes = np.zeros((1, 1))
        for wire, angle in zip(step.wires, step.angles, strict=True):
            total = total + angle * self._read(wire)
        turns = np.exp(1j * total)
        if step.control is not None:
            turns = np.where(self._read(step.control), turns, 1)
        self.amplitudes = self.amplitudes * turns

    def _negate_weight(self, step: WeightSign) -> None:
        self._close()
        weights = self._bits(step.counted).sum(axis=1)
        self.amplitudes[0, (weights == step.weight) & ~self._bits(step.zeros).any(axis=1)] *= -1

    def _check_zero(self, step: Zero) -> None:
        if step.wire == self._open:
            self._close()
        if self.columns[step.wire]:
            is_set = self._unpack(self.columns[step.wire]) == 1
            chance = float(np.linalg.norm(self.amplitudes[:, is_set])) ** 2
            if not step.is_measured:
                require_zero(step.wire, chance)
            self.lost += chance
            self.columns[step.wire] = 0
            self.amplitudes[:, is_set] = 0
            # One row of no amplitude stands for a state that is all lost.
            kept = np.flatnonzero(~is_set) if not is_set.all() else np.zeros(1, np.intp)
            self._take(kept)
            self.amplitudes = self.amplitudes[:, kept]

    def _pair_up(self, wire: int) -> None:
        """Open `wire`, by merging the rows that differ only there."""
        value, is_settled = self._unpack(self.columns[wire]), not self._varies(wire)
        self.columns[wire], self._open = 0, wire
        first = group = np.arange(self._count)
        if not is_settled:
            first, group = group_rows(self._bits([*filter(self._varies, range(len(self.columns)))]))
            self._take(first)
        places = group + len(first) * value.astype(np.intp)
        self.amplitudes = sum_by(places, self.amplitudes[0], 2 * len(first)).reshape(2, -1)

    def _close(self) -> None:
        """Make the open wire a bit of the rows again."""
        if self._open is None:
            return
        sizes = abs(self.amplitudes)
        kept = sizes >= ROUNDING * sizes.max(axis=0)
        value, rows = np.nonzero(kept)
        if len(rows) > self._most_rows:
            raise TooLargeToVerify(f"partway through there are over {MAX_ROWS:,} amplitudes")
        self._take(rows)
        self.columns[self._open], self._open = _pack(value.astype(np.uint8)), None
        self.amplitudes = self.amplitudes[kept][None]

    def _take(self, rows: Indices) -> None:
        """Keep these rows of the wires. The caller then does so for the amplitudes."""
        for wire, column in enumerate(self.columns):
            if self._varies(wire):
                self._charge(1)
                self.columns[wire] = _pack(self._unpack(column).take(rows))
            elif column:
                self.columns[wire] = (1 << len(rows)) - 1

    def _varies(self, wire: int) -> bool:
        return 0 < self.columns[wire].bit_count() < self._count

    def _parity(self, wires: Sequence[int]) -> int:
        return reduce(xor, map(self.columns.__getitem__, wires), 0)

    def _read(self, wire: int) -> Bits:
        """A wire's values, in a shape that broadcasts over the amplitudes."""
        if wire == self._open:
            return np.arange(2, dtype=np.uint8)[:, None]
        if not self._varies(wire):
            return np.array([self.columns[wire] & 1], np.uint8)
        self._charge(1)
        return self._unpack(self.columns[wire])

    def _bits(self, wires: Sequence[int]) -> Bits:
        self._charge(2 * len(wires) + _WORK_PER_AMPLITUDE)
        bits = np.zeros((len(wires), self._count), np.uint8)
        for row, wire in zip(bits, wires, strict=True):
            row[:] = self._unpack(self.columns[wire])
        return bits.T

    def _unpack(self, column: int) -> Bits:
        octets = np.frombuffer(column.to_bytes(-(-self._count // 8), "little"), np.uint8)
        return np.unpackbits(octets, count=self._count, bitorder="little")

    def _charge(self, work_per_row: float) -> None:
        checkpoint()
        self._work_left -= work_per_row * self._count
        if self._work_left < 0:
            raise TooLargeToVerify(
                f"following {self._count:,} amplitudes passed its limit of {MAX_WORK:.1e} steps"
            )


def _pack(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
