"""What every family offers: one generic member, and the coordinates of any other."""

from abc import ABC, abstractmethod

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_TEMPLATE_NUMBERS, require_within
from leafsep.numerics.arrays import Amplitudes, Mask
from leafsep.states.base import State
from leafsep.tolerances import EXACT_SLACK

SLACK = EXACT_SLACK / 2
"""How far a member may lie outside its family, and again how far from being real."""


class Family(ABC):
    """A set of states on `num_qubits` qubits. The functions of `leafsep.families` return one."""

    is_real: bool
    _why_real = "the family is real. Build the family with real=False"

    @property
    @abstractmethod
    def num_qubits(self) -> int: ...

    @abstractmethod
    def generic_member(self) -> State:
        """A member with no coincidence among its numbers, which are traced from its coordinates."""

    @abstractmethod
    def coordinates(self, state: State) -> Amplitudes:
        """The numbers that tell `state` from the other members. Refuses one that is no member."""

    def quick_coordinates(self, vectors: Amplitudes) -> tuple[Amplitudes, Mask] | None:
        """The coordinates of a batch of unit vectors, and which of them plainly are members.

        It is None if the family has no quick way to find them.
        """
        return None

    @property
    def _kind(self) -> str:
        return "real" if self.is_real else "complex"

    def _real_if_promised(self, numbers: Amplitudes) -> Amplitudes:
        """Cast `numbers` to the family's kind. A real family refuses complex ones."""
        if not self.is_real:
            return numbers + 0j
        if np.linalg.norm(numbers.imag) > SLACK:
            raise LeafsepError(f"The state is complex, and {self._why_real}.")
        return numbers.real


def generic_numbers(count: int, is_real: bool) -> Amplitudes:
    """A unit vector with no entry that is small, and no two that are alike."""
    rng = np.random.default_rng(0)
    phases = rng.choice([-1.0, 1.0], count) if is_real else np.exp(2j * np.pi * rng.random(count))
    numbers = rng.uniform(1, 2, count) * phases
    return np.asarray(numbers / np.linalg.norm(numbers))


def require_small(count: int) -> None:
    """Refuse a family whose members each take more numbers than a template can hold."""
    advice = "Choose a smaller family, or compile each state alone with leafsep.synthesize."
    require_within(count, MAX_TEMPLATE_NUMBERS, "numbers for each member", advice)
