"""How a peer spends a row's error: on dropped strings, on rounded angles, and on its gradient."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.catalogue import Dicke
from benchmarks.race.target import Target

DROPPED_SHARES = (0, 0.3, 0.6, 0.8, 0.95)
"""The parts of the loss that a truncation may take. Each further one is another count."""


@dataclass(frozen=True, eq=False)
class Listing:
    """A state's nonzero amplitudes, at rising places of its vector."""

    num_qubits: int
    places: NDArray
    amplitudes: NDArray

    @classmethod
    def of(cls, target: Target) -> "Listing":
        n = target.num_qubits
        match target.state:
            case Dicke(_, 1):
                return cls(n, 2 ** np.arange(n, dtype=object), np.full(n, n**-0.5))
            case dict(state):
                strings = sorted(string for string in state if state[string])
                places = np.array([int(string, 2) for string in strings], object)
                return cls(n, places, np.array([state[string] for string in strings]))
        places = np.flatnonzero(target.vector)
        return cls(n, places, target.vector[places])

    def __len__(self) -> int:
        return len(self.places)

    @property
    def is_positive(self) -> bool:
        return not np.angle(self.amplitudes).any()

    def to_target(self) -> Target:
        strings = (format(place, f"0{self.num_qubits}b") for place in self.places)
        return Target(dict(zip(strings, self.amplitudes, strict=True)))

    def pack(self) -> "Listing":
        """Move the amplitudes to the first places, as a sparse method's dense step has them."""
        return Listing((len(self) - 1).bit_length(), np.arange(len(self)), self.amplitudes)

    def truncate(self, loss: float) -> Iterator[tuple["Listing", float]]:
        """Yield the state without more and more light strings, and what is left of `loss`."""
        weights = np.abs(self.amplitudes) ** 2
        order = np.argsort(weights, kind="stable")
        dropped = np.append(0, np.cumsum(weights[order]))
        counts = np.searchsorted(dropped, loss * np.array(DROPPED_SHARES), "right") - 1
        for count in np.unique(counts):
            kept = np.sort(order[count:])
            amplitudes = self.amplitudes[kept] / np.sqrt(1 - dropped[count])
            yield Listing(self.num_qubits, self.places[kept], amplitudes), loss - dropped[count]

    def choose_bits(self, loss: float, span: float) -> Iterator[tuple[int, float]]:
        """Yield the fewest bits of angle that fit `loss`, then one more, with what each leaves."""
        left = ((bits, loss - self.rounding_loss(bits, span)) for bits in itertools.count(3))
        return itertools.islice(((bits, rest) for bits, rest in left if rest > 0), 2)

    def rounding_loss(self, bits: int, span: float) -> float:
        """The loss, to leading order, when every angle and phase is rounded to `bits` bits.

        The bits of an RY angle cover the range `span`, and those of a phase a whole turn.
        """
        angles, reaches = self._rotations
        tilts = _rounding_errors(angles, span / 2**bits)
        slips = _rounding_errors(np.angle(self.amplitudes), 2 * np.pi / 2**bits)
        weights = np.abs(self.amplitudes) ** 2
        return reaches @ np.sin(tilts / 2) ** 2 + weights @ (slips - weights @ slips) ** 2

    @cached_property
    def _rotations(self) -> tuple[NDArray, NDArray]:
        """The RY angle that follows each prefix of the strings, and that prefix's probability."""
        places, weights = self.places.astype(int), np.abs(self.amplitudes) ** 2
        angles, reaches = [], []
        for _ in range(self.num_qubits):
            prefixes, which = np.unique(places >> 1, return_inverse=True)
            zeros, ones = (np.bincount(which, weights * (places % 2 == bit)) for bit in (0, 1))
            places, weights = prefixes, zeros + ones
            angles.append(2 * np.arctan2(np.sqrt(ones), np.sqrt(zeros)))
            reaches.append(weights)
        return np.concatenate(angles), np.concatenate(reaches)


def _rounding_errors(values: NDArray, step: float) -> NDArray:
    return step * np.rint(values / step) - values
