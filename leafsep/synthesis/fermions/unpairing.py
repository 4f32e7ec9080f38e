"""Finds a Gaussian state's matchgates backwards, by the two moves of `peeling`.

Here an orbital is a plane of Majorana operators, and the state is its covariance matrix. Of m
modes, a pair clears two with 2(m - 2) + 1 CX, which makes n(n - 1) / 2 in all.
"""

import math
from bisect import bisect_left

import numpy as np

from leafsep.ir.cost import Aim, Cost, cost_of
from leafsep.mps.algebra import triangular
from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.progress import checkpoint, log
from leafsep.states.fermions.paired import measure_first_mode
from leafsep.synthesis.fermions.majoranas import (
    Matchgate,
    MatchgateNetwork,
    bloch_vectors,
    gather_plane,
)

_LONGEST_WINDOW = 40
_MODES_PER_REPORT = 128
_UP = (0.0, 0.0, 1.0)


def cheapest_network(covariance: Reals, tolerance: float, aim: Aim) -> MatchgateNetwork:
    """Return the cheaper of the matchgate networks found by pairs alone and with windows.

    A window is a short run of modes from the end of the line that holds a full or empty orbital.
    """
    n = len(covariance) // 2

    def cost(network: MatchgateNetwork) -> Cost:
        return cost_of(network.skeleton(range(n)))

    windowed = peel_covariance(covariance, tolerance, windows=True)
    if cost(windowed).cx == n * (n - 1) // 2:  # any window would have saved a gate
        return windowed
    return min(
        peel_covariance(covariance, tolerance), windowed, key=lambda one: cost(one).under(aim)
    )


def peel_covariance(
    covariance: Reals, tolerance: float, *, windows: bool = False
) -> MatchgateNetwork:
    """Find a matchgate network for `covariance`, by clearing modes off the ends of the line.

    Each move may lose about `tolerance`. With `windows`, one is taken wherever it is less than half
    as long as the pair.
    """
    line = _Modes(covariance)
    while line.modes:
        checkpoint()
        if _impurity(line.rest, 1) <= tolerance:
            line.clear_end()
            continue
        partner = _partner(line.rest, tolerance)
        longest = min((len(partner) // 2 + 1) // 2, _LONGEST_WINDOW) if windows else 1
        if (window := _window(line.rest, longest, tolerance)) is None:
            line.clear_pair(partner)
            continue
        line.undo(gather_plane(window, 0))
        line.clear_end()
        # The two ends then run side by side. Near the middle they would wait for each other.
        if 2 * len(window) <= len(line.modes):
            line.turn_round()
    return MatchgateNetwork(tuple(line.start), tuple(reversed(line.undone)))


class _Modes:
    """The modes that are not yet cleared, with the end that is being worked on first."""

    def __init__(self, covariance: Reals) -> None:
        self.rest = covariance.copy()
        self.modes = range(len(covariance) // 2)
        self.start = [False] * len(self.modes)
        self.undone: list[Matchgate] = []

    def turn_round(self) -> None:
        """Reverse the line. With Jordan-Wigner strings from there, X stands for Y, and Y for -X."""
        signs = np.tile([1, -1], len(self.modes))
        self.rest, self.modes = signs[:, None] * self.rest[::-1, ::-1] * signs, self.modes[::-1]

    def clear_pair(self, partner: Amplitudes) -> None:
        self.undo(gather_plane(partner, 1))
        even, odd = bloch_vectors(self.rest[:4, :4].tolist())
        is_even = math.hypot(*even) > math.hypot(*odd)
        self.undo([Matchgate.of(0, even, _UP) if is_even else Matchgate.of(0, _UP, odd)])
        self.clear_end()
        self.clear_end()

    def clear_end(self) -> None:
        """Keep the part in which the end mode has its likelier value. That is Gaussian too."""
        self.start[self.modes[0]] = is_full = bool(self.rest[0, 1] < 0)
        self.rest, self.modes = measure_first_mode(self.rest, is_full), self.modes[1:]
        if self.modes and not len(self.modes) % _MODES_PER_REPORT:
            log.info("finding matchgates: %d modes to go", len(self.modes))

    def undo(self, gates: list[Matchgate]) -> None:
        turns = [(slice(2 * gate.first, 2 * gate.first + 4), gate.rotation().T) for gate in gates]
        for side in self.rest, self.rest.T:
            for rows, turn in turns:
                side[rows] = turn @ side[rows]
        modes = self.modes
        self.undone += [Matchgate(modes[a], modes[b], *angles) for a, b, *angles in gates]


def _partner(covariance: Reals, tolerance: float) -> Amplitudes:
    """The plane that the end mode is entangled with, from the next mode on, less its tail."""
    first, second = covariance[:2, 2:]
    first = first / np.linalg.norm(first)
    if abs(covariance[0, 1]) > 0.5:  # these rows may be mostly rounding, so make the two agree
        second = first @ covariance[2:, 2:]
    plane = first + 1j * second / np.linalg.norm(second)
    sizes = np.linalg.norm(plane.reshape(-1, 2), axis=1) / math.sqrt(2)
    return np.asarray(plane[: 2 * rank_within(sizes, math.sqrt(tolerance))])


def _window(covariance: Reals, longest: int, tolerance: float) -> Amplitudes | None:
    """A full or empty plane in the fewest modes from the end, if `longest` modes hold one."""

    def holds(length: int) -> bool:
        return _impurity(covariance, length) <= tolerance

    low, high = 2, min(4, longest)
    while low <= high and not holds(high):
        low, high = high + 1, min(3 * high, longest)
    if low > high:
        return None
    size = 2 * bisect_left(range(high), True, low, key=holds)
    first = svd(triangular(covariance[size:, :size]))[2][-1]
    second = first @ covariance[:size, :size]
    return np.asarray(first + 1j * second / np.linalg.norm(second))


def _impurity(covariance: Reals, length: int) -> float:
    """How far the purest plane in so many modes is from full or empty: at most a half."""
    outward = covariance[2 * length :, : 2 * length]
    if not len(outward):
        return 0.0
    square = min(float(np.linalg.svd(outward, compute_uv=False)[-1]) ** 2, 1)
    return square / (2 + 2 * math.sqrt(1 - square))
