"""Rules that assign each row of a grid of qubits to a column of its own."""

import math
from itertools import permutations

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Bits, Indices
from leafsep.rules.model import Constraint, Rules
from leafsep.rules.network import Infeasible
from leafsep.rules.parts import Weights, weights_of
from leafsep.tolerances import ROUNDING


@frozen(eq=False)
class Assignment:
    """The even superposition of the ways to put one 1 in each row, and at most one in a column."""

    grid: Indices
    """The qubit at each row and column. There are no more rows than columns."""
    weights: Weights
    """The weights, which differ only in phase along a row."""

    @property
    def log_norm(self) -> float:
        sizes = self.weights.constant.real + self.weights.log_sizes[self.grid[:, 0]].sum()
        return float(sizes) + math.log(self.count_strings()) / 2

    def count_strings(self) -> int:
        return math.perm(*self.grid.shape[::-1])

    def list_strings(self) -> Bits:
        rows, columns = self.grid.shape
        ones = self.grid[range(rows), np.array([*permutations(range(columns), rows)])]
        bits = np.zeros((len(ones), self.grid.size), np.uint8)
        np.put_along_axis(bits, ones, 1, axis=1)
        return bits


def find_assignment(rules: Rules) -> Assignment | None:
    """Recognise simplified rules as an assignment, whatever the order of their qubits."""
    n, limits = rules.num_qubits, rules.constraints
    lines = [rule for rule in limits if len(rule.qubits) < n]
    if not lines or any({*rule.coefficients} != {1} for rule in limits):
        return None
    first = max(lines, key=lambda rule: len(rule.qubits))
    crossed = set(first.qubits)
    rows = [rule for rule in lines if rule is first or crossed.isdisjoint(rule.qubits)]
    columns = [rule for rule in lines if rule is not first and not crossed.isdisjoint(rule.qubits)]
    if len(rows) * len(columns) != n:
        return None
    row_of, column_of = _line_of_each(rows, n), _line_of_each(columns, n)
    if row_of is None or column_of is None:
        return None
    _require_room(rows, columns)
    _require_room(columns, rows)
    if any(not r.lower <= len(rows) <= r.upper for r in limits if len(r.qubits) == n):
        return None
    if not _are_one_to_one(rows, columns) or not (weights := weights_of(rules)):
        return None
    grid = np.full((len(rows), len(columns)), -1)
    grid[row_of, column_of] = range(n)
    if grid.min() < 0 or np.ptp(weights.log_sizes[grid], axis=1).max() > ROUNDING:
        return None
    return Assignment(grid, weights)


def _require_room(filled: list[Constraint], capped: list[Constraint]) -> None:
    """Refuse a grid whose lines need more 1s one way than they allow the other way."""
    needed, allowed = sum(rule.lower for rule in filled), sum(rule.upper for rule in capped)
    if needed > allowed:
        raise Infeasible(
            f"No bitstring meets these rules: {len(filled)} of them need {needed} 1s in all, and"
            f" {len(capped)} others allow {allowed} on the same variables. Loosen one of them."
        )


def _are_one_to_one(rows: list[Constraint], columns: list[Constraint]) -> bool:
    """Whether the bounds on a grid's lines allow all of its assignments, and nothing else."""
    if len(rows) != len(columns):
        bounds = [{(rule.lower, rule.upper) for rule in lines} for lines in (rows, columns)]
        return len(rows) < len(columns) and bounds == [{(1, 1)}, {(0, 1)}]
    return all(rule.lower <= 1 <= rule.upper for rule in rows + columns) and any(
        all(rule.lower == 1 for rule in filled) and all(rule.upper == 1 for rule in capped)
        for filled, capped in ((rows, columns), (columns, rows))
    )


def _line_of_each(lines: list[Constraint], num_qubits: int) -> Indices | None:
    """The line that each qubit is in, unless one is in none or in several."""
    qubits = np.concatenate([line.qubits for line in lines])
    if not np.array_equal(np.sort(qubits), np.arange(num_qubits)):
        return None
    return np.repeat(range(len(lines)), [len(line.qubits) for line in lines])[qubits.argsort()]
