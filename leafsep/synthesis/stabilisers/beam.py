"""A beam search for gates that take each check down to one qubit.

Rows are recombined for free after every step, so the checks stay about as light as they can be.
"""

from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits, Reals
from leafsep.progress import checkpoint
from leafsep.synthesis.stabilisers.gates import PauliGate
from leafsep.synthesis.stabilisers.packed import Words, apply_layers, list_gates, pack

_CHILDREN = 2
"""How many steps are tried for each tableau that is kept."""
_PAIRS_PER_QUBIT = 16
_FIRST_ROUNDS = 16
"""How many times the usual eliminations are spent before the first step."""
_WORK_PER_STEP, _WORK_PER_SORTED = 100_000, 30


class Style(NamedTuple):
    """The settings of one search. No one choice is best for all states."""

    decay: float
    """What each further qubit of a row costs, over the one before. Less favours light rows."""
    reach: int
    """How much heavier than the lightest row the row that a gate lightens may be."""
    rounds: int
    """The eliminations after each step, which find light rows that no two rows make."""
    noise: float = 0.0
    """The random error in the prices by which whole layers are matched. At 0, a step is a gate."""


class Beam:
    """One search, which keeps the `width` cheapest tableaux after each step."""

    def __init__(self, letters: Bits, style: Style, width: int, seed: int) -> None:
        self.work = 0
        self._n, self._style, self._width = letters.shape[1], style, width
        self._rng, self._start = np.random.default_rng(seed), pack(letters)
        self._prices = np.concatenate([[0, 0], np.cumsum(style.decay ** np.arange(self._n + 1.0))])

    def run(self, most_steps: int, most_work: float) -> list[PauliGate] | None:
        """Return the gates, or None if they would take more steps or work than allowed."""
        beam, history = self._start[None].copy(), list[tuple[Words, Words]]()
        totals, _ = self._apply(beam, np.zeros((1, 0, 4), np.int64), _FIRST_ROUNDS)
        while totals[0] > 0:
            if len(history) >= most_steps or self.work > most_work:
                return None
            checkpoint()
            choose = self._choose_layers if self._style.noise else self._choose_gates
            parents, layers = choose(totals, *self._list_gates(beam))
            totals, marks = self._apply(children := beam[parents], layers)
            distinct = np.unique(marks, return_index=True)[1]
            kept = distinct[totals[distinct].argsort(kind="stable")[: self._width]]
            beam, totals = children[kept], totals[kept]
            history.append((parents[kept], _without_gaps(layers[kept])))
        node, gates = 0, list[PauliGate]()
        for parents, layers in reversed(history):
            gates += (PauliGate(*gate) for gate in layers[node].tolist() if gate[1])
            node = parents[node]
        return gates[::-1]

    def _list_gates(self, beam: Words) -> tuple[Words, Reals]:
        """Each tableau's gates and their changes of price, which are infinite where none is."""
        n, reach = self._n, self._style.reach
        gates = np.zeros((len(beam), min(n * (n - 1) // 2, _PAIRS_PER_QUBIT * n), 4), np.int64)
        changes = np.full(gates.shape[:2], np.inf)
        self.work += list_gates(beam, n, self._prices, reach, self._draw_seed(), gates, changes)
        used = np.isfinite(changes).sum(axis=1).max()
        self.work += _WORK_PER_STEP + 4 * changes.size
        return gates[:, :used], changes[:, :used]

    def _choose_gates(self, totals: Reals, gates: Words, changes: Reals) -> tuple[Words, Words]:
        """The best single gates in the whole beam, and the tableau that each is for."""
        scores = totals[:, None] + changes + 1e-6 * self._rng.random(changes.shape)
        best = scores.argsort(axis=None)[: min(_CHILDREN * self._width, np.isfinite(scores).sum())]
        parents, places = np.divmod(best, scores.shape[1])
        self.work += _WORK_PER_SORTED * scores.size
        return parents, gates[parents, places][:, None]

    def _choose_layers(self, totals: Reals, gates: Words, changes: Reals) -> tuple[Words, Words]:
        """For each tableau, lists of the gates that seem to pay, best first. None is empty."""
        parents = np.arange(_CHILDREN * self._width) % len(totals)
        scores = changes[parents]
        scores += self._style.noise * self._rng.uniform(-1, 1, scores.shape)
        order = scores.argsort(axis=1)[:, : max((scores < 0).sum(axis=1).max(), 1)]
        layers = gates[parents[:, None], order]
        layers[:, 1:, 1] *= np.take_along_axis(scores, order[:, 1:], axis=1) < 0
        self.work += _WORK_PER_SORTED * scores.size
        return parents, layers

    def _apply(self, beam: Words, layers: Words, care: int = 1) -> tuple[Reals, Words]:
        marks, rounds, seed = np.zeros(len(beam), np.int64), self._style.rounds, self._draw_seed()
        totals, work = apply_layers(beam, self._n, self._prices, care * rounds, seed, layers, marks)
        self.work += work
        return totals, marks

    def _draw_seed(self) -> int:
        return int(self._rng.integers(2**30))


def _without_gaps(layers: Words) -> Words:
    """Move each layer's applied gates to its front, and cut off what no layer needs."""
    is_skipped = layers[:, :, 1] == 0
    order = is_skipped.argsort(axis=1, kind="stable")[:, : (~is_skipped).sum(axis=1).max()]
    return np.take_along_axis(layers, order[:, :, None], axis=1)
