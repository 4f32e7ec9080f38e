"""Chooses each rotation's word and each table's bits, spending an error where it saves most T.

Errors add nearly in quadrature, but only a simulation can vouch for that. So a part of the circuit
that is too large to simulate is charged the sum of its errors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from leafsep.ir import Gate
from leafsep.numerics.arrays import Indices, Reals
from leafsep.synthesis.clifford_t.assembler import TOP_BITS
from leafsep.synthesis.clifford_t.rotations import EIGHTH, find_words, miss_of, nearest_word
from leafsep.synthesis.clifford_t.tables import Choice, Piece, Table, bits_for, is_inexact
from leafsep.synthesis.clifford_t.true_error import Simulator, is_quick_to_simulate
from leafsep.synthesis.clifford_t.words import T_PER_HALVING

_SIMULATIONS = 4
"""The most choices of words that are simulated, each with a budget that the last one corrects."""
_ERRORS_TRIED = 2.0 ** np.array([0.25, 1, 1, 0.25, -0.5, -0.5, 1.75, 1.75, 0.6, 0.6, -0.1, 1.4])
"""The multiples of a rotation's share of the error at which words are sought, likeliest first."""
_HALVINGS = 18
"""The steps of each search for a share or a price. More leave less of the error unspent."""


class Plan(NamedTuple):
    """What a formula says of the best way to spend an error."""

    share: float
    """The error of each synthesised rotation."""
    dropped: float
    """The largest error that is worth making to round a rotation to a multiple of pi/4."""
    t_count: float


class Part:
    """Steps on some wires that nothing joins to the others."""

    def __init__(self, steps: Sequence[Piece]) -> None:
        self.inexact = [step for step in steps if is_inexact(step)]
        self._simulator = Simulator(steps) if is_quick_to_simulate(steps) else None
        self._power = 2 if self._simulator else 1
        self._misses = np.array([_miss_if_rounded(step) for step in self.inexact])

    def plan(self, error: float) -> Plan:
        """Share out `error` by a formula, so that each last T gate saves as much of it."""
        low, high, power = math.log(error / len(self.inexact) / 64), math.log(error), self._power
        for _ in range(_HALVINGS):
            share = math.exp(middle := (low + high) / 2)
            dropped = share * (1 - power * middle) ** (1 / power)
            spent = np.sum(np.where(self._misses < dropped, self._misses, share) ** power)
            low, high = (middle, high) if spent <= error**power else (low, middle)
        kept = np.count_nonzero(self._misses >= dropped)
        return Plan(share, dropped, kept * T_PER_HALVING * math.log2(1 / share))

    def choose(self, error: float, tries: int) -> tuple[list[Choice], float]:
        """Choose among `tries` words for each rotation. Returns the choices and their error."""
        (share, dropped, _), found = self.plan(error), None
        share = 2.0 ** (math.floor(4 * math.log2(share)) / 4)  # so that like requests share words
        while not found:
            options = [_list_options(step, share, dropped, tries) for step in self.inexact]
            found = self._choose_among(options, error)
            share, dropped = share / 1.5, dropped / 4
        return found

    def _choose_among(
        self, options: list[list[Choice]], error: float
    ) -> tuple[list[Choice], float] | None:
        t_counts = np.zeros((len(options), max(map(len, options))), np.intp)
        costs = np.full(t_counts.shape, np.inf)
        for row, some in enumerate(options):
            t_counts[row, : len(some)] = [option.t_count for option in some]
            costs[row, : len(some)] = [self._charge(row, option) for option in some]
        budget, found = error**self._power, []
        for _ in range(_SIMULATIONS if self._simulator else 1):
            places = _cheapest_within(t_counts, costs, budget)
            chosen = [some[place] for some, place in zip(options, places, strict=True)]
            charged = float(costs[range(len(costs)), places].sum())
            reached = self._simulator.measure_error(chosen) if self._simulator else charged
            if reached <= error:
                found.append((chosen, reached))
            if 0.99 * error < reached <= error or not reached * charged:
                break
            budget = 0.99 * (budget if reached < error else charged) * (error / reached) ** 2
        return min(found, key=lambda pair: sum(choice.t_count for choice in pair[0]), default=None)

    def _charge(self, row: int, option: Choice) -> float:
        """An option's likely infidelity if that can be checked, or else a bound on its error."""
        step = self.inexact[row]
        if isinstance(option, Table):
            misses = option.phases - cast(Table, step).phases
            return float(np.mean(misses**2) if self._simulator else abs(misses).max())
        miss = miss_of(option, cast(Gate, step))
        if not self._simulator:
            return math.asin(min(math.hypot(*miss), 1))
        # A rotation about a qubit's own Bloch vector does nothing, as for a wire still in 0.
        return max(float(miss @ miss - (miss @ self._simulator.bloch_vectors[row]) ** 2), 0.0)


def _miss_if_rounded(step: Gate | Table) -> float:
    """The error of rounding a step to T gates. A table is taken to be far from that."""
    return abs(math.remainder(step.angle, EIGHTH)) / 2 if isinstance(step, Gate) else 1.0


def _list_options(step: Gate | Table, share: float, dropped: float, tries: int) -> list[Choice]:
    if isinstance(step, Table):
        return [step.round_to(bits) for bits in range(TOP_BITS, bits_for(share) + 1)]
    errors = share * _ERRORS_TRIED[: tries * (_miss_if_rounded(step) > dropped / 2)]
    return [nearest_word(step), *find_words(step, errors.tolist())]


def _cheapest_within(t_counts: Indices, costs: Reals, budget: float) -> Indices:
    """Pick a column in each row, for about the fewest T whose costs add up to `budget` at most."""
    rows = np.arange(len(costs))
    # Equal rows would all change at one price, and leave much of the budget unspent.
    counts = t_counts * (1 + rows[:, None] / len(rows) / 64)
    low, high, best = -40.0, 0.0, costs.argmin(axis=1)
    for _ in range(_HALVINGS):
        price = budget * math.exp(middle := (low + high) / 2)
        chosen = (costs + price * counts).argmin(axis=1)
        if costs[rows, chosen].sum() <= budget:
            low, best = middle, chosen
        else:
            high = middle
    return np.asarray(best)
