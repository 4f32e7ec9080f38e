"""A function too wide to sample everywhere: interpolate, check, and mend what the check finds."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_FUNCTION_BOND, MAX_FUNCTION_ERROR
from leafsep.mps.algebra import bonds
from leafsep.mps.canonical import right_canonical
from leafsep.states.functions.chebyshev import interpolate_piecewise
from leafsep.states.functions.check import GOAL, Interpolant, check_everywhere, check_focused
from leafsep.states.functions.cross import Cross
from leafsep.states.functions.grid import Grid, Order, Points
from leafsep.states.functions.sampling import Sampler, find_peak, scale_to_peak
from leafsep.states.functions.state import InterpolatedState, choose_reordering
from leafsep.states.reordered import ReorderedState
from leafsep.states.tensors.matrix_product import MatrixProductState

_MOST_ROUNDS, _MOST_IDLE_ROUNDS = 12, 2
"""The rounds of interpolating and checking: in all, and in a row without halving the error."""
_RANDOM_SUSPECTS = 32
_BOND_OF_FAST_WAVES = 32
"""The largest bond when one variable is cross interpolated, for waves too fast for any cell."""
_BOND_GROWTH = 1.5
"""How much larger the bonds of another order may be, once one order has reached the goal."""


class _Attempt(NamedTuple):
    """A checked interpolation, with its qubits in some order."""

    error: float
    fit: Interpolant
    order: Order
    suspects: Points

    def as_state(self) -> ReorderedState:
        return ReorderedState(MatrixProductState.of(right_canonical(self.fit.tensors)), self.order)


def interpolate(unscaled: Sampler, grid: Grid, landmarks: Points) -> InterpolatedState:
    """Interpolate a function, which may have narrow features at the `landmarks`."""
    rng = np.random.default_rng(0)
    peak = find_peak(lambda points: abs(unscaled(points)), grid, landmarks)
    sample = scale_to_peak(unscaled, grid, peak)
    suspects = np.vstack([peak, landmarks, grid.draw(_RANDOM_SUSPECTS, rng)])
    attempts: list[_Attempt] = []
    if len(grid.qubits) == 1:
        piecewise = partial(interpolate_piecewise, sample, grid.num_qubits)
        attempts.append(_converge(piecewise, sample, grid, grid.orders()[0], suspects, rng))
    if not attempts or attempts[0].error > GOAL:
        limit = _BOND_OF_FAST_WAVES if attempts else MAX_FUNCTION_BOND
        for order in grid.orders():
            good = [max(bonds(each.fit.tensors)) for each in attempts if each.error <= GOAL]
            most = min([limit, *(int(_BOND_GROWTH * bond) + 8 for bond in good)])
            cross = Cross(sample, grid.place_values(order), most)
            attempts.append(_converge(cross.improve, sample, grid, order, suspects, rng))
    return _choose_state(attempts, grid)


def _converge(
    improve: Callable[[Points], Interpolant],
    sample: Sampler,
    grid: Grid,
    order: Order,
    suspects: Points,
    rng: np.random.Generator,
) -> _Attempt:
    """Interpolate again with the worst points of each check, while that lowers the error."""
    places, best, idle = grid.place_values(order), None, 0
    for _ in range(_MOST_ROUNDS):
        fit = improve(suspects)
        error, worst = check_focused(fit, sample, places, rng)
        if error <= GOAL:
            error, worst = check_everywhere(fit, sample, places, rng)
        attempt = _Attempt(error, fit, order, worst)
        if error <= GOAL:
            return attempt
        idle = idle + 1 if best and error > best.error / 2 else 0
        best = best if best and best.error < error else attempt
        if idle == _MOST_IDLE_ROUNDS or error < 2 * fit.loss:  # no suspect mends a cut bond
            break
        suspects = np.vstack([suspects, worst])
    assert best
    error, worst = check_everywhere(best.fit, sample, places, rng)
    return _Attempt(max(error, best.error), best.fit, order, worst)


def _choose_state(attempts: list[_Attempt], grid: Grid) -> InterpolatedState:
    """Keep the accurate attempts, in the grid's own order and in the best other one."""
    best = min(attempts, key=lambda attempt: (not attempt.fit.rms, attempt.error))
    where = grid.describe(best.suspects[0])
    if not best.fit.rms and not best.error:
        raise LeafsepError(
            f"Found all zeros in the function, at over a million points such as {where}. If it has"
            " a narrow peak, bring the bounds closer to it."
        )
    if best.error > MAX_FUNCTION_ERROR:
        raise LeafsepError(
            f"The function's interpolation did not converge: its error reached {best.error:.2g},"
            f" above all near {where}, and the limit is {MAX_FUNCTION_ERROR}. Smooth the function,"
            " see that each value depends on its own point alone, or use at most 21 qubits."
        )
    kept = [attempt for attempt in attempts if attempt.error <= GOAL and attempt.fit.rms] or [best]
    own = next((each.as_state().inner for each in kept if each.order == grid.orders()[0]), None)
    others = [each.as_state() for each in kept if each.order != grid.orders()[0]]
    error = max(attempt.error for attempt in kept)
    return InterpolatedState(own, choose_reordering(own, others), error)
