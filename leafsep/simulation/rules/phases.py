"""Phases held as angles on parities, so that a circuit's cancel a state's with no table."""

import math
from collections import defaultdict

import numpy as np
from scipy.linalg import hadamard

from leafsep.numerics.gf2 import members
from leafsep.numerics.polynomials import submasks
from leafsep.rules.model import Factor
from leafsep.tolerances import DRIFT

MOST_EXPANDED = 8
"""The most variables on which a phase is expanded into all of their parities."""


class Phases:
    """A phase for each string: `constant`, plus an angle for each parity that is odd."""

    def __init__(self, one: int) -> None:
        self.constant = 0.0
        self.dropped = 0.0
        """The sum of the angles that were too small to keep."""
        self._one = one
        self._angles: dict[int, float] = {}
        self._parities_with: defaultdict[int, set[int]] = defaultdict(set)

    def add(self, parity: int, angle: float) -> None:
        """Add `angle` where `parity`, a bit mask that may hold the constant 1, is odd."""
        if parity & self._one:
            self.constant = math.remainder(self.constant + angle, math.tau)
            parity, angle = parity ^ self._one, -angle
        angle = math.remainder(self._pop(parity) + angle, math.tau)
        if parity and abs(angle) <= DRIFT:
            self.dropped += abs(angle)
        elif parity:
            self._angles[parity] = angle
            for variable in members(parity):
                self._parities_with[variable].add(parity)

    def add_factor(self, factor: Factor) -> None:
        """Add the phases of a factor's entries, by their Walsh transform."""
        size = 1 << len(factor.qubits)
        angles = np.zeros(size)
        angles[factor.bits @ (1 << np.arange(len(factor.qubits)))] = np.angle(factor.values)
        self.add(self._one, angles[0])
        for subset, angle in enumerate((hadamard(size) @ angles * (-2 / size)).tolist()):
            self.add(sum(1 << factor.qubits[place] for place in members(subset)), angle)

    def substitute(self, variable: int, added: int) -> None:
        """Let `variable` stand from now on for its sum with the parity `added`."""
        for parity, angle in self.take(variable):
            self.add(parity ^ added, angle)

    def take(self, variable: int) -> list[tuple[int, float]]:
        """Remove and return the parities that hold `variable`, with their angles."""
        parities = self._parities_with[variable]
        for size in range(MOST_EXPANDED, 1, -1) if len(parities) > 1 else ():
            for parity in sorted(parity for parity in parities if parity.bit_count() == size):
                self._shorten(parity)
        return [(parity, self._pop(parity)) for parity in sorted(parities)]

    def _shorten(self, parity: int) -> None:
        """Move an angle onto shorter parities, if whole turns allow that.

        The alternating sum of all parities of k bits is a multiple of 2^(k-1). So two sets of
        angles can differ and still give the same phases.
        """
        angle = self._angles[parity]
        excess = math.remainder(angle, math.tau / 2 ** (parity.bit_count() - 1))
        if abs(excess) <= DRIFT:
            for subset in filter(None, submasks(parity)):
                self.add(subset, (excess - angle) * (-1) ** (parity ^ subset).bit_count())

    def _pop(self, parity: int) -> float:
        for variable in members(parity):
            self._parities_with[variable].discard(parity)
        return self._angles.pop(parity, 0.0)
