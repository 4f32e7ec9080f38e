"""How many CZ gates to offer the solver, and in which patterns."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Mask
from leafsep.synthesis.numerical.layers import watched_places
from leafsep.synthesis.numerical.patterns import Pair, even_pattern, fewest_cz
from leafsep.synthesis.numerical.solver import Attempt, Solution, solve

_SMALL_CZ = 16
"""The most CZ at which several attempts side by side take little longer than one."""
_CZ_PER_SPARE = 64
"""The CZ per spare one. With just as many angles as conditions, large problems converge slowly."""


def solve_near_bound(
    wires: tuple[int, ...],
    columns: Amplitudes,
    zeros: Mask,
    edges: Sequence[Pair],
    tolerance: float = 0.0,
    most: float = math.inf,
) -> Solution | None:
    """Solve at the parameter bound, and add CZ gates while the solver stalls, up to `most`."""
    rng, watched = np.random.default_rng(0), watched_places(zeros)
    # The zeros below a unitary's diagonal imply those above it.
    conditions = int(zeros.sum()) // (2 if np.array_equal(zeros, zeros.T) else 1)
    # A single state is never reached at the bound, as its circuit's first gates do less.
    bound = fewest_cz(conditions, len(watched)) + (zeros.shape[1] == 1 and len(watched) > 2)
    for count, tries in _schedule(bound):
        if count > most:
            break
        patterns = (even_pattern(count, edges, watched, rng) for _ in range(tries))
        attempts = [Attempt(wires, columns, pattern) for pattern in patterns]
        if solution := solve(attempts, zeros, tolerance, rng):
            return solution
    return None


def first_count(bound: int) -> int:
    """The CZ count of the first attempt, which is nearly always the last."""
    return bound + bound // _CZ_PER_SPARE


def _schedule(bound: int) -> Iterator[tuple[int, int]]:
    """Pairs of a gate count and a number of attempts."""
    count = first_count(bound)
    yield count, 1
    tries = 6 if bound <= _SMALL_CZ else 1
    if bound <= _SMALL_CZ:
        yield count, tries
    for spare in (1, 2, 4, 8):
        yield count + spare * (1 + bound // _CZ_PER_SPARE), tries
