"""Finds a determinant's Givens network backwards, by clearing modes off the ends of the line.

There are two moves, and each is one staircase of rotations.

- *A window* (Fishman and White 2015). The shortest run of modes from the end that holds a full or
  an empty orbital gathers it on the end mode.
- *A pair.* The end mode is entangled with just one orbital of the rest. Gather that on the next
  mode, and the two share one particle and nothing else. Their rotation meets |10>, and is 1 CX.

Either move takes w(n - w) rotations in all for w particles in general position, and pairs make
min(w, n - w) of them cheap. Windows stay short where the state is local.

Refitting the angles of a network of shortened windows gains almost nothing, and is not done.
"""

import math
from bisect import bisect_left
from functools import cache

import numpy as np

from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.arrays import Amplitudes
from leafsep.synthesis.fermions.givens import Givens, Network, staircase
from leafsep.tolerances import ROUNDING

_BLURRED = 1e-12
"""The size below which an occupation computed from squares has lost its digits."""


def peel_orbitals(
    orbitals: Amplitudes, tolerance: float = ROUNDING**2, *, windows: bool = False
) -> Network:
    """Find a Givens network for `orbitals`, by clearing modes off the ends of the line.

    Each move may lose `tolerance`. With `windows`, one is taken wherever it is less than half as
    long as the pair.
    """
    line = _Modes(orbitals)
    while 0 < line.rest.shape[1] < len(line.rest):
        modes, particles = line.rest.shape
        longest = min(particles, modes - particles) + 1 if windows else 2
        length = _shortest_window(line.rest, longest, tolerance)
        reach = 2 * (length - 1) if windows else modes
        if length > 1 and (partner := _partner(line.rest, reach, tolerance)) is not None:
            line.clear_pair(partner)
            continue
        line.clear_window(*_purest(line.rest, length, tolerance)[1:])
        # The two ends then run side by side. Near the middle they would wait for each other.
        if 1 < length <= modes / 4:
            line.turn_round()
    filled = line.filled + (list(line.modes) if line.rest.shape[1] else [])
    return Network(len(orbitals), tuple(sorted(filled)), tuple(reversed(line.undone)))


class _Modes:
    """The modes that are not yet cleared, with the end that is being worked on first."""

    def __init__(self, orbitals: Amplitudes) -> None:
        self.rest = orbitals.copy()
        self.modes = range(len(orbitals))
        self.filled: list[int] = []
        self.undone: list[Givens] = []

    def turn_round(self) -> None:
        self.rest, self.modes = self.rest[::-1], self.modes[::-1]

    def clear_window(self, orbital: Amplitudes, is_full: bool) -> None:
        self._gather(orbital, 0)
        self._project(is_full)

    def clear_pair(self, partner: Amplitudes) -> None:
        self._gather(partner, 1)
        self._gather(svd(self.rest[:2])[0][:, 0], 0)
        self._project(True)
        self._project(False)

    def _gather(self, orbital: Amplitudes, start: int) -> None:
        for rotation in staircase(orbital.tolist(), range(start, len(self.rest))):
            rotation.undo(self.rest)
            source, sink, theta, phi = rotation
            self.undone.append(Givens(self.modes[source], self.modes[sink], theta, phi))

    def _project(self, is_full: bool) -> None:
        """Keep the part in which the end mode is full, or empty. That is a determinant too."""
        row, rest = self.rest[0], self.rest[1:]
        size = float(np.linalg.norm(row))
        if is_full or size > ROUNDING:
            # A reflection of the columns leaves only the first with any weight on the end mode.
            mirror = row.copy()
            mirror[0] += (np.sign(row[0]) or 1) * (size or 1)
            mirror /= np.linalg.norm(mirror)
            rest = rest - np.outer(rest @ mirror.conj(), 2 * mirror)
            rest[:, 0] /= np.linalg.norm(rest[:, 0]) or 1
        if is_full:
            self.filled.append(self.modes[0])
        self.rest, self.modes = rest[:, int(is_full) :], self.modes[1:]


def _shortest_window(orbitals: Amplitudes, longest: int, tolerance: float) -> int:
    """The fewest modes from the end that hold a pure orbital, or else `longest`."""

    @cache
    def holds(length: int) -> bool:
        return length >= longest or _purest(orbitals, length, tolerance)[0] <= tolerance

    low, high = 1, 1
    while not holds(high):
        low, high = high + 1, max(min(2 * high, longest - 1), high + 1)
    return bisect_left(range(high), True, low, key=holds)


def _purest(orbitals: Amplitudes, length: int, tolerance: float) -> tuple[float, Amplitudes, bool]:
    """Return a window's purest orbital as: its distance from full or empty, itself, and if full."""
    window = orbitals[:length]
    occupations, basis = np.linalg.eigh(window @ window.conj().T)
    found = [(occupations[0], basis[:, 0], False), (1 - occupations[-1], basis[:, -1], True)]
    for place, (loss, _, is_full) in enumerate(found):
        if max(loss, tolerance) < _BLURRED:
            stray = window
            if is_full:
                stray = np.eye(length, len(orbitals)) - window @ orbitals.conj().T
            orbital = np.linalg.svd(stray, full_matrices=length > stray.shape[1])[0][:, -1]
            found[place] = np.linalg.norm(orbital.conj() @ stray) ** 2, orbital, is_full
    return min(found, key=lambda option: option[0])


def _partner(orbitals: Amplitudes, reach: int, tolerance: float) -> Amplitudes | None:
    """The orbital that the end mode is entangled with, if the next `reach` modes hold it."""
    near = orbitals[: reach + 1] @ orbitals[0].conj()
    occupation = near[0].real
    if occupation - np.linalg.norm(near) ** 2 > tolerance + _BLURRED:  # quick, on a long line
        return None
    column = orbitals @ orbitals[0].conj()
    if occupation > 0.5:  # what is left of a full mode is mostly rounding, so project it again
        column[0] -= 1
        column -= orbitals @ (orbitals.conj().T @ column)
    partner: Amplitudes = column[1:] / np.linalg.norm(column[1:])
    length = rank_within(abs(partner), math.sqrt(tolerance))
    return partner[:length] if length <= reach else None
