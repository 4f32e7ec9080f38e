"""Feasible sets: by a counter, by Dicke unitaries on sectors, or by swaps under W states."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from math import isqrt

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RCCXGate
from qiskit.synthesis import synth_qft_full
from scipy.optimize import LinearConstraint

from benchmarks.controlled_gates import add_rbs
from benchmarks.race.by_hand.gates import add_fresh_qubit, add_w_state, put_in_qiskit_order
from benchmarks.race.rows import Row
from benchmarks.race.target import Target

_LOCAL_VARIABLES = 4
"""A rule on more variables than this is kept in a counter. There may be one such rule."""

Pattern = tuple[int, ...]


class _Completions:
    """Counts the ways to finish a string, from the sum owed and the bits that still matter."""

    def __init__(self, rules: LinearConstraint, odds: Sequence[float] = ()) -> None:
        """Read the rules. A string counts as the product of `odds` over its 1s, or else once."""
        self.n = rules.A.shape[1]
        self.odds = odds or [1] * self.n
        is_long = np.count_nonzero(rules.A, axis=1) > _LOCAL_VARIABLES
        self.local = [*zip(rules.A[~is_long], rules.lb[~is_long], rules.ub[~is_long], strict=True)]
        self.sizes, self.totals = [0] * self.n, range(1)
        if is_long.any():
            (sizes,), (least,), (most,) = rules.A[is_long], rules.lb[is_long], rules.ub[is_long]
            self.sizes, self.totals = [*map(int, sizes)], range(int(max(least, 0)), int(most) + 1)
        self.remembered = [
            [old for old in range(qubit) if any(a[old] and a[qubit:].any() for a, *_ in self.local)]
            for qubit in range(self.n + 1)
        ]
        self.count = cache(self._count)

    def step(self, qubit: int, owed: int, bits: Pattern, bit: int) -> tuple[int, Pattern] | None:
        """Give what is owed and remembered after a qubit, or None if its bit breaks a rule."""
        known = dict(zip(self.remembered[qubit], bits, strict=True)) | {qubit: bit}
        for row, least, most in self.local:
            is_last = row[qubit] and not row[qubit + 1 :].any()
            if is_last and not least <= sum(row[q] * known[q] for q in known) <= most:
                return None
        return owed - bit * self.sizes[qubit], tuple(known[q] for q in self.remembered[qubit + 1])

    def split(self, qubit: int, owed: int, bits: Pattern) -> tuple[float, float]:
        """Count the completions in which a qubit is 0, and those in which it is 1."""
        steps = (self.step(qubit, owed, bits, bit) for bit in (0, 1))
        zeros, ones = (self.count(qubit + 1, *after) if after else 0 for after in steps)
        return zeros, ones * self.odds[qubit]

    def _count(self, qubit: int, owed: int, bits: Pattern) -> float:
        if owed < 0 or qubit == self.n:
            return int(owed == 0)
        return sum(self.split(qubit, owed, bits))


def counter_circuit(target: Target, row: Row) -> QuantumCircuit:
    return put_in_qiskit_order(_count_down(_Completions(target.state)), target.num_qubits)


def _count_down(ways: _Completions) -> QuantumCircuit:
    """Draw the long rule's sum into a counter, and count it down to 0 as the qubits are made.

    Each qubit is a multiplexor on the counter and on its earlier neighbours in the short rules.
    """
    n, width = ways.n, ways.totals[-1].bit_length()
    circuit, counter = QuantumCircuit(n + width), [*range(n, n + width)]

    def digits(owed: int) -> Pattern:
        return tuple(owed >> place & 1 for place in range(width))

    weights = {total: count for total in ways.totals if (count := ways.count(0, total, ()))}
    for place, wire in enumerate(counter):
        splits: dict[Pattern, list[float]] = {}
        for total, count in weights.items():
            splits.setdefault(digits(total)[:place], [0, 0])[digits(total)[place]] += count
        add_fresh_qubit(circuit, {p: _angle(*s) for p, s in splits.items()}, counter[:place], wire)

    reached = {(total, ()) for total in weights}
    for qubit in range(n):
        choices = {memory: ways.split(qubit, *memory) for memory in reached}
        angles = {digits(owed) + bits: _angle(*split) for (owed, bits), split in choices.items()}
        add_fresh_qubit(circuit, angles, counter + ways.remembered[qubit], qubit)
        _subtract(circuit, ways.sizes[qubit], qubit, counter)
        reached = {
            ways.step(qubit, *memory, bit)
            for memory, split in choices.items()
            for bit in np.flatnonzero(split).tolist()
        }
    return circuit


def sector_circuit(target: Target, row: Row) -> QuantumCircuit:
    """Prepare the sectors' weights in unary by a counter, and spread each by a Dicke unitary.

    The first rule is the total, as in `rule_recipes.portfolio`.
    """
    rules, n = target.state, target.num_qubits
    count, total, least, most = len(rules.A) - 1, rules.ub[0], int(rules.lb[1]), int(rules.ub[1])
    sectors, varying = np.arange(n).reshape(count, -1), most - least
    falling = np.kron(np.eye(count), -np.diff(np.eye(varying), axis=0))
    owed, unary = total - count * least, count * varying
    rules = LinearConstraint(
        [np.ones(unary), *falling], [owed, *[0] * len(falling)], [owed, *[1] * len(falling)]
    )
    odds = [(n // count - weight) / (weight + 1) for weight in range(least, most)] * count
    weights = _count_down(_Completions(rules, odds))
    circuit = QuantumCircuit(n + weights.num_qubits - unary)
    wires = [*sectors[:, least:most].ravel().tolist(), *range(n, circuit.num_qubits)]
    circuit.compose(weights, wires, inplace=True)
    for wires in sectors.tolist():
        for wire in wires[:least]:
            circuit.x(wire)
        _add_dicke_unitary(circuit, wires, most)
    return put_in_qiskit_order(circuit, n)


def permutation_circuit(target: Target, row: Row) -> QuantumCircuit:
    """Give each new row a W state, and move the earlier row that had its column to the new column.

    After Bärtschi and Eidenbenz, arXiv 2006.00354, with each controlled swap cut to 5 CX.
    """
    n = target.num_qubits
    circuit, grid = QuantumCircuit(n), np.arange(n).reshape(isqrt(n), -1).tolist()
    for new, wires in enumerate(grid):
        add_w_state(circuit, wires[: new + 1])
        for column, earlier in product(range(new), grid[:new]):
            circuit.cx(earlier[new], earlier[column])
            # Its target is 0 if its first control is 1, so its only phase is an i, undone below.
            circuit.append(RCCXGate(), [wires[column], earlier[column], earlier[new]])
            circuit.cx(earlier[new], earlier[column])
        for wire in wires[:new]:
            circuit.sdg(wire)
    return put_in_qiskit_order(circuit, n)


def _angle(zeros: float, ones: float) -> float:
    return 2 * np.arctan2(ones**0.5, zeros**0.5)


def _subtract(circuit: QuantumCircuit, amount: int, control: int, counter: list[int]) -> None:
    """Subtract under a control by Draper's adder. The counter's lowest bit comes first."""
    if not amount:
        return
    fourier = synth_qft_full(len(counter), do_swaps=False)
    circuit.compose(fourier, counter, inplace=True)
    for place, wire in enumerate(counter):
        if fraction := amount / 2 ** (place + 1) % 1:
            circuit.cp(-2 * np.pi * fraction, control, wire)
    circuit.compose(fourier.inverse(), counter, inplace=True)


def _add_dicke_unitary(circuit: QuantumCircuit, wires: list[int], most: int) -> None:
    """Turn up to `most` leading 1s into the Dicke state of their weight (arXiv 1904.07358)."""
    for first in range(len(wires) - 1):
        rest = wires[first:]
        for weight in range(1, min(most, len(rest) - 1) + 1):
            angle = _angle(weight, len(rest) - weight) / 2
            add_rbs(circuit, angle, rest[1:weight][-1:], rest[0], rest[weight])
