"""The running sums of a plan, as its qubits are counted into them and cleared.

No ancilla is needed: the digits and the carries take wires that were cleared before.
"""

from collections.abc import Iterable, Mapping

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Bits, Indices, Mask, group_rows, to_bits
from leafsep.rules.plan import Plan, Step
from leafsep.rules.tables import Table
from leafsep.synthesis.rules.adder import add
from leafsep.synthesis.rules.digits import digits_for, excess_digits, needs_of, origin_of
from leafsep.synthesis.rules.permutation import rows_with
from leafsep.synthesis.rules.recoding import Recoder
from leafsep.synthesis.unwinding.unwinder import Unwinder


@frozen(eq=False)
class _Loose:
    """The wires that tell apart what the digits of some sums do not, and their bits for each."""

    wires: list[int]
    bits: Table


class Memory:
    """The wires that hold a plan's running sums, and those that are free.

    With a `min_gain`, wires are cleared only roughly once enough are free, and not used again.
    """

    def __init__(self, plan: Plan, min_gain: float) -> None:
        self._tallies, self._min_gain, self._needs = plan.tallies, min_gain, needs_of(plan)
        self._origins = {column: origin_of(tally) for column, tally in plan.tallies.items()}
        self._digits: dict[int, list[int]] = {column: [] for column in plan.tallies}
        """The wires of each sum's low digits, lowest first."""
        self._loose: dict[int, _Loose] = {}
        self._spare: list[int] = []
        self._usable = 0
        """How many wires are spare or hold sums."""

    def encode(self, table: Table) -> tuple[list[int], Bits]:
        """The wires that hold the columns of `table`, and its rows as their bits."""
        wires = [column for column in table.columns if column not in self._tallies]
        bits = [table.at(wires).astype(np.uint8)]
        for column in (column for column in table.columns if column in self._tallies):
            wires += (digits := self._digits[column])[::-1]
            bits.append(to_bits(table.column(column) - self._origins[column], len(digits)))
        for loose in self._loose_of(table.columns):
            wires += loose.wires
            bits.append(loose.bits.values[loose.bits.places_of(table)])
        return wires, np.hstack(bits)

    def absorb(self, state: Unwinder, step: Step, table: Table) -> None:
        """Count the step's qubit, and clear it. `state` holds the rows of `table`, in order."""
        needs = self._needs[step]
        sums = {column: step.count(table, column) for column in needs.digits}
        missing = {
            column: max(digits_for(new, self._tallies[column]) - len(self._digits[column]), 0)
            for column, new in sums.items()
        }
        # The qubit itself can become one of the missing digits.
        if sum(missing.values()) > len(self._spare) + 1 or self._loose_of(step.amounts):
            to_clear = self._count_loosely(state, step, table, sums)
        else:
            to_clear = self._count_in_binary(state, step, table, sums, missing)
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
        """Add the qubit to counters with all their digits. Return the wires left to clear."""
        keeper = max((c for c in sums if missing[c]), key=missing.__getitem__, default=None)
        for column, new in sums.items():
            digits, old = self._digits[column], table.column(column)
            for _ in range(missing[column] - (column == keeper)):
                state.borrow(wire := self._spare.pop())
                state.flip(wire, self._next_digit(column, old), digits)
                digits.append(wire)
            add(state, new - old, [step.qubit], digits, self._spare)
        to_clear = [step.qubit]
        if keeper is not None:
            _merge_into_digit(state, step.qubit, self._next_digit(keeper, sums[keeper]))
            self._digits[keeper].append(to_clear.pop())
        for column in step.amounts:
            if column in sums:
                self._merge_at_ceiling(state, column, sums[column])
            kept = self._needs[step].digits.get(column, 0)
            to_clear += self._digits[column][kept:]
            del self._digits[column][kept:]
        return to_clear

    def _count_loosely(
        self, state: Unwinder, step: Step, table: Table, sums: Mapping[int, Indices]
    ) -> list[int]:
        """Add the qubit to the digits that there are. Return the wires left to clear."""
        earlier = self._loose_of(step.amounts)
        loose = [wire for some in earlier for wire in some.wires]
        for column in step.amounts:
            digits = self._digits[column]
            if column in sums and not excess_digits(sums[column], self._tallies[column]):
                add(state, sums[column] - table.column(column), [step.qubit], digits, self._spare)
            else:  # the sum ends here, or reaches its ceiling, so its digits mean nothing now
                loose += digits
                digits.clear()
        loose.append(step.qubit)
        joined = {*step.amounts, *(column for some in earlier for column in some.bits.columns)}
        for column in joined:
            self._loose.pop(column, None)
        if not (columns := tuple(column for column in step.memory.columns if column in joined)):
            return loose[::-1]
        rows = [np.minimum(sums.get(c, table.column(c)), self._tallies[c].ceiling) for c in columns]
        origins = [self._origins[column] for column in columns]
        after = Table(columns, np.transpose(rows) - origins, table.values)
        recoder = Recoder(state, after, {column: self._digits[column] for column in columns}, loose)
        to_clear = recoder.settle(self._spare)
        if bits := recoder.loose_bits():
            held = _Loose(loose, Table(columns, bits.rows + origins, bits.values))
            self._loose |= dict.fromkeys(columns, held)
        return to_clear

    def _merge_at_ceiling(self, state: Unwinder, column: int, sums: Indices) -> None:
        """Merge the sums that have the same future."""
        tally, digits = self._tallies[column], self._digits[column]
        excess = excess_digits(sums, tally)
        high_digits = (tally.ceiling - self._origins[column]) % 2 ** len(digits) >> excess
        for wire in reversed(digits[:excess]):
            state.merge(wire, rows_with(state, digits[excess:], {high_digits}))

    def _next_digit(self, column: int, sums: Indices) -> Mask:
        """The lowest digit of `sums` that their counter does not hold yet."""
        return ((sums - self._origins[column]) >> len(self._digits[column]) & 1).astype(bool)

    def _loose_of(self, columns: Iterable[int]) -> list[_Loose]:
        return list(dict.fromkeys(self._loose[c] for c in columns if c in self._loose))


def _merge_into_digit(state: Unwinder, wire: int, digit: Mask) -> None:
    """Make `wire` hold each row's `digit`, and merge the rows that then agree on every wire."""
    group = group_rows(state.columns([other for other in state.wires if other != wire]))[1]
    ones = np.bincount(group, digit)[group]
    merging = (ones == 0) | (ones == np.bincount(group)[group])
    state.merge(wire, merging, digit != np.where(merging, 0, state.column(wire)))
