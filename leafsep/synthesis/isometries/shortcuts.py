"""Fewer gates than the parameter bound, which special tensors allow if the pattern suits them.

Patterns are drawn at random. One that works is tried again without each of its gates, and on the
next tensors, which are often special in the same way. A length that keeps failing is tried ever
more rarely.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from leafsep.numerics.arrays import Mask
from leafsep.synthesis.isometries.subspace import Subspace
from leafsep.synthesis.numerical.patterns import Pair, Pattern, drawn_pattern
from leafsep.synthesis.numerical.solver import Attempt, Solution, solve

_LONGEST_AND_TRIES = {2: (1, 8), 3: (5, 24), 4: (7, 24)}
"""The most CZ in a shortcut, and how many patterns are tried at each length, by width."""
_MISSES_FORGIVEN = 4
_MISSES_FORGIVEN_AFTER_A_HIT = 12
_REMEMBERED = 4
_STARTS_PER_REMEMBERED = 2


class Shortcuts:
    """Searches for short circuits on one tree's subspaces, each to a residual of `tolerance`."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._rng = tolerance, np.random.default_rng(0)
        self._misses: Counter[Hashable] = Counter()
        self._worked: defaultdict[Hashable, list[tuple[int, Pattern]]] = defaultdict(list)
        """The wires cleared and the patterns that worked, latest first, by kind of problem."""

    def shortest(
        self, space: Subspace, zeros: Mask, edges: Sequence[Pair], any_wire: bool, bound: int
    ) -> Solution | None:
        """Find the shortest solution with under `bound` CZ. The wires of `space` count from 0."""
        width, best = len(space.wires), None
        if width not in _LONGEST_AND_TRIES or (width == 2 and not _is_one_cz_away(space)):
            return None
        longest, tries = _LONGEST_AND_TRIES[width]
        targets = [space.led_by([wire]) for wire in space.wires[: width if any_wire else 1]]
        pruned: list[tuple[int, Pattern]] = []
        for count in range(min(longest, bound - 1), width - 2, -1):
            kind = zeros.shape, tuple(edges), any_wire, count
            if width > 2 and not self._is_due(kind):
                break
            plans = self._worked[kind][:_REMEMBERED] * _STARTS_PER_REMEMBERED + pruned
            plans += [
                (place % len(targets), drawn_pattern(count, edges, [0], self._rng))
                for place in range(len(plans), tries)
            ]
            attempts = [Attempt(targets[t].wires, targets[t].basis, p) for t, p in plans]
            if not (found := solve(attempts, zeros, self._tolerance, self._rng)):
                break
            best, wire, pattern = found, found.wires[0], found.pattern
            self._misses[kind] = 0
            self._worked[kind] = list(dict.fromkeys([(wire, pattern), *self._worked[kind]]))
            pruned = [(wire, pattern[:gone] + pattern[gone + 1 :]) for gone in range(count)]
        return best

    def _is_due(self, kind: Hashable) -> bool:
        """Whether to try this kind of problem again. Asking counts as a miss until it works."""
        self._misses[kind] += 1
        forgiven = _MISSES_FORGIVEN_AFTER_A_HIT if self._worked[kind] else _MISSES_FORGIVEN
        return self._misses[kind] <= forgiven or self._misses[kind].bit_count() == 1


def _is_one_cz_away(space: Subspace) -> bool:
    """Whether the reflection about `space` sums just two product operators, as after one CZ."""
    reflection = 2 * space.basis @ space.basis.conj().T - np.eye(4)
    terms = np.linalg.svdvals(reflection.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4))
    return bool(terms[2] < 1e-5)
