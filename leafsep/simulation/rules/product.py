"""A state partway through an inverse circuit: sparse tables, times the steps of a plan to come.

The steps to come make a unit vector over running sums and unchanged qubits. Each table takes some
of those sums to some changed variables, under the control of unchanged qubits, and lengthens no
vector. So what one table drops can be bounded from that table alone.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Indices, Mask, sum_by
from leafsep.numerics.gf2 import members
from leafsep.progress import checkpoint
from leafsep.rules.plan import Step
from leafsep.rules.tables import Table, TooWide, Values, group_patterns
from leafsep.simulation.rules.runs import Run
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.tolerances import DRIFT, ROUNDING

MAX_WORK = 5 * 10**9
"""The limit on rows passed through a move, summed over the circuit: about a minute."""
_USUAL_WIDTH = 8
"""A table with more columns than this may have fewer rows in proportion, to bound its memory."""
_SORTING_WORK = 4
"""The cost of sorting one entry of a table, in rows passed through a move."""


class Product:
    """The tables. Each row has two values: its amplitude, and its reach.

    The reach bounds the norm with which the steps to come give the row's sums and unchanged qubits.
    """

    def __init__(self, steps: Sequence[Step], num_wires: int, most_rows: int, share: float) -> None:
        self.scalar = 1 + 0j
        """The product of the tables that have no column left."""
        self.lost = 0.0
        """A bound on the squared norm of the parts projected away, which are orthogonal."""
        self.pruned = 0.0
        """A bound on the norm of all that was dropped as rounding."""
        self.uncleared: list[int] = []
        self._num_wires, self._most_rows, self._work_left = num_wires, most_rows, share * MAX_WORK
        self._tables: defaultdict[int, dict[Table, None]] = defaultdict(dict)
        self._changed: set[int] = set()
        self._occurring: defaultdict[int, list[Table]] = defaultdict(list)
        for step in steps:
            for column in step.table.columns:
                self._occurring[column].append(step.table)

    def absorb(self, step: Step, log_doubt: float) -> None:
        """Multiply in the next step, whose memory may be e^`log_doubt` above its estimate."""
        reach = np.exp(np.minimum(step.memory.values.real + log_doubt, 0))
        sums = [column for column in step.table.columns[1:] if column >= self._num_wires]
        # The column -1 carries each row's place in the step's memory through the products.
        rows = np.column_stack([step.table.rows, step.merged])
        values = np.column_stack([np.exp(step.table.values), reach[step.merged]]).astype(complex)
        table = self._gather(Table((*step.table.columns, -1), rows, values), [step.qubit, *sums])
        summed = {-1, *sums, step.qubit if step.qubit >= self._num_wires else -1}
        kept = [column for column in table.columns if column not in summed]
        going_on = [column for column in step.memory.columns if column in sums]
        merged = table.column(-1)
        rows = np.hstack([table.at(kept), step.memory.at(going_on)[merged]])
        first, group = group_patterns(rows)
        amplitudes = sum_by(group, table.values[:, 0], len(first))
        values = np.column_stack([amplitudes, reach[merged[first]]])
        self._changed.add(step.qubit)
        self._add(Table((*kept, *going_on), rows[first], values))

    def apply(self, run: Run, most_lost: float = math.inf) -> None:
        """Apply a run, once the step of its variable has been absorbed.

        A variable whose projection might lose a norm above `most_lost` is left `uncleared`.
        """
        checkpoint()
        controls = list(members(run.controls))
        table = Table((), np.zeros((1, 0), np.intp), np.ones((1, 2), complex))
        table = self._gather(table, [run.variable, *self._changed.intersection(controls)])
        for control in controls:
            if control not in table.columns:
                either = Table((control,), np.array([[0], [1]]), np.ones((2, 2), complex))
                table = self._join(table, either)
        rest, pairs = _pair_up(table, run.variable)
        self._charge(len(run.moves) * len(rest.rows) + _SORTING_WORK * table.rows.size)
        zero, one = _follow(run, rest, pairs, 1 << self._num_wires)
        loss = self._bound_loss(_with_amplitudes(rest, one)) if run.is_last else 0.0
        if loss > most_lost:
            self.uncleared.append(run.variable)
        if run.is_last and loss <= most_lost:
            self.lost += loss**2
            table = self._without_idle_qubits(self._prune(_with_amplitudes(rest, zero)))
        else:
            bits = np.arange(2).repeat(len(zero))
            rows = np.column_stack([np.tile(rest.rows, (2, 1)), bits])
            values = np.column_stack([np.append(zero, one), np.tile(rest.values[:, 1], 2)])
            table = self._prune(Table((*rest.columns, run.variable), rows, values))
            if table.rows.size > self._most_rows * _USUAL_WIDTH:
                raise TooWide(len(table.rows))
        self._add(table)

    def _gather(self, table: Table, columns: Iterable[int]) -> Table:
        """Take out every table that has one of `columns`, and multiply `table` by them."""
        for other in dict.fromkeys(t for column in columns for t in self._tables[column]):
            for column in other.columns:
                del self._tables[column][other]
            table = self._join(table, other) if table.columns else other
        return table

    def _join(self, table: Table, other: Table) -> Table:
        width = max(len({*table.columns, *other.columns}), _USUAL_WIDTH)
        table = table.join(other, _multiply, self._most_rows * _USUAL_WIDTH // width)
        self._charge(_SORTING_WORK * table.rows.size)
        return table

    def _add(self, table: Table) -> None:
        """Keep a table. A variable with one value gets its own, as any counter may borrow it."""
        if not len(table.rows):
            self.scalar = 0j
            return
        is_fixed = (table.rows == table.rows[0]).all(axis=0) & (len(table.columns) > 1)
        fixed = [c for c, is_so in zip(table.columns, is_fixed, strict=True) if is_so]
        if fixed := [column for column in fixed if column in self._changed]:
            for column in fixed:
                self._add(Table((column,), table.at([column])[:1], np.ones((1, 2), complex)))
            columns = tuple(column for column in table.columns if column not in fixed)
            table = Table(columns, table.at(columns), table.values)
        for column in table.columns:
            self._tables[column][table] = None
        if not table.columns:
            self.scalar *= complex(table.values[0, 0])

    def _prune(self, table: Table) -> Table:
        is_small = abs(table.values.prod(axis=1)) <= ROUNDING
        self.pruned += self._bound_norm(table.where(is_small))
        return table.where(~is_small)

    def _unchanged_in(self, table: Table) -> list[int]:
        return [c for c in table.columns if c < self._num_wires and c not in self._changed]

    def _without_impossible_rows(self, table: Table) -> Table:
        """Drop the patterns of unchanged qubits that some step rules out, where gates are free."""
        qubits = self._unchanged_in(table)
        for other in dict.fromkeys(t for qubit in qubits for t in self._occurring[qubit]):
            if len(table.rows):
                shared = tuple(qubit for qubit in qubits if qubit in other.columns)
                table = table.where(
                    Table(shared, other.at(shared), other.values).places_of(table) >= 0
                )
        return table

    def _without_idle_qubits(self, table: Table) -> Table:
        """Drop the unchanged qubits that a table ignores, as it does a cleared qubit's parents."""
        for qubit in self._unchanged_in(table):
            if 2 * np.count_nonzero(table.column(qubit)) == len(table.rows) > 0:
                rest, (zero, one) = _pair_up(table, qubit)
                if abs(one - zero).max() <= DRIFT:
                    self.pruned += float(np.linalg.norm(one - zero))
                    table = Table(rest.columns, rest.rows, np.column_stack([zero, zero * 0 + 1]))
        return table

    def _bound_loss(self, part: Table) -> float:
        """Bound the norm of a part that is projected away, with care unless it is tiny."""
        if (loss := self._bound_norm(part)) <= DRIFT:
            return loss
        return self._bound_norm(self._without_impossible_rows(part))

    def _bound_norm(self, part: Table) -> float:
        """Bound the norm of the state that has `part` in place of its table."""
        sizes = abs(part.values.prod(axis=1))
        if (total := float(sizes.sum())) <= ROUNDING:
            return total
        # Rows that differ only in their running sums may interfere.
        _, group = group_patterns(part.at([c for c in part.columns if c < self._num_wires]))
        return float(np.linalg.norm(np.bincount(group, sizes)))

    def _charge(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise TooLargeToVerify(f"following the rules passed its limit of {MAX_WORK:.1e} steps")


def _multiply(first: Values, second: Values) -> Values:
    reach = np.minimum(first[:, 1].real, second[:, 1].real)
    return np.column_stack([first[:, 0] * second[:, 0], reach])


def _with_amplitudes(table: Table, amplitudes: Amplitudes) -> Table:
    return Table(table.columns, table.rows, np.column_stack([amplitudes, table.values[:, 1]]))


def _pair_up(table: Table, variable: int) -> tuple[Table, Amplitudes]:
    """The patterns of the other columns, and their amplitudes where `variable` is 0 and 1."""
    columns = tuple(column for column in table.columns if column != variable)
    rows: Indices = table.at(columns)
    first, group = group_patterns(rows)
    pairs = np.zeros((2, len(first)), complex)
    pairs[table.column(variable), group] = table.values[:, 0]
    return Table(columns, rows[first], table.values[first]), pairs


def _follow(run: Run, rest: Table, pairs: Amplitudes, one: int) -> Amplitudes:
    """Take the amplitudes of the run's variable through its moves, for each row of `rest`."""
    is_set = {control: rest.column(control) == 1 for control in members(run.controls)}
    for kind, parity, angle in run.moves:
        if kind == "ry":
            cos, sin = math.cos(angle / 2), math.sin(angle / 2)
            pairs = np.array([[cos, -sin], [sin, cos]]) @ pairs
            continue
        is_odd: Mask = np.full(len(rest.rows), parity >= one)
        for control in members(parity & ~one):
            is_odd ^= is_set[control]
        if kind == "flip":
            pairs = np.where(is_odd, pairs[::-1], pairs)
        else:
            pairs = np.where([is_odd, ~is_odd], pairs * cmath.exp(1j * angle), pairs)
    return pairs
