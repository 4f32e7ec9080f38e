"""The one way in which every peer's gates become a number of T gates.

A loss is 1 - fidelity, the square of the distance that `max_error` bounds. Losses add up.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import Statevector
from qiskit.synthesis import gridsynth_rz

from benchmarks.t_race.rows import Request

T_PER_AND = 4
"""A Toffoli gate or a controlled swap costs the same. Undoing an AND is free."""

_MOST_ANGLES = 64
"""Past this many different angles a sample is synthesised: more are slower, and change under 1%."""
_TOLERANCES = 2.0 ** np.arange(5)
"""Each word is sought at these multiples of an even share of the error, since some are lucky."""
_PRICES = np.geomspace(1e-3, 1e3, 200)
"""The losses that a T gate may be asked to save, as multiples of an even share."""


class Count(NamedTuple):
    """What a peer needs at one setting."""

    t: int
    ancillas: int
    setting: str = ""


def choose_best(counts: Iterable[Count], request: Request, held: int = 0) -> Count:
    """Choose the cheapest count that fits beside `held` ancillas, or else the narrowest."""
    by_width = sorted(counts, key=lambda count: (count.ancillas, count.t))
    fitting = (count for count in by_width if request.allows(held + count.ancillas))
    return min(fitting, default=by_width[0])


def count_rotation_t(angles: Sequence[float], loss: float) -> int:
    """Count the fewest T gates in gridsynth words for these rotations, which share `loss`."""
    sizes = np.abs(angles).round(12)
    eighths = np.rint(sizes / (np.pi / 4))
    is_exact = np.abs(sizes - eighths * np.pi / 4) < 1e-9
    exact_t, rest = int(np.sum(eighths[is_exact] % 2)), np.sort(sizes[~is_exact])
    return exact_t + (_count_synthesised_t(rest, loss) if len(rest) else 0)


def count_gradient_t(bits: int, loss: float) -> int:
    """Count the T gates that prepare a phase gradient of `bits` qubits."""
    return count_rotation_t(np.pi / 2.0 ** np.arange(bits), loss)


def draw_generic_angles(count: int) -> Sequence[float]:
    """Draw stand-ins for the angles of an estimator that only says how many there are."""
    return np.resize(np.random.default_rng(0).uniform(0, np.pi, _MOST_ANGLES), count)


def _count_synthesised_t(angles: Sequence[float], loss: float) -> int:
    chosen, repeats = np.unique(angles, return_counts=True)
    if len(chosen) > _MOST_ANGLES:
        middles = np.arange(0.5, _MOST_ANGLES) * len(angles) / _MOST_ANGLES
        chosen = angles[middles.astype(int)]
        repeats = np.full(_MOST_ANGLES, len(angles) / _MOST_ANGLES)
    share = loss / len(angles)
    # Powers of two, so that similar settings meet the same words.
    tolerances = np.minimum(2.0 ** math.floor(math.log2(share) / 2) * _TOLERANCES, 0.5)
    words = np.array([[_synthesise(angle, each) for each in tolerances] for angle in chosen])
    totals = []
    for price in share * _PRICES:
        best = np.argmin(words @ [price, 1], axis=1)
        totals.append(repeats @ words[np.arange(len(words)), best])
    return round(min(t for t, lost in totals if lost <= loss))


@cache
def _synthesise(angle: float, tolerance: float) -> tuple[int, float]:
    """Give a word's T gates, and its loss on |+>: that of a qubit of the phase gradient."""
    word = gridsynth_rz(angle, tolerance)
    zero, one = Statevector.from_label("+").evolve(word).data
    gates = word.count_ops()
    return gates.get("t", 0) + gates.get("tdg", 0), abs(zero - one * np.exp(-1j * angle)) ** 2 / 2
