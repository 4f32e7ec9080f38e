"""Amplitudes that are only there through rounding."""

import numpy as np

from leafsep.states.base import ListedState

_ROUNDING = 1e-13
_GAP = 100
_FEWEST_IN_FLOOR = 8


def without_noise(state: ListedState, slack: float = 0.0) -> tuple[ListedState, float]:
    """The state without its noise floor, and the norm that was dropped.

    Rounding always goes. So does a floor of norm up to `slack`: many amplitudes, far below all
    the rest. A few tiny ones may be meant, and stay.
    """
    sizes = np.sort(abs(state.amplitudes))
    tails = np.sqrt(np.cumsum(sizes[:-1] ** 2))
    apart = (tails <= slack) & (_GAP * sizes[:-1] <= sizes[1:])
    many = np.arange(1, len(sizes)) >= max(_FEWEST_IN_FLOOR, len(sizes) / 3)
    cuts = np.flatnonzero((tails <= _ROUNDING) | (apart & many))
    if not len(cuts):
        return _real_if_close(state), 0.0
    kept = abs(state.amplitudes) >= sizes[cuts[-1] + 1]
    amplitudes = state.amplitudes[kept] / np.linalg.norm(state.amplitudes[kept])
    return _real_if_close(ListedState(state.bits[kept], amplitudes)), float(tails[cuts[-1]])


def _real_if_close(state: ListedState) -> ListedState:
    if np.linalg.norm(state.amplitudes.imag) > _ROUNDING:
        return state
    return ListedState.of(state.bits, state.amplitudes.real)
