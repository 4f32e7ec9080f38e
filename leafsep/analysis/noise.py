"""Amplitudes that are only there through rounding."""

import numpy as np

from leafsep.states.base import ListedState
from leafsep.tolerances import ROUNDING

_GAP = 100
_FEWEST_IN_FLOOR = 8


def without_noise(state: ListedState, slack: float = 0.0) -> tuple[ListedState, float]:
    """The state without its noise floor, and the norm that was dropped.

    Rounding always goes. So does a floor of norm up to `slack`: many amplitudes, far below all
    the rest. A few tiny ones may be meant, and stay.
    """
    return _drop_noise(state, slack) or (state, 0.0)


def _drop_noise(state: ListedState, slack: float) -> tuple[ListedState, float] | None:
    """Do the work of `without_noise`, but return None if nothing changes.

    What is known about `state` then still applies.
    """
    sizes = np.sort(abs(state.amplitudes))
    tails = np.sqrt(np.cumsum(sizes[:-1] ** 2))
    apart = (tails <= slack) & (_GAP * sizes[:-1] <= sizes[1:])
    many = np.arange(1, len(sizes)) >= max(_FEWEST_IN_FLOOR, len(sizes) / 3)
    cuts = np.flatnonzero((tails <= ROUNDING) | (apart & many))
    if not len(cuts):
        real = _as_real(state)
        return (real, 0.0) if real else None
    kept = abs(state.amplitudes) >= sizes[cuts[-1] + 1]
    amplitudes = state.amplitudes[kept] / np.linalg.norm(state.amplitudes[kept])
    rest = ListedState(state.bits[kept], amplitudes)
    return _as_real(rest) or rest, float(tails[cuts[-1]])


def _as_real(state: ListedState) -> ListedState | None:
    """A complex state without its imaginary parts, if those are rounding."""
    if np.isrealobj(state.amplitudes) or np.linalg.norm(state.amplitudes.imag) > ROUNDING:
        return None
    return ListedState.of(state.bits, state.amplitudes.real)
