"""Loads functions of the qubits made so far, with as many ancillas as a cut allows.

The products of the qubits before the cut are kept. Those after it are kept apart, or with fewer
ancillas their patterns are visited in turn.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from leafsep.numerics.arrays import Bits, Indices, to_bits, to_integers
from leafsep.numerics.paulis import to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import ONE, Assembler, Parity, Value, on_wire
from leafsep.synthesis.clifford_t.diagram import Diagram, Layer, trie_of
from leafsep.synthesis.clifford_t.highs import Highs
from leafsep.synthesis.clifford_t.products import Basis, Products, combine


class Lookups(ABC):
    """Serves `wanted[p]`: functions, one to a row, on the edges of the layer before qubit p.

    Only a trie can be cut before its last layer.
    """

    def __init__(
        self, assembler: Assembler, layers: Sequence[Layer], wanted: Sequence[Bits], cut: int
    ) -> None:
        self._assembler, self._layers, self._wanted, self._place = assembler, layers, wanted, 0
        self._cut = cut = min(cut, len(layers))
        classes = np.eye(wanted[cut].shape[1] * (cut < len(layers)), wanted[cut].shape[1])
        at_cut = np.vstack([wanted[cut], classes.astype(np.uint8)])
        self._lows = Products(layers[:cut], [*wanted[:cut], at_cut])

    def advance(self) -> None:
        """Go on to the next functions, now that one more qubit is made."""
        if self._place < self._cut:
            self._lows.advance(self._assembler, self._place)
        self._place += 1

    def finish(self) -> None:
        """Put back every ancilla that is still held."""
        self._lows.erase(self._assembler)

    def load(self, chosen: Sequence[int], targets: Sequence[int]) -> None:
        """Take each of `targets` from 0 to its `chosen` one of the functions wanted now."""
        own, copies = self._sort_out(chosen, targets)
        if own:
            self._load(self._wanted[self._place][[*own.values()]], [*own])
        for target, parity in copies.items():
            self._assembler.xor(parity, target)

    def unload(self, chosen: Sequence[int], targets: Sequence[int]) -> None:
        """Take `targets` from those functions back to 0."""
        own, copies = self._sort_out(chosen, targets)
        for target, parity in copies.items():
            self._assembler.xor(parity, target)
        if own:
            self._unload(self._wanted[self._place][[*own.values()]], [*own])

    @contextmanager
    def loaded(self, chosen: Sequence[int]) -> Iterator[list[int]]:
        """Hold the `chosen` functions on borrowed wires, within the block."""
        with self._assembler.borrowing(len(chosen)) as wires:
            self.load(chosen, wires)
            yield wires
            self.unload(chosen, wires)

    @abstractmethod
    def _load(self, functions: Bits, targets: list[int]) -> None:
        """Load independent functions that read qubits past the cut."""

    @abstractmethod
    def _unload(self, functions: Bits, targets: list[int]) -> None: ...

    @property
    def _indicators(self) -> list[Parity]:
        """The parity that is 1 for each class at the cut, once that is reached."""
        return self._lows.parities[len(self._wanted[self._cut]) :]

    def _sort_out(
        self, chosen: Sequence[int], targets: Sequence[int]
    ) -> tuple[dict[int, int], dict[int, Parity]]:
        """The targets that need a lookup, with their functions, and the XORs that give the rest."""
        pairs = zip(targets, chosen, strict=True)
        if self._place <= self._cut:
            return {}, {target: self._lows.parities[row] for target, row in pairs}
        functions = self._wanted[self._place]
        basis, own, copies = Basis((1 << functions.shape[1]) - 1), dict[int, int](), {}
        for (target, row), mask in zip(pairs, to_masks(functions[[*chosen]]), strict=True):
            if (parts := basis.express(mask)) >> len(own) + 1:
                own[target] = row
            else:
                copies[target] = combine([ONE, *map(on_wire, own)], parts)
        return own, copies


class _KeptLookups(Lookups):
    """Keeps the products of the qubits past the cut too."""

    _highs: Highs | None = None

    def advance(self) -> None:
        if self._place >= self._cut:
            self._highs = self._highs or Highs(self._assembler, self._indicators)
            self._highs.advance(self._layers[self._place])
        super().advance()

    def finish(self) -> None:
        if self._highs:
            self._highs.erase()
        super().finish()

    def _load(self, functions: Bits, targets: list[int]) -> None:
        assert self._highs
        self._highs.load(*self._highs.solve(functions), targets)

    def _unload(self, functions: Bits, targets: list[int]) -> None:
        assert self._highs
        values = self._highs.values(*self._highs.solve(functions))
        for target, value in zip(targets, values, strict=True):
            self._assembler.erase(target, value)


class _StreamedLookups(Lookups):
    """Visits the patterns past the cut in turn, with one ancilla for each of their qubits.

    This is unary iteration (Babbush et al., arXiv:1805.03662), and is run again to unload.
    """

    def _load(self, functions: Bits, targets: list[int]) -> None:
        assembler, layers = self._assembler, self._layers[: self._place]
        strings, lows = Diagram(tuple(layers)).strings(), np.arange(functions.shape[1])
        for layer in layers[self._cut :][::-1]:
            lows = layer.parents[lows]
        kinds = np.unique(np.array(to_integers(functions.T)), return_inverse=True)[1]

        def visit(here: Parity, rows: Indices) -> None:
            """XOR the functions onto their targets, on the `rows`, for which `here` is 1."""
            # A trie's rows are sorted, so those of one class lie together.
            if not np.diff(kinds[rows])[np.diff(lows[rows]) == 0].any():
                for target, values in zip(targets, functions[:, rows], strict=True):
                    ones = {*lows[rows[values == 1]].tolist()}
                    low = combine(self._indicators, sum(1 << each for each in ones))
                    assembler.xor_product(here, ONE if values.all() else low, target)
                return
            checkpoint()
            differing = (strings[rows] != strings[rows[0]])[:, self._cut :].any(axis=0)
            place = self._cut + int(differing.argmax())
            wire, is_on = layers[place].wire, strings[rows, place] == 1
            with assembler.borrowing(1) as (child,):
                if here == ONE:
                    assembler.xor(on_wire(wire), child)
                else:
                    assembler.multiply(here, on_wire(wire), child)
                for some in rows[is_on], rows[~is_on]:
                    visit(on_wire(child), some)
                    assembler.xor(here, child)
                assembler.erase(child, Value(0, ((wire, here),)))

        visit(ONE, np.arange(len(strings)))

    _unload = _load


def start_lookups(
    assembler: Assembler,
    layers: Sequence[Layer],
    wanted: Sequence[Bits],
    cut: int,
    is_streamed: bool = False,
) -> Lookups:
    """Start the lookups of a diagram. With no qubit before the cut, they are always streamed."""
    kind = _StreamedLookups if is_streamed or not cut else _KeptLookups
    return kind(assembler, layers, wanted, cut)


@contextmanager
def looked_up(
    assembler: Assembler, controls: Sequence[int], numbers: Indices, bits: int, cut: int
) -> Iterator[list[int]]:
    """Hold the one of `numbers` that `controls` pick on `bits` borrowed wires, lowest first."""
    size, depth = len(numbers), len(controls)
    strings = to_bits(np.arange(size), depth)
    layers = trie_of(strings, np.ones(size), controls)[0].layers if depth else ()
    wanted = [np.zeros((0, 2**place), np.uint8) for place in range(depth)]
    lookups = start_lookups(assembler, layers, [*wanted, to_bits(numbers, bits).T[::-1]], cut)
    for _ in layers:
        lookups.advance()
    with lookups.loaded(range(bits)) as wires:
        yield wires
    lookups.finish()
