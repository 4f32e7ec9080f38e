"""A plan as a circuit: each qubit is counted into its sums, and then cleared by one walk.

The state is never listed. Each step is unwound on its own few patterns, and what its gates leave
behind on those (signs, phases, lost amplitude) is kept as one more factor for the later steps.
"""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from leafsep.ir import Op
from leafsep.ir.cost import Cost, cost_of
from leafsep.limits import MAX_RULE_PATTERNS, require_affordable
from leafsep.numerics.arrays import Bits, find_rows, to_integers
from leafsep.rules.plan import Plan, Step
from leafsep.rules.tables import Table, group_patterns
from leafsep.synthesis.rules.memory import Memory
from leafsep.synthesis.unwinding.unwinder import Unwinder
from leafsep.synthesis.unwinding.wire_by_wire import Prepared
from leafsep.synthesis.walks.controls import needed_controls
from leafsep.synthesis.walks.parity_walk import multiplex_rotation
from leafsep.tolerances import DRIFT, EXACT

_CX_PER_DIGIT = 6
"""About what adding a qubit to a counter costs, for each of its digits."""
_LEAST_LOG_AMPLITUDE = -100
"""Rarer patterns are weighed as if they had this log amplitude, so that none underflows."""
_MOST_ROWS_LEFT_BEHIND = 2**14
"""The most rows to which what earlier steps left behind may grow a smaller step."""


def estimate_cx(plan: Plan) -> int:
    """Estimate what `lower_plan` spends, to rank plans: a CX for each pattern that has a choice."""
    cx = 0
    for step in plan.steps:
        patterns, choices = len(step.memory.rows), len(step.merged) - len(step.memory.rows)
        cx += min(max(patterns - 1, choices - 1), 2 * choices + len(step.memory.columns))
        for column in step.amounts:
            cx += _CX_PER_DIGIT * int(np.ptp(step.table.column(column))).bit_length()
    return cx


def lower_plan(
    plan: Plan, spread: bool = False, min_gain: float = 0.0
) -> Iterator[Cost | Prepared]:
    """Yield the CX so far after each step, and last the circuit. See `Unwinder` for the options."""
    memory, leftovers = Memory(plan, min_gain), _Leftovers()
    sections: list[Sequence[Op]] = []
    cx = 0
    for step in plan.steps:
        factors = leftovers.take([step.qubit, *step.amounts])
        is_plain = not (factors or min_gain or step.amounts)
        ops, left = _unwind_step(step, factors, memory, spread, min_gain)
        if is_plain and left.columns and not np.iscomplexobj(step.table.values):
            rotations = _rotate_exactly(step, *memory.encode(step.memory))
            if left.columns != step.passed or cost_of(rotations).cx <= cost_of(ops).cx:
                ops, left = rotations, Table((), left.rows[:1, :0], np.ones(1))
        leftovers.put(left)
        sections.append(ops)
        require_affordable(cx := cx + cost_of(ops).cx)
        yield Cost(cx, 0)
    if not min_gain and abs(abs(leftovers.overlap) - 1) > EXACT:
        raise RuntimeError("An exact plan lost amplitude. Please report this as a leafsep bug.")
    ops = [op for section in reversed(sections) for op in section]
    yield Prepared(ops, leftovers.overlap * cmath.exp(1j * plan.phase))


class _Leftovers:
    """The factors by which the gates so far have changed what remains of the state."""

    def __init__(self) -> None:
        self.overlap: complex = 1.0
        """The product of those on no column."""
        self._tables: defaultdict[int, dict[Table, None]] = defaultdict(dict)

    def put(self, table: Table) -> None:
        for column in table.columns:
            self._tables[column][table] = None
        if not table.columns:
            self.overlap *= complex(table.values[0])

    def take(self, columns: list[int]) -> list[Table]:
        tables = list(dict.fromkeys(table for column in columns for table in self._tables[column]))
        for table in tables:
            for column in table.columns:
                del self._tables[column][table]
        return tables


def _unwind_step(
    step: Step, factors: list[Table], memory: Memory, spread: bool, min_gain: float
) -> tuple[Sequence[Op], Table]:
    """Return the ops that make the step's qubit, and the factor that they leave behind."""
    table = Table(step.table.columns, step.table.rows, np.exp(step.table.values))
    most = min(max(2 * len(table.rows), _MOST_ROWS_LEFT_BEHIND), MAX_RULE_PATTERNS)
    for factor in factors:
        table = table.join(factor, np.multiply, most)
    merged = step.merged[step.table.places_of(table)] if factors else step.merged
    others = table.columns[len(step.table.columns) :]
    first, group = group_patterns(np.column_stack([merged, table.at(others)]))
    # Only an approximation needs to know how likely each pattern is.
    sizes = np.exp(step.memory.values[merged[first]].clip(_LEAST_LOG_AMPLITUDE) * bool(min_gain))
    sizes /= np.linalg.norm(sizes)
    state = Unwinder(*memory.encode(table), table.values * sizes[group], spread=spread)
    memory.absorb(state, step, table)
    rows = np.hstack([step.memory.rows[merged[first]], table.at(others)[first]])
    after = Table((*step.memory.columns, *others), rows, sizes)
    wires, bits = memory.encode(after)
    values = np.append(state.amplitudes, 0)[find_rows(state.columns(wires), bits)] / sizes
    return state.ops, _on_fewest(Table(after.columns, rows, values), [(), step.passed])


def _on_fewest(table: Table, choices: list[tuple[int, ...]]) -> Table:
    """Cut `table` down to the first choice of columns that settles its values, if one does."""
    for columns in choices:
        first, group = group_patterns(rows := table.at(columns))
        if abs(table.values - table.values[first][group]).max() <= DRIFT:
            return Table(columns, rows[first], table.values[first])
    return table


def _rotate_exactly(step: Step, wires: list[int], bits: Bits) -> Sequence[Op]:
    """Make a qubit with positive amplitudes, and leave no sign on the `wires` that it reads."""
    amplitudes = np.zeros((2, len(bits)))
    amplitudes[step.table.column(step.qubit), step.merged] = np.exp(step.table.values)
    angles = 2 * np.arctan2(*amplitudes[::-1])
    places = needed_controls(bits, np.unique(np.rint(angles / DRIFT), return_inverse=True)[1])
    wanted = dict(zip(to_integers(bits[:, places]), angles.tolist(), strict=True))
    return multiplex_rotation("ry", step.qubit, [wires[at] for at in places], wanted, fresh=True)
