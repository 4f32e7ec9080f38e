"""Chooses a word for each rotation of a circuit, spending an error where it saves most T gates.

Errors add nearly in quadrature, but only a simulation can vouch for that. So a part of the circuit
that is too large to simulate is charged the sum of its errors.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from leafsep.ir import CX, Gate, Op
from leafsep.ir.gates import gate_matrix
from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.numerics.unitaries import Unitary, apply_gates, cx, fuse_gates, zeros_state
from leafsep.synthesis.clifford_t.rotations import (
    EIGHTH,
    count_exact_t,
    find_words,
    miss_of,
    nearest_word,
    needs_synthesis,
    reduce_angle,
)
from leafsep.synthesis.clifford_t.words import T_PER_HALVING, Word

_MOST_SIMULATION_WORK = 2**27
"""The limit on amplitudes times gates: about half a second for each simulation."""
_SIMULATIONS = 4
_WORDS_SOUGHT = 1200
"""About how many words are sought for one circuit, at 3 ms each. More find luckier ones."""
_ERRORS_TRIED = 2.0 ** np.array([0.25, 1, 1, 0.25, -0.5, -0.5, 1.75, 1.75, 0.6, 0.6, -0.1, 1.4])
"""The multiples of a rotation's share of the error at which words are sought, likeliest first."""
_HALVINGS = 18


class Plan(NamedTuple):
    """What a formula says of the best way to spend an error."""

    share: float
    """The error of each synthesised rotation."""
    dropped: float
    """The largest error that is worth making to round a rotation to a multiple of pi/4."""
    t_count: float


def plan_errors(misses: Reals, error: float, power: int) -> Plan:
    """Share out `error` among rotations that are `misses` from exact ones, in the `power`-norm."""
    low, high = math.log(error / (len(misses) + 1) / 64), math.log(error)
    for _ in range(_HALVINGS):
        share = math.exp(middle := (low + high) / 2)
        length = T_PER_HALVING * math.log2(1 / share)
        dropped = share * (1 + length * power * math.log(2) / T_PER_HALVING) ** (1 / power)
        spent = np.sum(np.where(misses < dropped, misses, share) ** power)
        low, high = (middle, high) if spent <= error**power else (low, middle)
    return Plan(share, dropped, length * np.count_nonzero(misses >= dropped))


