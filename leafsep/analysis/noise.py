"""Amplitudes that are only there through rounding."""

import numpy as np

from leafsep.states.base import ListedState
from leafsep.tolerances import ROUNDING

_GAP = 100
_FEWEST_IN_FLOOR = 8


def without_noise(state: ListedState, slack: float = 0.0) -> tuple[ListedState, float]:
    """The state without its noise floor, and the norm that was dropped.

    Rounding always goes. So does a floor of norm up to `slack`: many amplitudes, far below all
    the rest. A few tiny ones may be meant, and stay. If nothing changes, `state` itself is
    returned, so what is known about it still applies.
    """
    sizes = np.sort(abs(state.amplitudes))
    tails = np.sqrt(np.cumsum(sizes[:-1] ** 2))
    apart = (tails <= slack) & (_GAP * sizes[:-1] <= sizes[1:])
    many = np.arange(1, len(sizes)) >= max(_FEWEST_IN_FLOOR, len(sizes) / 3)
    cuts = np.flatnonzero((tails <= ROUNDING) | (apart & many))
    if not len(cuts):
        return _as_real(state), 0.0
    kept = abs(state.amplitudes) >= sizes[cuts[-1] + 1]
    amplitudes = state.amplitudes[kept] / np.linalg.norm(state.amplitudes[kept])
    return _as_real(ListedState(state.bits[kept], amplitudes)), float(tails[cuts[-1]])


def _as_real(state: ListedState) -> ListedState:
    """The state without its imaginary parts if those are rounding, and otherwise itself."""
    if np.isrealobj(state.amplitudes) or np.linalg.norm(state.amplitudes.imag) > ROUNDING:
        return state
    return ListedState.of(state.bits, state.amplitudes.real)
