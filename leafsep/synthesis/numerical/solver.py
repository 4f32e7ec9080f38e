"""Rotations between fixed CZ gates that make chosen amplitudes vanish, by Gauss-Newton steps.

Preparing a state, clearing a wire for a subspace and building a unitary are all this problem.
Every step is taken, even uphill. Near a symmetric state the valleys are long and curved, and a
descent crawls along them, where an overshoot lands further on and falls back in.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Amplitudes, Indices, Mask, Reals
from leafsep.progress import checkpoint
from leafsep.synthesis.numerical.gate_writer import GateWriter
from leafsep.synthesis.numerical.layers import LayeredCircuits
from leafsep.synthesis.numerical.patterns import Pattern

SOLVED = 1e-12
"""The residual below which only rounding is left."""
_DAMPING = 0.05
"""The damping per squared residual. It keeps a step under 1 / sqrt(4 _DAMPING) radians."""
_MOST_STEPS = 400
_PATIENCE = 12
_LEAST_PROGRESS = 0.93
"""The share of its least residual above which `_PATIENCE` steps leave the solver stalled."""


class Attempt(NamedTuple):
    wires: tuple[int, ...]
    """The names of the wires in `columns`, most significant first."""
    columns: Amplitudes
    pattern: Pattern
    """The CZ gates, on places in `wires`."""


class Solution(NamedTuple):
    wires: tuple[int, ...]
    pattern: Pattern
    gates: list[CX | Gate]
    """The gates that take `turned` back to the attempt's columns."""
    turned: Amplitudes


def solve(
    attempts: Sequence[Attempt], zeros: Mask, tolerance: float, rng: np.random.Generator
) -> Solution | None:
    """The first attempt to turn its columns so that the entries `zeros` vanish, if any does.

    All patterns have one length. An attempt that stalls within `tolerance` counts too.
    """
    columns = np.stack([attempt.columns for attempt in attempts])
    circuits = LayeredCircuits([attempt.pattern for attempt in attempts], columns, zeros)
    turns = circuits.random_turns(rng)
    best, best_turns, least = 0, turns, [math.inf]
    for _ in range(_MOST_STEPS):
        checkpoint()
        residuals, slopes = circuits.linearise(turns)
        squares = np.einsum("ij,ij->i", residuals, residuals)
        leader = int(squares.argmin())
        if (error := math.sqrt(squares[leader])) < least[-1]:
            best, best_turns = leader, turns
        least.append(min(least[-1], error))
        if error <= SOLVED or _has_stalled(least):
            break
        checkpoint()  # again, since a large step takes tenths of a second
        turns = circuits.rotate_further(turns, _steps(slopes, residuals, _DAMPING * squares))
    if not least[-1] <= max(tolerance, 10 * SOLVED):
        return None
    attempt = attempts[best]
    gates = _write_inverse(
        attempt, circuits.slot_wires[best], circuits.slot_turns(best_turns, best)
    )
    return Solution(attempt.wires, attempt.pattern, gates, circuits.outputs(best_turns)[best])


def _steps(slopes: Reals, residuals: Reals, damping: Reals) -> Reals:
    """The damped Gauss-Newton step, through whichever normal equations are smaller."""
    across = slopes.swapaxes(1, 2)
    few_angles = slopes.shape[1] < slopes.shape[2]
    normal = slopes @ across if few_angles else across @ slopes
    np.einsum("bii->bi", normal)[:] += damping[:, None] + 1e-14
    if few_angles:
        solved = np.linalg.solve(normal, slopes @ residuals[..., None])
    else:
        solved = slopes @ np.linalg.solve(normal, residuals[..., None])
    return -np.asarray(solved[..., 0], float)


def _has_stalled(least: list[float]) -> bool:
    return len(least) > _PATIENCE and least[-1] > _LEAST_PROGRESS * least[-1 - _PATIENCE]


def _write_inverse(attempt: Attempt, slot_wires: Indices, turns: Amplitudes) -> list[CX | Gate]:
    """Write the inverse of a solved circuit as gates."""
    writer, wires = GateWriter(), attempt.wires
    for slot in reversed(range(len(turns))):
        if slot % 2 and slot // 2 < len(attempt.pattern):
            writer.cz(*(wires[place] for place in attempt.pattern[slot // 2]))
        writer.rotate(wires[slot_wires[slot]], turns[slot].conj().T)
    return writer.finish()