class Part:
    """Gates on some wires that no CX joins to the others."""

    def __init__(self, gates: Sequence[CX | Gate]) -> None:
        wires = sorted({wire for gate in gates for wire in gate.wires})
        self._gates, self._axes = gates, {wire: axis for axis, wire in enumerate(wires)}
        self._is_simulated = len(gates) << len(wires) <= _MOST_SIMULATION_WORK
        self._power = 2 if self._is_simulated else 1
        self.rotations = [gate for gate in gates if needs_synthesis(gate)]
        self._misses = np.abs([math.remainder(gate.angle, EIGHTH) / 2 for gate in self.rotations])

    def plan(self, error: float) -> Plan:
        return plan_errors(self._misses, error, self._power)

    def choose_words(self, error: float, tries: int) -> tuple[list[Word], float]:
        """Choose among `tries` words for each rotation. Returns them and their error, at most."""
        (share, dropped, _), found = self.plan(error), None
        share = 2.0 ** (math.floor(4 * math.log2(share)) / 4)  # so that like requests share words
        while not found:
            errors = (share * _ERRORS_TRIED[:tries]).tolist()
            options = [
                [nearest_word(gate), *find_words(gate, errors)]
                if miss > dropped / 2
                else [nearest_word(gate)] * (tries + 1)
                for gate, miss in zip(self.rotations, self._misses, strict=True)
            ]
            found = self._choose_among(options, error)
            share, dropped = share / 1.5, dropped / 4
        return found

    def _choose_among(
        self, options: list[list[Word]], error: float
    ) -> tuple[list[Word], float] | None:
        pairs = zip(options, self.rotations, strict=True)
        misses = np.array([[miss_of(word, gate) for word in words] for words, gate in pairs])
        t_counts = np.array([[word.t_count for word in words] for words in options])
        costs = np.linalg.norm(misses, axis=2)
        if self._is_simulated:  # a rotation about a qubit's own Bloch vector does nothing
            costs = np.maximum(costs**2 - np.einsum("rwp,rp->rw", misses, self._exact[1]) ** 2, 0)
        else:
            costs = np.arcsin(np.minimum(costs, 1))
        budget, found = error**self._power, []
        for _ in range(_SIMULATIONS if self._is_simulated else 1):
            chosen = _cheapest_within(t_counts, costs, budget)
            words = [some[place] for some, place in zip(options, chosen, strict=True)]
            charged = float(costs[range(len(costs)), chosen].sum())
            reached = self._error_of(words) if self._is_simulated else charged
            if reached <= error:
                found.append((words, reached))
            if 0.99 * error < reached <= error or not reached:
                break
            budget = 0.99 * (budget if reached < error else charged) * (error / reached) ** 2
        return min(found, key=lambda pair: sum(word.t_count for word in pair[0]), default=None)

    @cached_property
    def _exact(self) -> tuple[Amplitudes, Reals]:
        """The state that the gates make, and the Bloch vector that each rotation meets."""
        vector, waiting, blochs = zeros_state(len(self._axes)), list[Unitary](), []
        exact = self._unitaries(map(gate_matrix, self.rotations))
        for gate, unitary in zip(self._gates, exact, strict=True):
            if needs_synthesis(gate):
                vector, waiting = apply_gates(fuse_gates(waiting), vector), []
                zero, one = vector.reshape(2 ** unitary.wires[0], 2, -1).swapaxes(0, 1)
                across = 2 * np.vdot(zero, one)
                blochs.append((across.real, across.imag, 2 * np.vdot(zero, zero).real - 1))
            waiting.append(unitary)
        return apply_gates(fuse_gates(waiting), vector), np.array(blochs)

    def _error_of(self, words: list[Word]) -> float:
        """The angle between the exact state and the one that `words` make."""
        gates = fuse_gates(self._unitaries(word.matrix for word in words))
        made, exact = apply_gates(gates, zeros_state(len(self._axes))), self._exact[0]
        overlap = np.vdot(exact, made) / np.vdot(exact, exact)
        return math.atan2(np.linalg.norm(made - overlap * exact), abs(overlap))

    def _unitaries(self, rotations: Iterator[Amplitudes]) -> Iterator[Unitary]:
        """The gates as matrices, with `rotations` in place of those that need synthesis."""
        for gate in self._gates:
            if isinstance(gate, CX):
                yield cx(self._axes[gate.control], self._axes[gate.target])
            else:
                matrix = next(rotations) if needs_synthesis(gate) else gate_matrix(gate)
                yield Unitary((self._axes[gate.wires[0]],), matrix)


class Speller:
    """Spells a circuit's gates in Clifford and T gates, within any error that is asked for."""

    def __init__(self, num_wires: int, gates: Sequence[CX | Gate]) -> None:
        pairs = np.array([gate.wires for gate in gates if isinstance(gate, CX)], int).reshape(-1, 2)
        graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (num_wires, num_wires))
        self._labels = connected_components(graph, directed=False)[1].tolist()
        grouped = defaultdict(list)
        for gate in gates:
            grouped[self._labels[gate.wires[0]]].append(gate)
        parts = {label: Part(some) for label, some in grouped.items()}
        self._gates, self._exact_t = gates, count_exact_t(gates)
        self._parts = {label: part for label, part in parts.items() if part.rotations}
        self.num_rotations = sum(len(part.rotations) for part in parts.values())

    def estimate_t(self, error: float) -> tuple[int, float]:
        """The T gates of the exact angles, and about how many the other rotations take."""
        shares = ((part, len(part.rotations) / self.num_rotations) for part in self._parts.values())
        return self._exact_t, sum(part.plan(error * share**0.5).t_count for part, share in shares)

    def spell(self, error: float) -> tuple[list[Op], float]:
        """Return the gates, and a bound of at most `error` on their angle to the exact state."""
        angles = {reduce_angle(gate.angle) for gate in self._gates if needs_synthesis(gate)}
        tries = min(max(_WORDS_SOUGHT // max(len(angles), 1), 1), len(_ERRORS_TRIED))
        loss, left, words = 0.0, self.num_rotations, dict[int, Iterator[Word]]()
        for label, part in self._parts.items():
            allowed = math.sqrt((error**2 - loss) * len(part.rotations) / left)
            chosen, reached = part.choose_words(allowed, tries)
            words[label], loss, left = iter(chosen), loss + reached**2, left - len(chosen)
        ops: list[Op] = []
        for gate in self._gates:
            if isinstance(gate, CX):
                ops.append(gate)
            else:
                wire, is_chosen = gate.wire, needs_synthesis(gate)
                ops += (next(words[self._labels[wire]]) if is_chosen else nearest_word(gate)).on(
                    wire
                )
        return ops, math.sqrt(loss)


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
