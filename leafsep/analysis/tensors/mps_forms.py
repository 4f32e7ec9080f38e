"""Any state as an MPS, in its own order of the qubits and in a better one."""

from functools import cached_property

from attrs import frozen

from leafsep.analysis.blocks import given_blocks
from leafsep.analysis.tensors.wire_order import correlated_order, swap_neighbours, truncates_better
from leafsep.analysis.trees.structure import known_form
from leafsep.limits import MAX_AMPLITUDES, MAX_DENSE_QUBITS
from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.listing import mps_of
from leafsep.states.base import ListedState, State
from leafsep.states.reordered import ReorderedState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.tolerances import HARMLESS

SMALL_BOND = 32
"""The largest bond at which a state that has a circuit of its own is also fitted as an MPS."""
_THIN_BOND = 8
"""The largest bond at which an MPS is taken to be in a good order already."""
_MOST_STRINGS_MADE_AN_MPS = 4096
_LARGEST_BOND, _LARGEST_SPARSE_BOND = 1024, 128


@frozen(eq=False)
class MpsForms:
    """The MPS forms of `state`, each found on demand from its own MPS or its list of amplitudes."""

    state: State
    given: MatrixProductState | None
    listed: ListedState | None

    @cached_property
    def tensors(self) -> Tensors | None:
        """The state as an MPS that is worth truncating, unless finding that would be hard."""
        if self.given:
            return self.given.sites
        if listed := self.listed or self.state.listed_within(_MOST_STRINGS_MADE_AN_MPS):
            return _mps_of(listed)
        return known_form(self.state).tensors_within(SMALL_BOND)

    @cached_property
    def given_reordering(self) -> tuple[Tensors, tuple[int, ...]] | None:
        """The state as an MPS in a better order that it came with, and the wire of each site."""
        form = self.state.as_form(ReorderedState)
        mps = form and not given_blocks(self.state) and form.inner.as_form(MatrixProductState)
        return (mps.sites, form.wires) if form and mps else None

    @cached_property
    def reordered(self) -> tuple[Tensors, tuple[int, ...]] | None:
        """The state as an MPS in an order that truncates clearly better than its own, if any."""
        if self.given_reordering or not (listed := self.list_to_reorder):
            return self.given_reordering
        wires = correlated_order(listed).wires
        if not (tensors := _mps_of(listed.in_order(wires))):
            return None
        if self.tensors and not truncates_better(tensors, self.tensors):
            return None
        return swap_neighbours(tensors, wires)

    @cached_property
    def list_to_reorder(self) -> ListedState | None:
        """The state's amplitudes, if another order of its qubits is worth seeking."""
        if not 3 < self.state.num_qubits <= MAX_DENSE_QUBITS or self.state.as_form(DickeState):
            return None
        if not self.listed and self.given and max(bonds(self.given.sites)) > _THIN_BOND:
            return self.given.listed_within(MAX_AMPLITUDES)
        return self.listed


def _mps_of(state: ListedState) -> Tensors | None:
    return mps_of(state.bits, state.amplitudes, HARMLESS / 100, largest_bond(state))


def largest_bond(state: ListedState) -> int:
    """The largest bond for which a list is made an MPS. A sparse one has cheaper circuits."""
    is_sparse = len(state.bits) << 10 < 2**state.num_qubits
    return _LARGEST_SPARSE_BOND if is_sparse else _LARGEST_BOND
