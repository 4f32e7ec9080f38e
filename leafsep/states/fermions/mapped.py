"""A Jordan-Wigner state under the parity or Bravyi-Kitaev mapping."""

from contextlib import suppress
from functools import cached_property
from typing import cast, get_args

from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.mps.algebra import bonds
from leafsep.mps.canonical import compress_mps, right_canonical
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.states.base import FEW_STRINGS, Form, ListedState, State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.fermions.mappings import FermionMapping, MappingName, ModeOrder
from leafsep.states.inputs.checks import require_one_of
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.states.tensors.matrix_product import MatrixProductState

_LARGEST_BOND_MAPPED = 8
"""Up to this bond an MPS is also tried as it stands. Past it, the mapping's gates are a trifle."""


@frozen(eq=False, repr=False)
class MappedState(State):
    """The Jordan-Wigner state `inner`, with each of its bitstrings encoded by `mapping`."""

    inner: State
    mapping: FermionMapping

    @property
    def num_qubits(self) -> int:
        return self.inner.num_qubits

    @property
    def error(self) -> float:
        return self.inner.error

    @property
    def most_listed(self) -> int:
        return FEW_STRINGS

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self.inner.amplitudes_of(self.mapping.decode(bits))

    def count_strings(self) -> int:
        return self.inner.count_strings()

    def listed(self) -> ListedState:
        listed = self.inner.listed()
        return ListedState.of(self.mapping.encode(listed.bits), listed.amplitudes)

    def listed_within(self, most: int) -> ListedState | None:
        if self.inner.as_form(CircuitState):  # listing it would mean simulating it
            return None
        with suppress(TooLarge):  # some states are too hard even to count
            return self.inner.listed_within(most) and self.listed()
        return None

    def tensors(self) -> list[Amplitudes]:
        sites = right_canonical(self.mapping.encode_mps(self.inner.tensors()))
        return right_canonical(compress_mps(sites).tensors)

    def as_form(self, kind: type[Form]) -> Form | None:
        if kind is MatrixProductState:
            return cast(Form | None, self._small_mps)
        return super().as_form(kind)

    @cached_property
    def _small_mps(self) -> MatrixProductState | None:
        mps = self.inner.as_form(MatrixProductState)
        if mps and max(bonds(mps.sites), default=1) <= _LARGEST_BOND_MAPPED:
            with suppress(TooLarge):
                if max(bonds(sites := self.tensors()), default=1) <= 2 * _LARGEST_BOND_MAPPED:
                    return MatrixProductState.of(sites)
        return None

    def __repr__(self) -> str:
        return f"<{self.mapping.name.title()} mapping of {self.inner!r}>"


def mapped(state: StateLike, mapping: MappingName, *, bit_order: ModeOrder = "big") -> State:
    """A Jordan-Wigner state under another fermion mapping. A structured state is never listed.

    Args:
        state: A state in any form, whose qubits hold the occupations of the modes.
        mapping: "parity" or "bravyi-kitaev", as OpenFermion's codes define them.
        bit_order: "big" if mode 0 is leftmost, "little" if it is rightmost, before and after.
    """
    require_one_of("mapping", mapping, get_args(MappingName))
    require_one_of("bit_order", bit_order, get_args(ModeOrder))
    inner = as_state(state)
    return MappedState(inner, FermionMapping(mapping, bit_order, inner.num_qubits))
