"""What a plan's state is in other terms: a count of its strings, a list of them, or an MPS."""

from contextlib import suppress

import numpy as np

from leafsep.errors import TooLarge
from leafsep.limits import MAX_AMPLITUDES, MAX_RULE_PATTERNS, require_tensor_room
from leafsep.mps.algebra import mirror_mps
from leafsep.mps.canonical import right_canonical
from leafsep.numerics.arrays import Amplitudes, Bits, Indices
from leafsep.rules.model import Rules
from leafsep.rules.network import COUNTS, Network
from leafsep.rules.plan import Plan, plan_in_order
from leafsep.rules.tables import match_patterns

_FORBIDDEN_ROWS_PER_BOND = 8
"""The rows that a bucket may have for each row of the bond, as most may prove impossible."""


def count_strings(plan: Plan) -> int:
    """Count the strings that have an amplitude, exactly."""
    network = Network(plan.rules.support(), COUNTS, MAX_RULE_PATTERNS)
    for step in plan.steps:
        network.eliminate(step.qubit)
    return int(network.total[0])


def list_strings(plan: Plan) -> Bits:
    """List the strings that have an amplitude, by making the qubits in turn."""
    last_read = {column: step for step in plan.steps[::-1] for column in step.memory.columns}
    held: dict[int, Indices] = {}
    choices, count = [], 1
    for step in plan.steps[::-1]:
        columns = step.memory.columns
        known = np.array([held[column] for column in columns], np.intp).reshape(-1, count).T
        parents, rows = match_patterns(known, step.memory.rows[step.merged], MAX_AMPLITUDES)
        held = {column: values[parents] for column, values in held.items()}
        held |= dict(zip(step.table.columns, step.table.rows[rows].T, strict=True))
        choices.append((step.qubit, parents.astype(np.int32), held[step.qubit].astype(np.uint8)))
        held = {c: values for c, values in held.items() if last_read.get(c, step) is not step}
        count = len(rows)
    bits, places = np.empty((count, len(plan.steps)), np.uint8), np.arange(count, dtype=np.int32)
    for qubit, earlier, values in reversed(choices):
        bits[:, qubit], places = values[places], earlier[places]
    return bits


def tensors_of(rules: Rules, largest_bond: int) -> list[Amplitudes] | None:
    """The state as a right-canonical MPS in its own order, unless a bond would be too large."""
    rules, qubits, plans = rules.tabulated(2), range(rules.num_qubits), []
    for order in qubits[::-1], qubits:
        with suppress(TooLarge):
            plans.append(plan_in_order(rules, order, _FORBIDDEN_ROWS_PER_BOND * largest_bond, True))
    if not plans or _largest_bond(plan := min(plans, key=_largest_bond)) > largest_bond:
        return None
    require_tensor_room(2 * sum(len(step.memory.rows) ** 2 for step in plan.steps))
    tensors = []
    for before, step in zip([None, *plan.steps], plan.steps, strict=False):
        inner = before.memory.places_of(step.table) if before else 0
        shape = len(step.memory.rows), 2, len(before.memory.rows) if before else 1
        tensors.append(np.zeros(shape, step.table.values.dtype))
        tensors[-1][step.merged, step.table.column(step.qubit), inner] = np.exp(step.table.values)
    if plan.phase:
        tensors[0] = tensors[0] * np.exp(1j * plan.phase)
    tensors = tensors[::-1]
    return right_canonical(tensors if plan.steps[-1].qubit == 0 else mirror_mps(tensors))


def _largest_bond(plan: Plan) -> int:
    return max(len(step.memory.rows) for step in plan.steps)
