"""A tiny state from patterns drawn at random, some of which suit its symmetry by luck."""

import cmath
from itertools import combinations

import numpy as np

from leafsep.ir import Circuit
from leafsep.numerics.arrays import Amplitudes
from leafsep.synthesis.numerical.patterns import drawn_pattern
from leafsep.synthesis.numerical.solver import Attempt, solve

_DRAWS = {3: (2, 16), 4: (6, 32), 5: (20, 8), 6: (40, 4)}
"""How many batches of patterns are tried at each length, and their size, by width."""
_MOST_CX = 18
"""The limit on a drawn pattern's length. Among longer ones, luck is too rare."""


def drawn_circuit(vector: Amplitudes) -> Circuit | None:
    """Return the shortest exact circuit for `vector` that random patterns give, if any does."""
    n, best = len(vector).bit_length() - 1, None
    if n not in _DRAWS:
        return None
    wires, rng, (batches, size) = tuple(range(n)), np.random.default_rng(0), _DRAWS[n]
    edges, column = list(combinations(wires, 2)), vector.astype(complex)[:, None]
    zeros = np.arange(len(vector))[:, None] > 0
    for count in range(min(_MOST_CX, 2 ** (n - 1)) - 1, n - 2, -1):
        drawn = (
            [Attempt(wires, column, drawn_pattern(count, edges, wires, rng)) for _ in range(size)]
            for _ in range(batches)
        )
        solutions = (solve(attempts, zeros, 0.0, rng) for attempts in drawn)
        if not (found := next(filter(None, solutions), None)):
            break
        best = Circuit(n, found.gates, cmath.phase(found.turned[0, 0]))
    return best
