"""A Dicke state by exact amplitude amplification (Brassard et al., quant-ph/0005055).

Equal rotations of all qubits, cut to one weight, are a Dicke state whatever their angle. One more
qubit, the damper, must be 0 too. Its angle lowers the chance until whole rounds take it to 1.
Only the sizes of amplitudes matter, so each word is a third as long as a synthesised rotation.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from leafsep.ir import Op
from leafsep.ir.clifford_t import Reset
from leafsep.ir.weights import PhaseOnWeight
from leafsep.numerics.arrays import Reals
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.words import Word

_LONGEST_SHARED, _LONGEST_DAMPER = 16, 22
"""The most T gates in the word of every qubit, and in the damper's. Each one doubles the search."""
_MOST_ROUNDS = 32
"""The most rounds that a plan may take. More admit less likely words, and are slower to search."""
_ROUNDING_PER_QUBIT = 1e-13
"""A bound on what each qubit adds to the floating-point error of the final angle."""
_NEARLY_NEVER = 1e-15
"""The chance that stands for 0 in a logarithm. No number of rounds here could amplify it."""
_STEPS = ("h", "t"), ("s", "h", "t")
_ENDINGS = ("h",), ("sdg", "h"), ()
"""The gates that take the X, Y and Z axes of the Bloch sphere to its Z axis."""


class Amplification(NamedTuple):
    """The words of the qubits and of the damper, and how they fare."""

    shared: Word
    damper: Word
    rounds: int
    t_count: int
    loss: float


def plan_amplification(size: int, weight: int, round_t: int, loss: float) -> Amplification | None:
    """The plan with the fewest T within `loss`, if the two signs of a round take `round_t`."""
    options = sorted(
        (rounds * round_t + (2 * rounds + 1) * size * t_count, rounds, t_count)
        for t_count, (_, chance) in enumerate(_likeliest_words(size, weight))
        for rounds in range(1, _MOST_ROUNDS + 1)
        if math.sin(math.acos(math.sqrt(loss)) / (2 * rounds + 1)) ** 2 < chance
    )
    best: Amplification | None = None
    for spent, rounds, t_count in options:
        (shared, chance), passes = _likeliest_words(size, weight)[t_count], 2 * rounds + 1
        longest = (best.t_count - spent - 1) // passes if best else _LONGEST_DAMPER
        low, high = (
            math.sin(math.acos(side * math.sqrt(loss)) / passes) ** 2 / chance for side in (1, -1)
        )
        if damper := _find_damper(low, high, longest):
            angle = math.asin(math.sqrt(chance) * abs(damper.matrix[0, 0]))
            lost = (abs(math.cos(passes * angle)) + _ROUNDING_PER_QUBIT * size) ** 2
            best = Amplification(shared, damper, rounds, spent + passes * damper.t_count, lost)
    return best


def make_signs(size: int, weight: int, block: int) -> tuple[PhaseOnWeight, PhaseOnWeight]:
    """The signs on the wanted strings and on the start, for a damper that follows the qubits."""
    qubits = tuple(range(size))
    wanted, start = (PhaseOnWeight.on_next_wires(qubits, w, (size,), block) for w in (weight, 0))
    return wanted, start


def write_amplification(
    plan: Amplification, wanted: PhaseOnWeight, start: PhaseOnWeight
) -> list[Op]:
    """The ops of `plan`, given the two signs of `make_signs`."""
    (damper,) = wanted.zeros
    rotations = [op for wire in wanted.counted for op in plan.shared.on(wire)]
    rotations += plan.damper.on(damper)
    undoing = [op.inverse() for op in reversed(rotations)]
    return [*rotations, *[wanted, *undoing, start, *rotations] * plan.rounds, Reset(damper)]


@lru_cache(maxsize=16)
def _likeliest_words(size: int, weight: int) -> Sequence[tuple[Word, float]]:
    """For each T count, the word that is likeliest to give `weight` 1s, and that chance."""
    found, ways = [], math.log(math.comb(size, weight))

    def log_chances(zeros: Reals) -> Reals:
        zeros = zeros.clip(_NEARLY_NEVER, 1 - _NEARLY_NEVER)
        return np.asarray(ways + (size - weight) * np.log(zeros) + weight * np.log1p(-zeros))

    for t_count, zeros in enumerate(islice(_chances_of_zero(), _LONGEST_SHARED + 1)):
        word = _word_at(t_count, int(log_chances(zeros).argmax()))
        found.append((word, math.exp(log_chances(abs(word.matrix[0]) ** 2)[0])))
    return found


def _find_damper(low: float, high: float, longest: int) -> Word | None:
    """The word with the fewest T whose chance of 0 lies between `low` and `high`."""
    levels = min(max(longest, -1), _LONGEST_DAMPER) + 1
    for t_count, zeros in enumerate(islice(_chances_of_zero(), levels)):
        misses = abs(zeros - (low + high) / 2)
        if misses.min() < (high - low) / 2:
            return _word_at(t_count, int(misses.argmin()))
    return None


def _chances_of_zero() -> Iterator[Reals]:
    """For each T count from 0, yield the chance of 0 in every state that so many T can make.

    The words are those of Matsumoto and Amano (arXiv:0806.3834), followed on the Bloch sphere.
    """
    points = np.array([[0.0], [0.0], [1.0]])
    while True:
        checkpoint()
        yield (1 + np.concatenate([points, -points]).ravel()) / 2
        x, y, z = points
        x, y, z = np.hstack([(z, -y, x), (z, -x, -y)])  # after H, and after S and H
        points = np.array([(x - y) / math.sqrt(2), (x + y) / math.sqrt(2), z])


def _word_at(t_count: int, index: int) -> Word:
    """The word of an entry of `_chances_of_zero`."""
    is_flipped, axis = divmod(index >> t_count, len(_ENDINGS))
    steps = (name for place in range(t_count) for name in _STEPS[index >> place & 1])
    return Word.of([*steps, *_ENDINGS[axis], *"x" * is_flipped])
