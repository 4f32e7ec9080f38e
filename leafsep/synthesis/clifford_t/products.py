"""Products of the qubits made so far, of which any wanted function of them is an XOR.

A function of a layer's edges is f + x g, where x is the layer's qubit, and f and g are functions
of the layer before. So each independent g takes one AND, and only those that are wanted are made.
"""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits
from leafsep.numerics.gf2 import Echelon, members
from leafsep.numerics.paulis import from_masks, to_masks
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import ONE, Assembler, Parity, Value, on_wire
from leafsep.synthesis.clifford_t.diagram import Layer


class Basis:
    """Independent vectors over GF(2), in terms of which others are written."""

    def __init__(self, first: int) -> None:
        self.vectors, self._echelon = [first], Echelon()
        self._echelon.add(first, 0)

    def express(self, vector: int) -> int:
        """A mask of the vectors whose XOR is `vector`, which joins them if none is."""
        own = 1 << len(self.vectors)
        if relation := self._echelon.add(vector, len(self.vectors)):
            return relation ^ own
        self.vectors.append(vector)
        return own


class _Recipe(NamedTuple):
    """How the functions on one layer's edges come from the basis on the classes before it."""

    factors: list[int]
    """What the qubit is multiplied by in each AND, as a mask of that basis."""
    functions: list[tuple[int, int]]
    """Each function, as a mask of that basis and a mask of the qubit and its ANDs."""


class Products:
    """The ANDs for `wanted[p]`: functions, one to a row, on the edges of layer p - 1."""

    def __init__(self, layers: Sequence[Layer], wanted: Sequence[Bits]) -> None:
        self._layers, self._recipes = layers, list[_Recipe]()
        self._made: list[tuple[int, Value]] = []
        self._basis, self.parities = [ONE], [ONE * int(value) for value in wanted[0].ravel()]
        """The parity of wires that holds each of the functions that are wanted by now."""
        self._counts = [len(functions) for functions in wanted]
        later = np.zeros((0, layers[-1].children.max() + 1 if layers else 1), np.uint8)
        for layer, functions in zip(layers[::-1], wanted[:0:-1], strict=True):
            checkpoint()
            recipe, later = _plan(layer, np.vstack([functions, later[:, layer.children]]))
            self._recipes.insert(0, recipe)

    def advance(self, assembler: Assembler, place: int) -> None:
        """Multiply by the qubit of the layer at `place`, which has just been made."""
        wire, recipe = self._layers[place].wire, self._recipes[place]
        products = [on_wire(wire)]
        for factor in (combine(self._basis, mask) for mask in recipe.factors):
            assembler.defer_product(on_wire(wire), factor, product := assembler.borrow())
            self._made.append((product, Value(0, ((wire, factor),))))
            products.append(on_wire(product))
        parities = [
            combine(self._basis, old) ^ combine(products, new) for old, new in recipe.functions
        ]
        count = self._counts[place + 1]
        self.parities, self._basis = parities[:count], [ONE, *parities[count:]]

    def erase(self, assembler: Assembler) -> None:
        while self._made:
            wire, value = self._made.pop()
            assembler.erase(wire, value)
            assembler.give_back(wire)


def combine(parities: Sequence[int], mask: int) -> Parity:
    """The XOR of the `parities` that `mask` picks."""
    return reduce(xor, map(parities.__getitem__, members(mask)), 0)


def _plan(layer: Layer, functions: Bits) -> tuple[_Recipe, Bits]:
    """Write functions of edges by a basis on the classes before. Return that too, but for 1."""
    size = len(layer.is_branching)
    off, on = (to_masks(half.T) for half in layer.by_class(functions.T))
    both, only_on = to_masks(
        np.array([layer.is_branching, layer.by_class(layer.bits)[1]], np.uint8)
    )
    only_on &= ~both
    differences, earlier = Basis(both), Basis((1 << size) - 1)
    parts = []
    for at_zero, at_one in zip(off, on, strict=True):
        new = differences.express((at_zero ^ at_one) & both)
        # Only the qubit itself is 1 on a class that does not branch.
        parts.append((earlier.express(at_zero | (at_one ^ -(new & 1)) & only_on), new))
    factors = [earlier.express(vector) for vector in differences.vectors[1:]]
    return _Recipe(factors, parts), from_masks(earlier.vectors[1:], size)
