"""Functions of many patterns, as sums of a few high products times functions of a low class.

With L classes, a function of N patterns needs about N / L high products. Winograd's identity
(a + d)(b + c) = ac + bd + ab + cd then serves two of them with one AND, as ab and cd are at hand.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from attrs import define

from leafsep.numerics.arrays import Bits, Indices
from leafsep.numerics.paulis import to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import Assembler, Parity, Value, on_wire
from leafsep.synthesis.clifford_t.diagram import Layer
from leafsep.synthesis.clifford_t.products import combine


@define(eq=False)
class _High:
    """A product of qubits: its value on each pattern, and its wire once it has been made."""

    values: Bits
    wire: int | None
    factors: tuple["_High", ...] = ()


class Highs:
    """The products of the qubits that come after a cut, whose classes the `indicators` hold."""

    def __init__(self, assembler: Assembler, indicators: Sequence[Parity]) -> None:
        self._assembler, self._indicators = assembler, indicators
        self._lows: Indices = np.arange(len(indicators))
        self._qubits: list[_High] = []
        self._made: dict[frozenset[int], _High] = {}

    def advance(self, layer: Layer) -> None:
        """Take in the next layer of the trie, whose edges become the patterns."""
        self._lows = self._lows[layer.parents]
        for high in (*self._qubits, *self._made.values()):
            high.values = high.values[layer.parents]
        self._qubits.append(_High(layer.bits, layer.wire))

    def solve(self, functions: Bits) -> tuple[list[int], Bits]:
        """Make the products that `functions` need. Return their wires, and what they multiply.

        That is a table by product, with 1 first, by function, and by low class.
        """
        solver = _Solver(self._lows, functions)
        accepted: dict[frozenset[int], _High] = {}
        for key, high in self._candidates(accepted):
            checkpoint()
            if solver.take(high.values):
                accepted[key] = high
            if solver.is_solved:
                break
        used = [0, *(at for at, some in enumerate(solver.coefficients) if at and some.any())]
        highs = list(accepted.items())
        wires = [self._make(*highs[at]) for at in used[1:]]
        return wires, np.array([solver.coefficients[at] for at in used])

    def values(self, wires: list[int], coefficients: Bits) -> list[Value]:
        """Each solved function as a sum of products."""
        rows = (self._parities(table) for table in coefficients.swapaxes(0, 1))
        return [Value(linear, tuple(zip(wires, rest, strict=True))) for linear, *rest in rows]

    def load(self, wires: list[int], coefficients: Bits, targets: Sequence[int]) -> None:
        """XOR each solved function onto its target."""
        assembler, highs = self._assembler, [on_wire(wire) for wire in wires]
        costly = (coefficients[1:].min(axis=2) != coefficients[1:].max(axis=2)).sum(axis=1)
        # A pair takes one AND for each target, and one more.
        order = np.argsort(-costly, kind="stable").tolist()
        pairs = [
            (a, b)
            for a, b in zip(order[::2], order[1::2], strict=False)
            if costly[a] + costly[b] > len(targets) + 1
        ]
        with assembler.borrowing(bool(pairs)) as shared:
            for a, b in pairs:
                assembler.xor_product(highs[a], highs[b], *shared)
            for target, table in zip(targets, coefficients.swapaxes(0, 1), strict=True):
                for a, b in pairs:
                    table = np.vstack([table[0] ^ table[a + 1] & table[b + 1], table[1:]])
                linear, *lows = self._parities(table)
                assembler.xor(linear ^ sum(map(on_wire, shared)), target)
                for a, b in pairs:
                    assembler.xor_product(highs[a] ^ lows[b], highs[b] ^ lows[a], target)
                for at in order[2 * len(pairs) :]:
                    assembler.xor_product(highs[at], lows[at], target)
            for wire in shared:
                assembler.erase(wire, Value(0, tuple((wires[a], highs[b]) for a, b in pairs)))

    def erase(self) -> None:
        for high in reversed(self._made.values()):
            first, second = (factor.wire for factor in high.factors)
            assert high.wire is not None and first is not None and second is not None
            self._assembler.erase(high.wire, Value(0, ((first, on_wire(second)),)))
            self._assembler.give_back(high.wire)

    def _candidates(
        self, accepted: dict[frozenset[int], _High]
    ) -> Iterator[tuple[frozenset[int], _High]]:
        """Yield 1, the products that cost nothing, and then accepted ones times one more qubit."""
        qubits = {frozenset([place]): high for place, high in enumerate(self._qubits)}
        seen = {frozenset[int](): _High(np.ones(len(self._lows), np.uint8), None)}
        yield from (seen := seen | qubits | self._made).copy().items()
        done = 1
        while fresh := list(accepted.items())[done:]:
            done = len(accepted)
            for (key, high), (own, qubit) in product(fresh, qubits.items()):
                if key | own not in seen:
                    seen[key | own] = _High(high.values & qubit.values, None, (high, qubit))
                    yield key | own, seen[key | own]

    def _make(self, key: frozenset[int], high: _High) -> int:
        if high.wire is None:
            earlier, qubit = high.factors
            first = self._make(key - {self._qubits.index(qubit)}, earlier)
            assert qubit.wire is not None
            high.wire, self._made[key] = self._assembler.borrow(), high
            self._assembler.multiply(on_wire(first), on_wire(qubit.wire), high.wire)
        return high.wire

    def _parities(self, table: Bits) -> list[Parity]:
        return [combine(self._indicators, mask) for mask in to_masks(table[:, ::-1])]


class _Solver:
    """Gaussian elimination over GF(2), in every low class at once."""

    def __init__(self, lows: Indices, functions: Bits) -> None:
        self._lows, self._size, self._left = lows, int(lows.max()) + 1, functions.copy()
        self._reduced: list[tuple[Bits, Indices, Bits]] = []
        """Each vector taken less earlier ones, its pivot in each class, and which those were."""
        self.coefficients = np.zeros((0, len(functions), self._size), np.uint8)

    @property
    def is_solved(self) -> bool:
        return not self._left.any()

    def take(self, vector: Bits) -> bool:
        """Use a value for each pattern, if it is new to some class that is not solved yet."""
        count = len(self._reduced)
        vector, mix = np.append(vector, np.uint8(0)), np.zeros((count + 1, self._size), np.uint8)
        mix[count] = 1
        for earlier, pivots, its_mix in self._reduced:
            shares = vector[pivots]
            vector[:-1] ^= earlier & shares[self._lows]
            mix[: len(its_mix)] ^= its_mix & shares
        rows = np.flatnonzero(vector)
        if count and not np.isin(self._lows[rows], self._lows[self._left.any(axis=0)]).any():
            return False
        pivots = np.full(self._size, -1)
        pivots[self._lows[rows]] = rows
        self._reduced.append((vector[:-1], pivots, mix))
        shares = self._left[:, pivots] & (pivots >= 0)
        self._left ^= vector[:-1] & shares[:, self._lows]
        self.coefficients = np.pad(self.coefficients, [(0, 1), (0, 0), (0, 0)])
        self.coefficients ^= mix[:, None] & shares
        return True
