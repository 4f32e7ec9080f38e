"""A stabiliser state as the Pauli strings that fix it, and the amplitudes that they imply."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from leafsep.numerics.arrays import Amplitudes, Bits, read_only
from leafsep.numerics.cliffords import Step
from leafsep.numerics.gf2 import odd
from leafsep.numerics.paulis import Pauli, PauliGroup, from_masks, to_masks

POWERS_OF_I = np.array([1, 1j, -1, -1j])


def _as_bits(values: ArrayLike) -> Bits:
    return read_only(np.array(values, np.uint8, order="C"))


@frozen(eq=False)
class Tableau:
    """Pauli strings, one to a row, with qubit 0 leftmost and Y where `x` and `z` are both set.

    A row is negated where `signs` is 1. The rows of a state commute, are independent, and are as
    many as its qubits. Its first non-zero amplitude is taken to be positive.
    """

    x: Bits = field(converter=_as_bits)
    z: Bits = field(converter=_as_bits)
    signs: Bits = field(converter=_as_bits)

    @classmethod
    def of_zeros(cls, num_qubits: int) -> "Tableau":
        """Return the tableau of |0...0>."""
        z = np.eye(num_qubits, dtype=np.uint8)
        return cls(np.zeros_like(z), z, np.zeros(num_qubits))

    @property
    def num_qubits(self) -> int:
        return int(self.x.shape[1])

    @cached_property
    def rows(self) -> list[Pauli]:
        rows = zip(to_masks(self.x), to_masks(self.z), self.signs.tolist(), strict=True)
        return [Pauli(x, z, (2 * sign + (x & z).bit_count()) % 4) for x, z, sign in rows]

    @cached_property
    def group(self) -> PauliGroup:
        group = PauliGroup()
        for row in self.rows:
            group.add(row)
        return group

    def after(self, steps: Iterable[Step]) -> "Tableau":
        """Return the tableau of this state after the Clifford gates `steps`."""
        x, z, (signs,) = to_masks(self.x.T), to_masks(self.z.T), to_masks(self.signs[None])
        for name, wire, target in steps:
            if name == "cx":
                signs ^= x[wire] & z[target] & ~(x[target] ^ z[wire])
                x[target] ^= x[wire]
                z[wire] ^= z[target]
            elif name == "x":
                signs ^= z[wire]
            else:
                signs ^= x[wire] & z[wire]
                if name == "h":
                    x[wire], z[wire] = z[wire], x[wire]
                else:
                    z[wire] ^= x[wire]
        rows = len(self.signs)
        return Tableau(from_masks(x, rows).T, from_masks(z, rows).T, from_masks([signs], rows)[0])

    def count_strings(self) -> int:
        """Count the non-zero amplitudes. All have one magnitude."""
        return 1 << len(self.group.flips)

    @cached_property
    def first_string(self) -> int:
        """The index of the first non-zero amplitude."""
        string = 0
        for length, row in sorted(self.group.parities.items()):
            string |= (odd(row.z & string) ^ row.power // 2) << length - 1
        for length, row in sorted(self.group.flips.items(), reverse=True):
            if string >> length - 1 & 1:
                string ^= row.x
        return string

    def phase_of(self, string: int) -> complex:
        """Return the amplitude at the index `string` over the first one: a power of i, or 0."""
        power = 0
        while away := string ^ self.first_string:
            if not (row := self.group.flips.get(away.bit_length())):
                return 0
            string ^= row.x
            power += row.power + 2 * odd(row.z & string)
        return complex(POWERS_OF_I[power % 4])

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        """Return the amplitude of each row of `bits`."""
        phases = np.array([self.phase_of(string) for string in to_masks(bits)], complex)
        phases *= 0.5 ** (len(self.group.flips) / 2)
        return phases

    def list_amplitudes(self) -> tuple[Bits, Amplitudes]:
        """Return every string whose amplitude is not zero, and those amplitudes."""
        bits, powers = from_masks([self.first_string], self.num_qubits), np.zeros(1, np.uint8)
        for row in self.group.flips.values():
            x, z = from_masks([row.x, row.z], self.num_qubits)
            parities = np.bitwise_xor.reduce(bits[:, z == 1], axis=1)
            powers = np.concatenate([powers, (powers + row.power + 2 * parities) % 4])
            bits = np.concatenate([bits, bits ^ x])
        return bits, POWERS_OF_I[powers] / np.sqrt(len(bits))
