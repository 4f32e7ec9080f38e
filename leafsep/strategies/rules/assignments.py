"""Assignments, by Fisher and Yates's shuffle in superposition.

Each new row brings a new column, and picks any column so far by a W state. The earlier row that
held the picked column, if any did, moves to the new one.
"""

import math
from itertools import product

import numpy as np

from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.cost import Cost
from leafsep.ir.ops import blank_label, only_gates
from leafsep.limits import require_affordable
from leafsep.numerics.arrays import Indices
from leafsep.progress import checkpoint
from leafsep.search.offers import Bound, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.rules.state import RuleState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.line.broadcast import w_circuit
from leafsep.strategies.rules.nested import add_phases

_CX_PER_MOVE = 4


def assignments(problem: Problem) -> Steps:
    """Offer the shuffle for rules that are an assignment."""
    if (state := problem.form(RuleState)) and (found := state.assignment):
        rows, columns = found.grid.shape
        made = rows - (rows == columns)
        cx = _CX_PER_MOVE * sum(row * (columns - made + row) for row in range(made))
        require_affordable(cx)
        yield Bound(Cost(cx, 0))
        ops = [blank_label(state.num_qubits), *_assign_rows(found.grid)]
        yield add_phases(Offer("shuffle", Circuit(state.num_qubits, ops)), found.weights)


def _assign_rows(grid: Indices) -> list[Op]:
    rows, columns = grid.shape
    if rows == columns:  # one row takes the column that is left, by parity
        last, *others = grid.tolist()
        copies = [CX(*pair) for row in others for pair in zip(row, last, strict=True)]
        return [*_assign_rows(grid[1:]), *(Gate("x", wire) for wire in last), *copies]
    ops: list[Op] = []
    for row in range(rows):
        checkpoint()
        new = columns - rows + row
        *earlier, picks = grid[: row + 1, : new + 1].tolist()
        ops += _pick_one(picks)
        for wires, column in product(earlier, range(new)):
            ops += _move_under(picks[column], wires[column], wires[new])
    return ops


def _pick_one(wires: list[int]) -> list[Op]:
    """Prepare a W state, by doubling the wires that share its 1."""
    state = DickeState(np.ones(len(wires)), np.array([1]), np.ones(1))
    calls = [(child - 2 ** (child.bit_length() - 1), child) for child in range(1, len(wires))]
    return [gate.on_wires(wires) for gate in only_gates(w_circuit(state, calls).ops)]


def _move_under(control: int, source: int, sink: int) -> list[Op]:
    """Swap two wires under `control`. Only the sign of |111> is wrong, and that never occurs.

    It is half a Givens rotation and its inverse, with a CZ between them that makes the two add up.
    Only the sink changes basis, so that simulators have few strings to follow between moves.
    """
    half: list[Op] = [
        Gate("ry", sink, math.pi / 2),
        CX(sink, source),
        Gate("ry", source, -math.pi / 4),
        Gate("ry", sink, -math.pi / 4),
    ]
    return [*half, CX(control, source), CX(control, sink), *(op.inverse() for op in half[::-1])]
