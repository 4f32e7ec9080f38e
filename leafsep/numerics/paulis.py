"""Pauli operators as integers, and the group that several of them generate."""

from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits
from leafsep.numerics.gf2 import odd


class Pauli(NamedTuple):
    """The operator i^`power` X^`x` Z^`z`. Qubit 0 is the most significant bit of each mask."""

    x: int
    z: int
    power: int

    def times(self, other: "Pauli") -> "Pauli":
        power = self.power + other.power + 2 * odd(self.z & other.x)
        return Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)

    def commutes_with(self, other: "Pauli") -> bool:
        return not odd((self.x & other.z) ^ (self.z & other.x))


IDENTITY = Pauli(0, 0, 0)


class PauliGroup:
    """The group of the commuting operators added so far, in echelon form."""

    def __init__(self) -> None:
        self.flips: dict[int, Pauli] = {}
        """The generators that flip qubits, by the bit length of their `x`."""
        self.parities: dict[int, Pauli] = {}
        """The diagonal generators, by the bit length of their `z`."""

    def reduce(self, pauli: Pauli) -> Pauli:
        """Multiply `pauli` by generators while that clears its leading bit. Members become 1."""
        while pauli.x.bit_length() in self.flips:
            pauli = pauli.times(self.flips[pauli.x.bit_length()])
        while not pauli.x and pauli.z.bit_length() in self.parities:
            pauli = pauli.times(self.parities[pauli.z.bit_length()])
        return pauli

    def add(self, pauli: Pauli) -> Pauli:
        """Add `pauli`, and return it reduced: that is a multiple of 1 if it is not independent."""
        pauli = self.reduce(pauli)
        if pauli.x:
            self.flips[pauli.x.bit_length()] = pauli
        elif pauli.z:
            self.parities[pauli.z.bit_length()] = pauli
        return pauli


def to_masks(bits: Bits) -> list[int]:
    """Return each row of `bits` as one integer, with the first column most significant."""
    padding = -bits.shape[1] % 8
    return [int.from_bytes(row.tobytes(), "big") >> padding for row in np.packbits(bits, axis=1)]


def from_masks(masks: list[int], width: int) -> Bits:
    """Undo `to_masks`."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "big") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(len(masks), size), axis=1)[:, 8 * size - width :]
