"""Families of all the states on some strings. A member's coordinates are its amplitudes there."""

from collections.abc import Iterable
from math import comb

import numpy as np
from attrs import field, frozen

from leafsep.errors import LeafsepError
from leafsep.families.base import SLACK, Family, generic_numbers, require_small
from leafsep.limits import MAX_QUBITS, require_listable
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Mask,
    find_rows,
    group_rows,
    read_only,
    strings_of_weight,
    to_bits,
    to_integers,
    to_string,
)
from leafsep.numerics.parameters import members_like
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import checked_weights, require_one_of, whole_number
from leafsep.states.inputs.mapping import read_mapping

_MOST_STRINGS_SEARCHED = 2**16


def _sorted(bits: Bits) -> Bits:
    return read_only(bits[group_rows(bits)[0]])


@frozen(eq=False, repr=False)
class ListedFamily(Family):
    """All the states on the strings `bits`."""

    bits: Bits = field(converter=_sorted)
    is_real: bool

    def __attrs_post_init__(self) -> None:
        require_one_of("real", self.is_real, (True, False))
        require_small(len(self.bits))

    @property
    def num_qubits(self) -> int:
        return int(self.bits.shape[1])

    def generic_member(self) -> ListedState:
        return ListedState(self.bits, members_like(generic_numbers(len(self.bits), self.is_real)))

    def coordinates(self, state: State) -> Amplitudes:
        amplitudes = state.amplitudes_of(self.bits)
        if (outside := 1 - np.linalg.norm(amplitudes) ** 2) > SLACK**2:
            raise LeafsepError(
                f"The state has probability {outside:.3g} on strings outside the family"
                f"{self._stray_string(state)}. Choose a family that holds them."
            )
        return self._real_if_promised(amplitudes)

    def quick_coordinates(self, vectors: Amplitudes) -> tuple[Amplitudes, Mask]:
        amplitudes = vectors[:, to_integers(self.bits)]
        amplitudes = amplitudes.real if self.is_real else amplitudes + 0j
        return amplitudes, 1 - np.linalg.norm(amplitudes, axis=1) ** 2 <= SLACK**2

    def _stray_string(self, state: State) -> str:
        """A phrase for a refusal, which names the likeliest string outside the family."""
        if not (listed := state.listed_within(_MOST_STRINGS_SEARCHED)):
            return ""
        sizes = abs(listed.amplitudes) * (find_rows(self.bits, listed.bits) < 0)
        return f", most of all on {to_string(listed.bits[sizes.argmax()])}"

    def __repr__(self) -> str:
        return (
            f"<Family of {self._kind} states on {len(self.bits)} strings"
            f" of {self.num_qubits} qubits>"
        )


def vectors(n: int, *, real: bool = True) -> Family:
    """Every state of n qubits."""
    n = whole_number(n, "n", 1, MAX_QUBITS)
    require_small(2**n)
    return ListedFamily(to_bits(np.arange(2**n), n), real)


def fixed_weight(n: int, weight: int | Iterable[int], *, real: bool = True) -> Family:
    """Every state of n qubits with that Hamming weight, or with any mix of several."""
    n, count = whole_number(n, "n", 1, MAX_QUBITS), 0
    for each in (weights := checked_weights(weight, n)):
        require_small(count := count + comb(n, each))
    require_listable(count, n, "Use fewer qubits, or leafsep.families.leaf_separable.")
    return ListedFamily(np.concatenate([strings_of_weight(n, each) for each in weights]), real)


def supported(bitstrings: Iterable[str], *, real: bool = True) -> Family:
    """Every state on these strings, such as the keys of a dict of amplitudes."""
    if isinstance(bitstrings, str) or not isinstance(bitstrings, Iterable):
        raise LeafsepError(f"bitstrings is {bitstrings!r}. Give a list, such as ['01', '10'].")
    strings = list(bitstrings)
    for place, string in enumerate(strings):
        if not isinstance(string, str):
            raise LeafsepError(f"Entry {place} of bitstrings is {string!r}. Give text, like '01'.")
    return ListedFamily(read_mapping(dict.fromkeys(strings, 1.0), "the support")[0], real)
