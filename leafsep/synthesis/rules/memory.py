"""The running sums of a plan, as its qubits are counted into them and cleared.

No ancilla is needed: the digits and the carries take wires that were cleared before.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits, Indices, Mask, group_rows
from leafsep.rules.plan import Plan, Step
from leafsep.rules.tables import Table
from leafsep.synthesis.rules.adder import add
from leafsep.synthesis.rules.permutation import rows_with
from leafsep.synthesis.rules.recoding import recode
from leafsep.synthesis.rules.registers import Binary, Register, digits_for, excess_digits, origin_of
from leafsep.synthesis.unwinding.unwinder import Unwinder


class _Needs(NamedTuple):
    """What the steps after one step will need."""

    digits: dict[int, int]
    """The most digits in each sum that counts this step's qubit, unless the sum ends with it."""
    wires: int
    """The most digits and carries at once, in this step too."""


class Memory:
    """The registers of a plan's running sums, and the wires that are free.

    With a `min_gain`, wires are cleared only roughly once enough are free, and not used again.
    """

    def __init__(self, plan: Plan, min_gain: float) -> None:
        self._tallies, self._min_gain, self._needs = plan.tallies, min_gain, _needs_of(plan)
        self._registers: dict[int, Register] = {}
        for column in plan.tallies:
            self._hold(column, ())
        self._spare: list[int] = []
        self._usable = 0
        """How many wires are spare or in registers."""

    def encode(self, table: Table) -> tuple[list[int], Bits]:
        """The wires that hold the columns of `table`, and its rows as their bits."""
        qubits = [column for column in table.columns if column not in self._tallies]
        registers = self._registers_of(c for c in table.columns if c in self._tallies)
        bits = [table.at(qubits).astype(np.uint8), *(held.encode(table) for held in registers)]
        return [*qubits, *(wire for held in registers for wire in held.wires)], np.hstack(bits)

    def absorb(self, state: Unwinder, step: Step, table: Table) -> None:
        """Count the step's qubit, and clear it. `state` holds the rows of `table`, in order."""
        needs, registers = self._needs[step], self._registers_of(step.amounts)
        sums = {column: step.count(table, column) for column in needs.digits}
        missing = {
            column: max(digits_for(new, self._tallies[column]) - len(self._wires(column)), 0)
            for column, new in sums.items()
        }
        # The qubit itself can become one of the missing digits.
        fits = sum(missing.values()) <= len(self._spare) + 1
        if fits and all(isinstance(register, Binary) for register in registers):
            to_clear = self._count_in_binary(state, step, table, sums, missing)
        else:
            to_clear = self._count_by_recoding(state, step, table, sums)
        self._usable += 1
        for wire in to_clear:
            is_rough = bool(self._min_gain) and self._usable > needs.wires
            state.min_gain = self._min_gain * is_rough
            state.clear(wire)
            self._usable -= is_rough
            self._spare += [wire] * (not is_rough)

    def _count_in_binary(
        self,
        state: Unwinder,
        step: Step,
        table: Table,
        sums: Mapping[int, Indices],
        missing: Mapping[int, int],
    ) -> list[int]:
        """Add the qubit to each counter, and return the wires that are left to clear."""
        keeper = max((c for c in sums if missing[c]), key=missing.__getitem__, default=None)
        for column in sums:
            for _ in range(missing[column] - (column == keeper)):
                state.borrow(wire := self._spare.pop())
                state.flip(
                    wire, self._next_digit(column, table.column(column)), self._wires(column)
                )
                self._hold(column, (*self._wires(column), wire))
        for column, new in sums.items():
            add(state, new - table.column(column), [step.qubit], self._wires(column), self._spare)
        to_clear = [step.qubit]
        if keeper is not None:
            _merge_into_digit(state, to_clear.pop(), self._next_digit(keeper, sums[keeper]))
            self._hold(keeper, (*self._wires(keeper), step.qubit))
        for column in step.amounts:
            if column in sums:
                self._merge_at_ceiling(state, column, sums[column])
            kept = self._needs[step].digits.get(column, 0)
            to_clear += self._wires(column)[kept:]
            self._hold(column, self._wires(column)[:kept])
        return to_clear

    def _count_by_recoding(
        self, state: Unwinder, step: Step, table: Table, sums: Mapping[int, Indices]
    ) -> list[int]:
        """Join the qubit to its sums' registers, and return the wires that are left to clear."""
        registers = self._registers_of(step.amounts)
        wires = [*(wire for register in registers for wire in register.wires), step.qubit]
        columns = [c for held in registers for c in held.columns if c in step.memory.columns]
        if not columns:
            return wires[::-1]
        rows = [np.minimum(sums.get(c, table.column(c)), self._tallies[c].ceiling) for c in columns]
        after = Table(tuple(columns), np.transpose(rows), table.values)
        registers, to_clear = recode(state, wires, after, self._tallies, self._spare)
        self._registers |= {column: held for held in registers for column in held.columns}
        return to_clear

    def _merge_at_ceiling(self, state: Unwinder, column: int, sums: Indices) -> None:
        """Merge the sums that have the same future."""
        tally, wires = self._tallies[column], self._wires(column)
        excess = excess_digits(sums, tally)
        high_digits = (tally.ceiling - origin_of(tally)) % 2 ** len(wires) >> excess
        for wire in reversed(wires[:excess]):
            state.merge(wire, rows_with(state, [*wires[excess:]], {high_digits}))

    def _next_digit(self, column: int, sums: Indices) -> Mask:
        """The lowest digit of `sums` that their counter does not hold yet."""
        digit = (sums - origin_of(self._tallies[column])) >> len(self._wires(column)) & 1
        return digit.astype(bool)

    def _hold(self, column: int, wires: tuple[int, ...]) -> None:
        self._registers[column] = Binary(column, wires, origin_of(self._tallies[column]))

    def _registers_of(self, columns: Iterable[int]) -> list[Register]:
        return list(dict.fromkeys(self._registers[column] for column in columns))

    def _wires(self, column: int) -> tuple[int, ...]:
        return self._registers[column].wires


def _needs_of(plan: Plan) -> dict[Step, _Needs]:
    needs, most_wires = {}, 0
    digits: dict[int, int] = {}
    terms_left = {column: len(tally.amounts) for column, tally in plan.tallies.items()}
    for step in reversed(plan.steps):
        later = {column: digits[column] for column in step.amounts if column in digits}
        for column in step.amounts:
            sums = [step.table.column(column)]
            sums += [step.count(step.table, column)] * (column in later)
            own = (digits_for(some, plan.tallies[column]) for some in sums)
            digits[column] = max(later.get(column, 0), *own)
        most_wires = max(most_wires, sum(digits.values()) + max([2, *digits.values()]) - 2)
        needs[step] = _Needs(later, most_wires)
        for column in step.amounts:
            terms_left[column] -= 1
            if not terms_left[column]:
                del digits[column]
    return needs


def _merge_into_digit(state: Unwinder, wire: int, digit: Mask) -> None:
    """Make `wire` hold each row's `digit`, and merge the rows that then agree on every wire."""
    group = group_rows(state.columns([other for other in state.wires if other != wire]))[1]
    ones = np.bincount(group, digit)[group]
    merging = (ones == 0) | (ones == np.bincount(group)[group])
    state.merge(wire, merging, digit != np.where(merging, 0, state.column(wire)))
