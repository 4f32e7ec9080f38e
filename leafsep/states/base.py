"""What every state offers, and the listed form that all unstructured input becomes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from attrs import field, frozen

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_DENSE_QUBITS, require_tensor_room, require_within
from leafsep.mps.listing import sites_of
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    find_rows,
    group_rows,
    hash_rows,
    read_only,
    to_integers,
    to_string,
)

FEW_STRINGS = 256
"""A structured state this small is listed too, as it may have more structure: GHZ is symmetric."""
Form = TypeVar("Form", bound="State")


class State(ABC):
    """A unit vector on `num_qubits` qubits. Index i is the bitstring `format(i, f"0{n}b")`."""

    @property
    @abstractmethod
    def num_qubits(self) -> int: ...

    @abstractmethod
    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        """The amplitude of each row of `bits`."""

    @abstractmethod
    def listed(self) -> "ListedState":
        """Every non-zero amplitude. Refuses, before allocating, if there are too many."""

    def as_form(self, kind: type[Form]) -> Form | None:
        """This state as a `kind` that the compiler knows, if it is one or can cheaply become one.

        The forms are trees, Dicke states, products, MPS, orbitals, circuits and reorderings. A new
        kind of state gets all that the compiler does with a form by returning it here.
        """
        return self if isinstance(self, kind) else None

    @property
    def error(self) -> float:
        """How far these amplitudes may be from the state that was meant, in 2-norm."""
        return 0.0

    @property
    def most_listed(self) -> int | None:
        """The most amplitudes worth listing, or None if a list is the only way to compile it."""
        return None

    def count_strings(self) -> int:
        """How many amplitudes `listed` would give. Structured states answer without listing."""
        return len(self.listed().amplitudes)

    def listed_within(self, most: int) -> "ListedState | None":
        """The listed state, if it has at most `most` amplitudes."""
        return self.listed() if self.count_strings() <= most else None

    def tensors(self) -> list[Amplitudes]:
        """The state as a right-canonical matrix product state. Refuses one that is too large."""
        listed, tensors, entries = self.listed(), [], 0
        for tensor in sites_of(listed.bits, listed.amplitudes):
            tensors.append(tensor)
            require_tensor_room(entries := entries + tensor.size)
        return tensors[::-1]

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        """The state as an MPS, if its structure soon shows that its bonds are about this small."""
        return None

    def amplitude(self, bitstring: str) -> complex:
        """The amplitude of one bitstring, however wide the state is."""
        if not isinstance(bitstring, str) or len(bitstring) != self.num_qubits:
            raise LeafsepError(
                f"{bitstring!r} is not a string of {self.num_qubits} characters."
                " Give one 0 or 1 per qubit."
            )
        if bitstring.strip("01"):
            raise LeafsepError(f"{bitstring!r} is not a bitstring. Use only 0 and 1.")
        return complex(self.amplitudes_of(np.array([list(map(int, bitstring))], np.uint8))[0])

    def to_dict(self) -> dict[str, complex]:
        """The non-zero amplitudes by bitstring."""
        listed = self.listed()
        return dict(zip(map(to_string, listed.bits), listed.amplitudes.tolist(), strict=True))

    def to_vector(self) -> Amplitudes:
        """The dense vector, for a small state."""
        advice = "Use amplitude(bitstring) or to_dict() instead."
        require_within(self.num_qubits, MAX_DENSE_QUBITS, "qubits in a dense vector", advice)
        listed = self.listed()
        vector = np.zeros(2**self.num_qubits, complex)
        vector[to_integers(listed.bits)] = listed.amplitudes
        return vector


@frozen(eq=False, repr=False)
class ListedState(State):
    """A state as its distinct sorted bitstrings and their non-zero amplitudes.

    The amplitudes have norm 1, and are float64 if all are real.
    """

    bits: Bits = field(converter=read_only)
    amplitudes: Amplitudes = field(converter=read_only)

    @classmethod
    def of(cls, bits: Bits, amplitudes: Amplitudes) -> "ListedState":
        """Build a state from distinct rows in any order, whose amplitudes already have norm 1."""
        order = group_rows(bits)[0]
        order = order[amplitudes[order] != 0]
        values = amplitudes[order]
        return cls(bits[order], values if values.imag.any() else values.real.astype(float))

    @property
    def num_qubits(self) -> int:
        return int(self.bits.shape[1])

    def in_order(self, wires: Sequence[int]) -> "ListedState":
        """This state with its qubit `wires[i]` as qubit i."""
        is_same = list(wires) == sorted(wires)
        return self if is_same else ListedState.of(self.bits[:, wires], self.amplitudes)

    def hashes_off(self, wires: Sequence[int]) -> Indices:
        """A hash of each row's pattern on all other wires, at a cost that ignores the width."""
        return self._hashes ^ hash_rows(self.bits, wires)

    @cached_property
    def _hashes(self) -> Indices:
        return hash_rows(self.bits)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return np.append(self.amplitudes, 0)[find_rows(self.bits, bits)]

    def listed(self) -> "ListedState":
        return self

    def __repr__(self) -> str:
        return f"<State of {len(self.amplitudes)} amplitudes on {self.num_qubits} qubits>"
