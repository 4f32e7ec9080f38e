"""What a strategy is told: the state in its several forms, and the shape of circuit to aim for."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

from attrs import evolve, frozen

from leafsep.analysis.blocks import Block, blocks_of, independent_blocks
from leafsep.analysis.noise import without_noise
from leafsep.analysis.trees.structure import has_leaves_of
from leafsep.device.chip import Device
from leafsep.ir.cost import Aim
from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.listing import chain_of
from leafsep.search.offers import Step
from leafsep.states.base import ListedState, State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.fermions.paired import GaussianState
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.product import ProductState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import TreeState
from leafsep.synthesis.isometries.bond_sizes import chain_cx
from leafsep.tolerances import EXACT_SLACK, HARMLESS

_FEW_STRINGS = 256
"""A structured state this small is listed too: GHZ is a symmetric state."""
_MOST_STRINGS_OF_DETERMINANT = _MOST_STRINGS_MADE_A_CHAIN = 4096
_LARGEST_BOND, _LARGEST_SPARSE_BOND = 1024, 128
_MOST_STRINGS_OF_CHAIN = 2**18
_MOST_BITS_OF_CHAIN = 2**24
_STRINGS_PER_CX_OF_CHAIN = 32
_SHARE_IF_SIMULATED = 0.25
"""For fits that start afresh. On a wide circuit, those that start from it usually win."""


class Reading(NamedTuple):
    """A state less its noise: a list of amplitudes, or independent blocks, or neither."""

    listed: ListedState | None
    blocks: list[Block]
    slack: float
    """The 2-norm error that an exact circuit may still add."""


@frozen(eq=False)
class Problem:
    """It holds no fidelity floor and no budget of gates, so no strategy can depend on one."""

    state: State
    k: int | None = None
    aim: Aim = "cx"
    device: Device | None = None
    slack: float = EXACT_SLACK
    share: float = 1.0
    """Of the usual work. The blocks of a product divide it among them."""
    may_resynthesize: bool = True
    """On a device, whether a circuit's first gates may be solved anew instead of being routed."""

    @cached_property
    def exact(self) -> Reading:
        """For exact circuits, which may spend half of their slack on noise."""
        return self._read(self.slack / 2)

    @cached_property
    def rough(self) -> Reading:
        """For approximations, whose fidelity is reported against the state as it was given."""
        return self._read(HARMLESS)

    @property
    def has_own_tree(self) -> bool:
        """Whether the state came with its structure, so that none need be sought in a list."""
        is_tree = isinstance(self.state, TreeState) and has_leaves_of(self.state, self.k)
        return is_tree or isinstance(self.state, DickeState)

    @cached_property
    def listed(self) -> ListedState | None:
        """The amplitudes, unless the state's own form is far shorter."""
        state, n = self.state, self.state.num_qubits
        if isinstance(state, ProductState):
            return None
        if isinstance(state, MatrixProductState):
            most = 4 * _FEW_STRINGS + _STRINGS_PER_CX_OF_CHAIN * chain_cx(bonds(state.sites))
            return state.listed_within(min(most, _MOST_STRINGS_OF_CHAIN, _MOST_BITS_OF_CHAIN // n))
        if isinstance(state, SlaterState | GaussianState):
            # One particle is a W state, whose tree is far shallower than a line.
            return state.listed_within(min(max(_FEW_STRINGS, n), _MOST_STRINGS_OF_DETERMINANT))
        return state.listed_within(_FEW_STRINGS) if self.has_own_tree else state.listed()

    @cached_property
    def tensors(self) -> Tensors | None:
        """The state as a chain that is worth truncating, unless finding that would be hard."""
        if isinstance(self.state, MatrixProductState):
            return self.state.sites
        if not (listed := self.listed or self.state.listed_within(_MOST_STRINGS_MADE_A_CHAIN)):
            return None
        return chain_of(listed.bits, listed.amplitudes, HARMLESS / 100, largest_bond(listed))

    @cached_property
    def simulated(self) -> "Problem":
        """With a circuit's simulation in its place. An exact circuit has that much less slack."""
        assert isinstance(self.state, CircuitState) and self.state.rough
        state, error = self.state.rough
        share = self.share * (_SHARE_IF_SIMULATED if isinstance(state, MatrixProductState) else 1)
        return evolve(self, state=state, slack=max(self.slack - error, self.slack / 4), share=share)

    def _read(self, allowed: float) -> Reading:
        if isinstance(self.state, ProductState):
            return Reading(None, blocks_of(self.state), self.slack)
        if not self.listed:
            return Reading(None, [], self.slack)
        listed, noise = without_noise(self.listed, allowed)
        blocks, error = ([], 0.0) if self.k else independent_blocks(listed, allowed - noise)
        return Reading(None if blocks else listed, blocks, self.slack - noise - error)


def largest_bond(state: ListedState) -> int:
    """Past it, no chain is sought. A sparse list is slow to sweep, and has cheaper circuits."""
    is_sparse = len(state.bits) << 10 < 2**state.num_qubits
    return _LARGEST_SPARSE_BOND if is_sparse else _LARGEST_BOND


Strategy: TypeAlias = Callable[[Problem], Iterable[Step]]
