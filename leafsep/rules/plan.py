"""A plan: the qubits of some rules in turn, each with its amplitudes given what is remembered.

The steps run in the order of elimination. A circuit makes the qubits in the opposite order.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice, zip_longest

import numpy as np
from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.limits import MAX_CX, MAX_RULE_PATTERNS, require_within
from leafsep.numerics.arrays import Indices
from leafsep.rules.model import Rules
from leafsep.rules.network import NORMS, Bucket, Network
from leafsep.rules.orders import estimate_width, orders_of
from leafsep.rules.tables import Table, TooWide
from leafsep.rules.tally import Tally

_ROUNDS = ((2**11, 64), (2**15, 12), (MAX_RULE_PATTERNS, 2))
"""The most rows in a bucket, and how many orders are tried with that, until one fits."""
_STEPS_TRIED = 3000
"""The most steps in all the orders of a round, past its first few. They take a second."""
_FEWEST_ORDERS = 4
_ROWS_PER_CX = 4
"""The most rows that one CX settles: two amplitudes, under a pattern that may prove impossible."""


@frozen(eq=False)
class Step:
    """One qubit, and how it depends on the qubits and running sums that are left after it."""

    qubit: int
    amounts: Mapping[int, tuple[int, int]]
    """What the qubit adds to each running sum that counts it, when it is 0 and when it is 1."""
    table: Table
    """The patterns that occur, the qubit first, with their log amplitudes given `memory`."""
    memory: Table
    """What is remembered after the step, with its log amplitudes in the whole state.

    Those are estimates, for choosing what to approximate, if some columns are not `passed`.
    """
    merged: Indices
    """The row of `memory` into which each row of `table` goes."""
    passed: tuple[int, ...]
    """The columns of `memory` that the next steps must read on account of this one."""

    def count(self, table: Table, column: int) -> Indices:
        """The running sum in `column` on each row of `table`, with the qubit counted."""
        added: Indices = np.take(self.amounts[column], table.column(self.qubit))
        return table.column(column) + added


@frozen(eq=False)
class Plan:
    """The steps whose amplitudes multiply to the normalised state, but for a constant phase."""

    rules: Rules
    tallies: Mapping[int, Tally]
    """The running sum of each constraint, by its column."""
    steps: tuple[Step, ...]
    log_norm: float

    @property
    def phase(self) -> float:
        """The phase of the factors that are on no qubit."""
        return float(sum(np.angle(f.values[0]) for f in self.rules.factors if not f.qubits))


def plan_in_order(rules: Rules, order: Iterable[int], most: int, chain: bool = False) -> Plan:
    """Sum out the qubits in `order`, with at most `most` rows in a bucket. See `Network`."""
    network = Network(rules, NORMS, most, chain)
    buckets, rows = [], 0
    for qubit in order:
        buckets.append(network.eliminate(qubit))
        rows += len(buckets[-1].merged)
        require_within(rows // _ROWS_PER_CX, MAX_CX, "CX gates", "Use fewer rules that overlap.")
    steps = tuple(_steps_that_occur(buckets))[::-1]
    return Plan(rules, network.tallies, steps, float(network.total[0].real))


def plans_of(rules: Rules, for_depth: bool = False) -> Iterator[Plan]:
    """Yield plans in several orders, likeliest first. Raises `TooLarge` if none fits the limit."""
    tried = max(_STEPS_TRIED // rules.num_qubits, _FEWEST_ORDERS)
    candidates: Iterable[tuple[Rules, list[int]]] = islice(_candidates(rules, for_depth), tried)
    for most, count in _ROUNDS:
        failures, is_found = [], False
        for variant, order in islice(candidates, count):
            try:
                yield plan_in_order(variant, remaining := iter(order), most)
                is_found = True
            except TooLarge as refusal:
                failures.append((len([*remaining]), refusal.with_traceback(None), variant, order))
        if is_found:
            return
        failures.sort(key=lambda failure: failure[0])  # those that got furthest go on
        candidates = [(variant, order) for *_, variant, order in failures]
    _, failure, variant, order = failures[0]
    if isinstance(failure, TooWide):
        raise TooWide(failure.patterns, estimate_width(variant, order))
    raise failure


def _candidates(rules: Rules, for_depth: bool) -> Iterator[tuple[Rules, list[int]]]:
    """Yield each choice of the constraints to tabulate with each of its orders, taking turns."""

    def distinct(variant: Rules) -> Iterator[tuple[Rules, list[int]]]:
        seen = set()
        for order in orders_of(variant, for_depth):
            if tuple(order) not in seen:
                seen.add(tuple(order))
                yield variant, order

    turns = zip_longest(*map(distinct, rules.tabulations()))
    return filter(None, chain.from_iterable(turns))


def _steps_that_occur(buckets: list[Bucket]) -> Iterator[Step]:
    """Go back through the buckets, and find how likely each row is. Drop those that never occur."""
    readers: dict[Table, Table] = {}
    while buckets:
        amounts, table, memory, merged, inputs, output = buckets.pop()
        shares = table.values - memory.values[merged]
        sizes = np.zeros(len(memory.rows))
        if reader := readers.pop(output, None):
            occurring, group = np.unique(output.places_of(reader), return_inverse=True)
            known = Table(
                output.columns, output.rows[occurring], NORMS.sum_by(group, reader.values)
            )
            sizes = np.append(known.values, -np.inf)[known.places_of(memory)]
        sizes -= np.log(2) / 2 * (len(memory.columns) - len(output.columns))
        occurs = sizes > -np.inf
        kept = occurs[merged]
        step = Step(
            table.columns[0],
            amounts,
            Table(table.columns, table.rows[kept], shares[kept]),
            Table(memory.columns, memory.rows[occurs], sizes[occurs]),
            (occurs.cumsum() - 1)[merged[kept]],
            output.columns,
        )
        whole = Table(table.columns, step.table.rows, (shares.real + sizes[merged])[kept])
        readers |= dict.fromkeys(inputs, whole)
        yield step
