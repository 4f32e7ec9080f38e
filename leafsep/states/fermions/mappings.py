"""The parity and Bravyi-Kitaev mappings, as changes of basis from Jordan-Wigner.

Each mapping is a forest on the qubits, in which a qubit holds the parity of its own mode and of
all below it. So a CX along each edge, children first, applies the mapping.
"""

from functools import cached_property
from itertools import product
from typing import Literal, TypeAlias

import numpy as np
from attrs import frozen

from leafsep.limits import require_within
from leafsep.mps.algebra import Tensors, mirror_mps
from leafsep.numerics.arrays import Amplitudes, Bits

MappingName: TypeAlias = Literal["parity", "bravyi-kitaev"]
ModeOrder: TypeAlias = Literal["big", "little"]
Edge: TypeAlias = tuple[int, int]

_LARGEST_BOND = 256
"""The largest bond of a mapped MPS. Past it, compressing the result takes many seconds."""


@frozen
class FermionMapping:
    """One mapping of `num_modes` modes. Mode 0 is leftmost, or rightmost in "little" order."""

    name: MappingName
    bit_order: ModeOrder
    num_modes: int

    @cached_property
    def edges(self) -> list[Edge]:
        """Each qubit that has a parent, and that parent. Children come first."""
        n = self.num_modes
        wires = range(n) if self.bit_order == "big" else range(n)[::-1]
        return [(wires[m], wires[self._parent(m)]) for m in range(n) if self._parent(m) < n]

    def _parent(self, mode: int) -> int:
        return mode + 1 if self.name == "parity" else mode | (mode + 1)

    def encode(self, occupations: Bits) -> Bits:
        """Map rows of occupations to the bitstrings that stand for them."""
        return _add_columns(occupations, self.edges)

    def decode(self, bits: Bits) -> Bits:
        """Find the occupations that each row of `bits` stands for."""
        return _add_columns(bits, self.edges[::-1])

    def encode_mps(self, sites: Tensors) -> list[Amplitudes]:
        """Map an MPS. Each bond also carries the parities that later qubits are waiting for."""
        is_mirrored = self.bit_order == "little"
        mapped, waiting = [], list[int]()
        for mode, site in enumerate(mirror_mps(sites) if is_mirrored else sites):
            parent = self._parent(mode)
            after = sorted(q for q in {*waiting, parent} if mode < q < self.num_modes)
            left, _, right = site.shape
            advice = 'Compile the state as it is with method="auto".'
            require_within(right << len(after), _LARGEST_BOND, "states on a bond", advice)
            grown = np.zeros((*[2] * len(waiting), left, 2, *[2] * len(after), right), site.dtype)
            for *carried, occupation in product((0, 1), repeat=len(waiting) + 1):
                sums = dict(zip(waiting, carried, strict=True))
                bit = occupation ^ sums.get(mode, 0)
                sums[parent] = sums.get(parent, 0) ^ bit
                place: list[int | slice] = [*carried, slice(None), bit, *(sums[q] for q in after)]
                grown[tuple(place)] = site[:, occupation]
            mapped.append(grown.reshape(left << len(waiting), 2, -1))
            waiting = after
        return mirror_mps(mapped) if is_mirrored else mapped


def _add_columns(bits: Bits, edges: list[Edge]) -> Bits:
    columns = bits.T.copy()
    for child, parent in edges:
        columns[parent] ^= columns[child]
    return np.ascontiguousarray(columns.T)
