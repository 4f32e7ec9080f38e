"""What the steps of unwinding do to the amplitudes, of one state or of a batch of them."""

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Bits, Indices, Mask, Reals
from leafsep.numerics.spinors import apply_all, larger_of

_MOST_LOST = 1e-18


def pair_amplitudes(
    amplitudes: Amplitudes, patterns: Indices, values: Bits, count: int
) -> Amplitudes:
    """Arrange `amplitudes` as one wire's state under each of `count` patterns of the others."""
    states = np.zeros((*amplitudes.shape[:-1], count, 2), complex)
    states[..., patterns, values] = amplitudes
    return states


def aims(states: Amplitudes, held: Mask, flipped: Bits) -> Amplitudes:
    """The unit states that must be turned to |0>. Only the entries that are `held` count."""
    result = np.zeros_like(states)
    result[..., 0], result[..., 1] = ~held[:, 1], held[:, 1]
    if (both := held.all(axis=1)).any():
        result[..., both, :] = unit(states[..., both, :])
    if flipped.any():
        return np.where(flipped[:, None], result[..., ::-1].conj() * [-1, 1], result)
    return result


def unit(states: Amplitudes) -> Amplitudes:
    """Scale rows to unit spinors whose larger entry is positive, even zero or subnormal rows."""
    sizes = abs(larger_of(states))[..., None]
    parts = np.ascontiguousarray(states).view(float) / np.where(sizes == 0, 1, sizes)
    states = np.where(sizes == 0, [1, 0], parts.view(complex))
    larger, sizes = larger_of(states), abs(states)
    scale = larger.conj() / (abs(larger) * np.sqrt(sizes[..., 0] ** 2 + sizes[..., 1] ** 2))
    return np.asarray(states * scale[..., None])


def rotate_states(
    states: Amplitudes, matrices: Amplitudes, rows: Indices, lags: Amplitudes
) -> Amplitudes:
    return np.asarray(apply_all(matrices[..., rows, :], states) * lags[:, None])


def fold_states(states: Amplitudes) -> Amplitudes:
    """Read each real spinor (a, b) as the amplitude a + ib."""
    return np.asarray(states[..., 0].real + 1j * states[..., 1].real)


def unfold_amplitudes(amplitudes: Amplitudes) -> Reals:
    """List the real parts of the amplitudes, and then their imaginary parts."""
    return np.concatenate([amplitudes.real, amplitudes.imag], axis=-1)


def without_phase(amplitudes: Amplitudes) -> tuple[Reals, Reals, Reals]:
    """The largest entry's phase, and the real and imaginary parts that are left without it."""
    largest = np.take_along_axis(amplitudes, abs(amplitudes).argmax(axis=-1)[..., None], axis=-1)
    rest = amplitudes * np.exp(-1j * (phase := np.angle(largest)))
    return phase[..., 0], rest.real, rest.imag


def with_phase(amplitudes: Amplitudes, phase: Reals) -> Amplitudes:
    """Return the one amplitude of a state with no wire left, times e^(i `phase`)."""
    return np.asarray(amplitudes[..., 0] * np.exp(1j * phase))


def unless_lost(kept: Amplitudes, lost: Amplitudes) -> Amplitudes:
    """Return `kept`, with NaN for a member that lost amplitude, so it cannot get wrong angles."""
    return np.where((abs(lost) ** 2).sum(axis=-1, keepdims=True) > _MOST_LOST, np.nan, kept)
