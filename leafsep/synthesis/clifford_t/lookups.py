"""Two ways to load functions of the qubits made so far: with many ancillas, or with few."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from leafsep.numerics.arrays import Bits, Indices
from leafsep.numerics.paulis import to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import ONE, Assembler, Parity, Value, on_wire
from leafsep.synthesis.clifford_t.diagram import Diagram, Layer
from leafsep.synthesis.clifford_t.highs import Highs
from leafsep.synthesis.clifford_t.products import Basis, Products, combine


class Lookups(ABC):
    """Serves `wanted[p]`: functions, one to a row, on the edges of the layer before qubit p."""

    def __init__(
        self, assembler: Assembler, layers: Sequence[Layer], wanted: Sequence[Bits]
    ) -> None:
        self._assembler, self._layers, self._wanted, self._place = assembler, layers, wanted, 0

    def advance(self) -> None:
        """Go on to the next functions, now that one more qubit is made."""
        self._place += 1

    @abstractmethod
    def finish(self) -> None:
        """Put back every ancilla that is still held."""

    def load(self, chosen: Sequence[int], targets: Sequence[int]) -> None:
        """Take each of `targets` from 0 to its `chosen` one of the functions wanted now."""
        own, copies = self._sort_out(chosen, targets)
        self._load([*own.values()], [*own])
        for target, parity in copies.items():
            self._assembler.xor(parity, target)

    def unload(self, chosen: Sequence[int], targets: Sequence[int]) -> None:
        """Take `targets` from those functions back to 0."""
        own, copies = self._sort_out(chosen, targets)
        for target, parity in copies.items():
            self._assembler.xor(parity, target)
        self._unload([*own.values()], [*own])

    @contextmanager
    def loaded(self, chosen: Sequence[int]) -> Iterator[list[int]]:
        """Hold the `chosen` functions on borrowed wires, within the block."""
        with self._assembler.borrowing(len(chosen)) as wires:
            self.load(chosen, wires)
            yield wires
            self.unload(chosen, wires)

    @abstractmethod
    def _load(self, chosen: list[int], targets: list[int]) -> None: ...

    @abstractmethod
    def _unload(self, chosen: list[int], targets: list[int]) -> None: ...

    def _sort_out(
        self, chosen: Sequence[int], targets: Sequence[int]
    ) -> tuple[dict[int, int], dict[int, Parity]]:
        """The targets that need a lookup, with their functions, and the XORs that give the rest."""
        functions = self._wanted[self._place]
        basis, own, copies = Basis((1 << functions.shape[1]) - 1), dict[int, int](), {}
        for row, target, mask in zip(chosen, targets, to_masks(functions[[*chosen]]), strict=True):
            if (parts := basis.express(mask)) >> len(own) + 1:
                own[target] = row
            else:
                copies[target] = combine([ONE, *map(on_wire, own)], parts)
        return own, copies


class KeptLookups(Lookups):
    """Keeps products of the first `cut` qubits, and of the later ones apart, to the end.

    Only a trie can be cut before its last layer.
    """

    def __init__(
        self, assembler: Assembler, layers: Sequence[Layer], wanted: Sequence[Bits], cut: int
    ) -> None:
        super().__init__(assembler, layers, wanted)
        self._cut, at_cut = min(cut, len(layers)), wanted[min(cut, len(layers))]
        if cut < len(layers):
            at_cut = np.vstack([at_cut, np.eye(at_cut.shape[1], dtype=np.uint8)])
        self._lows = Products(layers[:cut], [*wanted[: self._cut], at_cut])
        self._highs: Highs | None = None

    def advance(self) -> None:
        if self._place < self._cut:
            self._lows.advance(self._assembler, self._place)
        else:
            indicators = self._lows.parities[len(self._wanted[self._cut]) :]
            self._highs = self._highs or Highs(self._assembler, indicators)
            self._highs.advance(self._layers[self._place])
        super().advance()

    def finish(self) -> None:
        if self._highs:
            self._highs.erase()
        self._lows.erase(self._assembler)

    def _load(self, chosen: list[int], targets: list[int]) -> None:
        if self._highs and chosen:
            self._highs.load(*self._highs.solve(self._wanted[self._place][chosen]), targets)
            return
        for row, target in zip(chosen, targets, strict=True):
            self._assembler.xor(self._lows.parities[row], target)

    def _unload(self, chosen: list[int], targets: list[int]) -> None:
        if self._highs and chosen:
            values = self._highs.values(*self._highs.solve(self._wanted[self._place][chosen]))
        else:
            values = [Value(self._lows.parities[row]) for row in chosen]
        for target, value in zip(targets, values, strict=True):
            self._assembler.erase(target, value)


class StreamedLookups(Lookups):
    """Visits the patterns of a trie in turn, with one ancilla for each qubit that it reads.

    This is unary iteration (Babbush et al., arXiv:1805.03662): an AND for each pattern, each way.
    """

    def finish(self) -> None:
        """Do nothing, since no ancilla is kept."""

    def _load(self, chosen: list[int], targets: list[int]) -> None:
        if chosen:
            strings = Diagram(tuple(self._layers[: self._place])).strings()
            functions = self._wanted[self._place][chosen].T
            self._visit(ONE, np.arange(len(strings)), strings, functions, targets)

    _unload = _load

    def _visit(
        self, here: Parity, rows: Indices, strings: Bits, functions: Bits, targets: list[int]
    ) -> None:
        """XOR the functions onto `targets`, on the `rows` for which the parity `here` is 1."""
        assembler = self._assembler
        if (functions[rows] == functions[rows[0]]).all():
            for place in np.flatnonzero(functions[rows[0]]).tolist():
                assembler.xor(here, targets[place])
            return
        checkpoint()
        place = int((strings[rows] != strings[rows[0]]).any(axis=0).argmax())
        wire, is_on = self._layers[place].wire, strings[rows, place] == 1
        with assembler.borrowing(1) as (child,):
            if here == ONE:
                assembler.xor(on_wire(wire), child)
            else:
                assembler.multiply(here, on_wire(wire), child)
            for some in rows[is_on], rows[~is_on]:
                self._visit(on_wire(child), some, strings, functions, targets)
                assembler.xor(here, child)
            assembler.erase(child, Value(0, ((wire, here),)))


def start_lookups(
    assembler: Assembler, layers: Sequence[Layer], wanted: Sequence[Bits], cut: int
) -> Lookups:
    """Lookups that keep the products of `cut` qubits, or for 0 that stream their patterns."""
    if cut:
        return KeptLookups(assembler, layers, wanted, cut)
    return StreamedLookups(assembler, layers, wanted)
