"""Compares the steps of a Clifford and T circuit with a state, up to a global phase."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.errors import TooLarge
from leafsep.numerics.arrays import Amplitudes, group_rows, sum_by
from leafsep.simulation.clifford_t.rows import MAX_ROWS, Rows
from leafsep.simulation.clifford_t.steps import Step
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.states.base import State


class Loss(NamedTuple):
    """Probabilities that are found as sums of squares, since 1 - overlap would round them away."""

    infidelity: float
    leaked: float
    """The part of `infidelity` in which some ancilla is not 0."""


def compare_steps(steps: Sequence[Step], num_wires: int, state: State) -> Loss:
    """Compare what `steps` prepare with `state`, by the first simulator that can follow them."""
    return _compare_as_rows(steps, num_wires, state, 1.0)


def distance_at(infidelity: float) -> float:
    """The 2-norm distance, at the best global phase, between states of this infidelity."""
    infidelity = min(max(infidelity, 0), 1)
    return math.sqrt(2 * infidelity / (1 + math.sqrt(1 - infidelity)))


def _compare_as_rows(steps: Sequence[Step], num_wires: int, state: State, share: float) -> Loss:
    try:
        listed = state.listed_within(int(share * MAX_ROWS))
    except TooLarge:
        listed = None
    if not listed:
        raise TooLargeToVerify("the state has too many amplitudes to list")
    rows = Rows(num_wires, share)
    bits, amplitudes, leaked = rows.run(steps, state.num_qubits)
    first, group = group_rows(np.concatenate([bits, listed.bits]))
    made = sum_by(group[: len(bits)], amplitudes, len(first))
    wanted = sum_by(group[len(bits) :], listed.amplitudes, len(first))
    return Loss(_chance_outside(made, wanted) + rows.lost + leaked, leaked)


def _chance_outside(made: Amplitudes, wanted: Amplitudes) -> float:
    """The squared norm of the part of `made` that is orthogonal to `wanted`."""
    return float(np.linalg.norm(made - np.vdot(wanted, made) * wanted)) ** 2
