"""The error of an interpolated function, estimated on fresh points.

Even points see a feature that the interpolation missed, unless it is very narrow. Focused points
are drawn from the MPS itself, so they see its peaks and kinks however narrow those are. Each set
gives an unbiased estimate of the squared error.
"""

import math
from typing import NamedTuple

import numpy as np

from leafsep.mps.algebra import Tensors, as_columns, mirror_mps, with_left
from leafsep.mps.canonical import compress_mps, left_canonical, right_canonical
from leafsep.numerics.arrays import Amplitudes, Bits, Reals, to_bits
from leafsep.states.functions.grid import Points
from leafsep.states.functions.sampling import Sampler

GOAL = 1e-8
"""The error at which an interpolation is left alone: a hundredth of what counts as exact."""
_DROPPED_PER_BOND = 1e-11
_HEAD_SITES, _TAILS, _TAILS_PER_HEAD = 14, 2**13, 64
"""The 2^20 even points join each string of the first sites to some random strings of the rest."""
_FOCUSED_POINTS = 2**13
_SUSPECTS = 32
"""How many of the worst points of each set go back to the interpolation."""


class Interpolant(NamedTuple):
    """A function as an MPS: its values are `rms` * 2^(n/2) times the amplitudes."""

    tensors: Tensors
    """The left-canonical tensors, of norm 1."""
    rms: float
    loss: float = 0.0
    """The share of the norm that is known to be cut from the bonds, wherever in the grid it lay."""

    @classmethod
    def of(cls, values: Tensors, loss: float = 0.0) -> "Interpolant":
        """Compress an MPS whose entries are the function's values."""
        tensors, log_rms = left_canonical([tensor / math.sqrt(2) for tensor in values])
        if log_rms == -math.inf:
            return cls([np.full((1, 2, 1), math.sqrt(0.5))] * len(values), 0.0)
        compressed = compress_mps(right_canonical(tensors), _DROPPED_PER_BOND)
        return cls(compressed.tensors, math.exp(log_rms), loss)


class Verdict(NamedTuple):
    """What a check found."""

    error: float
    """The estimated 2-norm error as a share of the norm, at most 1."""
    suspects: Points
    """The points that add most to the error."""


def check_everywhere(
    fit: Interpolant, sample: Sampler, places: Points, rng: np.random.Generator
) -> Verdict:
    """Check `fit` on over a million points, even and focused. `places` are its place values."""
    even, focused = _check_even(fit, sample, places, rng), check_focused(fit, sample, places, rng)
    return Verdict(max(even.error, focused.error), np.vstack([even.suspects, focused.suspects]))


def check_focused(
    fit: Interpolant, sample: Sampler, places: Points, rng: np.random.Generator
) -> Verdict:
    """Check `fit` on some thousands of points, each weighted by how unlikely it was to be drawn."""
    bits = _draw_focused(fit.tensors, rng)
    edges, density = np.ones((len(bits), 1)), np.ones(len(bits))
    for tensor, column in zip(fit.tensors, bits.T, strict=True):
        both = with_left(edges, math.sqrt(2) * tensor)
        edges = both[np.arange(len(bits)), column]
        density += _squared_norms(edges) / edges.shape[1]
    points = bits @ places
    misses = abs(sample(points) - fit.rms * edges[:, 0])
    return _judge(fit, points, misses / np.sqrt(density / (len(places) + 1)))


def _draw_focused(tensors: Tensors, rng: np.random.Generator) -> Bits:
    """Draw each string's head from a random state of a random bond, and its tail evenly.

    The first bond gives even points, and the last the state's own distribution. A bond between
    holds a state for each kink at its scale, which is drawn however little it weighs.
    """
    cuts = np.sort(rng.integers(len(tensors) + 1, size=_FOCUSED_POINTS))[::-1]
    bits = rng.integers(2, size=(len(cuts), len(tensors)), dtype=np.uint8)
    edges = np.ones((0, 1))
    for site, tensor in reversed(list(enumerate(tensors))):
        bond = tensor.shape[2]
        joining = np.eye(bond)[rng.integers(bond, size=np.count_nonzero(cuts == site + 1))]
        both = with_left(np.vstack([edges, joining]), tensor.T)
        weights, rows = _squared_norms(both), np.arange(len(both))
        bits[rows, site] = chosen = (rng.random(len(both)) < weights[:, 1]).astype(int)
        edges = both[rows, chosen] / np.sqrt(weights[rows, chosen])[:, None]
    return bits


def _check_even(
    fit: Interpolant, sample: Sampler, places: Points, rng: np.random.Generator
) -> Verdict:
    tensors = [math.sqrt(2) * tensor for tensor in fit.tensors]
    heads, tails = np.full((1, 1), fit.rms), np.ones((_TAILS, 1))
    for tensor in tensors[:_HEAD_SITES]:
        heads = as_columns(with_left(heads, tensor))
    tail_bits = rng.integers(2, size=(_TAILS, len(tensors) - _HEAD_SITES))
    for tensor, column in zip(mirror_mps(tensors[_HEAD_SITES:]), tail_bits.T[::-1], strict=True):
        tails = with_left(tails, tensor)[np.arange(_TAILS), column]
    head_points = to_bits(np.arange(len(heads)), _HEAD_SITES) @ places[:_HEAD_SITES]
    tail_points = tail_bits @ places[_HEAD_SITES:]
    verdicts = []
    for chosen in rng.integers(_TAILS, size=(_TAILS_PER_HEAD, len(heads))):
        points = head_points + tail_points[chosen]
        misses = abs(sample(points) - np.einsum("pb,pb->p", heads, tails[chosen]))
        verdicts.append(_judge(fit, points, misses))
    errors = np.array([verdict.error for verdict in verdicts])
    worst = [verdicts[batch].suspects[0] for batch in np.argsort(-errors)[:_SUSPECTS]]
    return Verdict(math.sqrt(np.mean(errors**2)), np.array(worst))


def _judge(fit: Interpolant, points: Points, misses: Reals) -> Verdict:
    worst = np.argpartition(-misses, range(_SUSPECTS))[:_SUSPECTS]
    largest = float(misses[worst[0]])
    miss = largest and largest * math.sqrt(np.mean((misses / largest) ** 2))
    error = miss / fit.rms if miss < fit.rms else float(miss > 0)
    return Verdict(max(error, fit.loss), points[worst])


def _squared_norms(vectors: Amplitudes) -> Reals:
    return np.asarray(np.vecdot(vectors, vectors).real)
