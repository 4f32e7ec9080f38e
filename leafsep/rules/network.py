"""Variable elimination: the tables of some rules, as their qubits are summed out one by one."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Indices
from leafsep.progress import checkpoint
from leafsep.rules.model import Factor, Rules
from leafsep.rules.tables import Table, Values, group_patterns
from leafsep.rules.tally import Tally
from leafsep.tolerances import DRIFT

_OFF_AND_ON: Values = np.array([[0], [1]], np.int8)


class Infeasible(LeafsepError):
    """A refusal because no string meets the rules."""


class Arithmetic(NamedTuple):
    """What the values of tables mean, and so how they are multiplied and summed."""

    one: Values
    of_factor: Callable[[Factor], Values]
    times: Callable[[Values, Values], Values]
    sum_by: Callable[[Indices, Values], Values]
    are_equal: Callable[[Values, Values], bool]


def _log_norms(group: Indices, logs: Values) -> Values:
    largest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(largest, group, logs.real)
    return largest + np.log(np.bincount(group, np.exp(2 * (logs.real - largest[group])))) / 2


def _exact_sums(group: Indices, counts: Values) -> Values:
    sums = np.zeros(group.max() + 1, object)
    np.add.at(sums, group, counts)
    return sums


NORMS = Arithmetic(
    np.zeros(1), lambda factor: factor.logs, np.add, _log_norms,
    lambda first, second: bool(abs(first - second).max() <= DRIFT),
)  # fmt: skip
"""Logarithms of amplitudes, whose squares add. No product of them overflows."""
COUNTS = Arithmetic(
    np.ones(1, object), lambda factor: np.ones(len(factor.bits), object), np.multiply, _exact_sums,
    np.array_equal,
)  # fmt: skip
"""Numbers of strings, as Python's integers."""


class Bucket(NamedTuple):
    """One qubit's turn to be summed out."""

    amounts: dict[int, tuple[int, int]]
    """What it adds to each running sum that counts it."""
    table: Table
    """The product of all the tables that it bears on. Running sums do not count it yet."""
    memory: Table
    """The sum over the qubit, and over any running sum that it ends. The others now count it."""
    merged: Indices
    """The row of `memory` into which each row of `table` goes."""
    inputs: list[Table]
    output: Table
    """`memory`, less the qubits that it does not depend on. It takes the place of `inputs`."""


class Network:
    """The tables that are left. The product of `total` and their sum never changes.

    As a `chain`, it keeps all that it remembers in one table, which is then a bond of an MPS.
    """

    def __init__(
        self, rules: Rules, arithmetic: Arithmetic, most: int, chain: bool = False
    ) -> None:
        self.tallies = dict(enumerate(map(Tally.of, rules.constraints), rules.num_qubits))
        """The running sum of each constraint, by its column."""
        self.total = arithmetic.one
        self._arithmetic, self._most, self._is_chain = arithmetic, most, chain
        self._last: list[Table] = []
        self._tables: defaultdict[int, dict[Table, None]] = defaultdict(dict)
        self._amounts: defaultdict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
        self._to_come = {column: tally.total for column, tally in self.tallies.items()}
        for column, tally in self.tallies.items():
            start = np.zeros((1, 1), np.min_scalar_type(-abs(tally.ceiling) - 1))
            self._add(Table((column,), start, arithmetic.one))
            for qubit, amounts in tally.amounts.items():
                self._amounts[qubit][column] = amounts
        for factor in rules.factors:
            self._add(
                Table(factor.qubits, factor.bits.astype(np.int8), arithmetic.of_factor(factor))
            )

    def eliminate(self, qubit: int) -> Bucket:
        """Sum out `qubit`. Raises `TooWide` if its bucket has more rows than allowed."""
        checkpoint()
        counted = self._amounts[qubit]
        found = (table for column in (qubit, *counted) for table in self._tables[column])
        inputs = list(dict.fromkeys([*self._last, *found]))
        table = Table((qubit,), _OFF_AND_ON, self._arithmetic.one.repeat(2, axis=0))
        # Sparse tables go first, so that the product stays small on the way.
        for other in sorted(inputs, key=lambda other: len(other.rows) / 2 ** len(other.columns)):
            table = table.join(other, self._arithmetic.times, self._most)
            for column in other.columns:
                del self._tables[column][other]
        rows, allowed = table.rows.copy(), np.ones(len(table.rows), bool)
        for column, amounts in counted.items():
            tally, place = self.tallies[column], table.columns.index(column)
            self._to_come[column] -= sum(amounts)
            sums = rows[:, place] + np.take(amounts, rows[:, 0])
            allowed &= (sums <= tally.upper) & (sums + self._to_come[column] >= tally.lower)
            rows[:, place] = np.minimum(sums, tally.ceiling)
        if counted:
            table, rows = table.where(allowed), rows[allowed]
        _require_rows(table)
        columns = tuple(column for column in table.columns[1:] if self._to_come.get(column) != 0)
        first, merged = group_patterns(
            patterns := Table(table.columns, rows, table.values).at(columns)
        )
        memory = Table(columns, patterns[first], self._arithmetic.sum_by(merged, table.values))
        output = memory if self._is_chain else self._without_idle_qubits(memory)
        self._add(output := self._without_forbidden_rows(output))
        self._last = [output] if self._is_chain and output.columns else []
        return Bucket(counted, table, memory, merged, inputs, output)

    def _add(self, table: Table) -> None:
        _require_rows(table)
        for column in table.columns:
            self._tables[column][table] = None
        if not table.columns:
            self.total = self._arithmetic.times(self.total, table.values)

    def _without_idle_qubits(self, table: Table) -> Table:
        """Drop the qubits that a sorted table ignores, as a conditional probability's sum does."""
        for qubit in [column for column in table.columns if column not in self.tallies]:
            if 2 * np.count_nonzero(on := table.column(qubit) == 1) == len(on):
                rest = tuple(column for column in table.columns if column != qubit)
                if self._arithmetic.are_equal(table.values[on], table.values[~on]):
                    rows = table.at(rest)
                    if np.array_equal(rows[on], rows[~on]):
                        table = Table(rest, rows[on], table.values[on])
        return table

    def _without_forbidden_rows(self, table: Table) -> Table:
        """Drop the rows that another table on the same qubits rules out."""
        columns = set(table.columns)
        for other in dict.fromkeys(t for column in table.columns for t in self._tables[column]):
            if len(other.rows) < 2 ** len(other.columns) and columns.issuperset(other.columns):
                table = table.where(other.places_of(table) >= 0)
        return table


def _require_rows(table: Table) -> None:
    if not len(table.rows):
        raise Infeasible("No bitstring meets all of these rules. Loosen or remove one of them.")
