"""What a strategy is told: the state in its several forms, and what it is being compiled for."""

from functools import cached_property
from typing import Any, NamedTuple

from attrs import Factory, field, frozen

from leafsep.analysis.blocks import Block, given_blocks, independent_blocks
from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.noise import without_noise
from leafsep.analysis.tensors.mps_forms import MpsForms
from leafsep.analysis.trees.structure import has_leaves_of
from leafsep.device.chip import Device
from leafsep.ir.cost import Aim
from leafsep.mps.algebra import bonds
from leafsep.search.cost_models import GateCost
from leafsep.search.goal import Goal
from leafsep.states.base import FEW_STRINGS, Form, ListedState, State
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import TreeState
from leafsep.synthesis.isometries.bond_sizes import mps_cx
from leafsep.tolerances import EXACT_SLACK, HARMLESS

_MOST_STRINGS_OF_MPS = 2**18
_MOST_BITS_OF_MPS = 2**24
_STRINGS_PER_CX_OF_MPS = 32
"""An MPS is listed too while it has at most this many strings for each CX of its own circuit."""


class Reading(NamedTuple):
    """A state less its noise: a list of amplitudes, or independent blocks, or neither."""

    listed: ListedState | None
    blocks: list[Block]
    slack: float
    """The 2-norm error that an exact circuit may still add."""


@frozen(eq=False)
class Problem:
    """A state to prepare. It holds no floor and no budget, so no strategy can depend on one."""

    state: State
    k: int | None = None
    aim: Aim = "cx"
    """Which of the cost model's aims this run of a strategy serves."""
    device: Device | None = None
    slack: float = EXACT_SLACK
    """The 2-norm error within which a circuit counts as exact."""
    share: float = 1.0
    """The fraction of the usual work that a search may spend. A product's blocks divide it."""
    may_resynthesize: bool = True
    """Whether a circuit's first gates may be solved anew for a device, instead of being routed."""
    goal: Goal = field(default=Factory(lambda self: Goal((), GateCost(self.aim)), takes_self=True))
    cache: AnalysisCache = field(factory=AnalysisCache)
    """The analyses so far. Problems that are derived from this one share them."""
    _forms: dict[type[State], Any] = field(factory=dict, init=False)

    def form(self, kind: type[Form]) -> Form | None:
        """The state as a `kind`, such as a `TreeState`, if it can take that form."""
        if kind not in self._forms:
            self._forms[kind] = self.state.as_form(kind)
        return self._forms[kind]  # type: ignore[no-any-return]

    @cached_property
    def blocks(self) -> list[Block]:
        """The independent blocks that the state was given as, if any."""
        return given_blocks(self.state)

    @cached_property
    def exact(self) -> Reading:
        """The reading for exact circuits, which may spend half of their slack on noise."""
        return self._read(self.slack / 2)

    @cached_property
    def rough(self) -> Reading:
        """The reading for approximations, which are judged against the state as it was given."""
        return self._read(HARMLESS)

    @property
    def has_own_tree(self) -> bool:
        """Whether the state came with a tree that honours `k`, so that none need be sought."""
        tree = self.form(TreeState)
        return bool(self.form(DickeState) or (tree and has_leaves_of(tree, self.k)))

    @cached_property
    def listed(self) -> ListedState | None:
        """The state's amplitudes, unless it has another form that is far shorter."""
        if self.blocks:
            return None
        if mps := self.form(MatrixProductState):
            worth = 4 * FEW_STRINGS + _STRINGS_PER_CX_OF_MPS * mps_cx(bonds(mps.sites))
            room = min(_MOST_STRINGS_OF_MPS, _MOST_BITS_OF_MPS // mps.num_qubits)
            return mps.listed_within(min(worth, room, self.state.most_listed or room))
        most = FEW_STRINGS if self.has_own_tree else self.state.most_listed
        return self.state.listed() if most is None else self.state.listed_within(most)

    @cached_property
    def mps_forms(self) -> MpsForms:
        """The state as an MPS, in its own order of the qubits and in a better one."""
        return MpsForms(self.state, self.form(MatrixProductState), self.listed)

    def _read(self, allowed: float) -> Reading:
        if self.blocks:
            return Reading(None, self.blocks, self.slack)
        if not self.listed:
            return Reading(None, [], self.slack)
        listed, noise = self.cache.run(without_noise, self.listed, allowed)
        if self.k:  # the leaves that were asked for may straddle blocks
            return Reading(listed, [], self.slack - noise)
        blocks, error = self.cache.run(independent_blocks, listed, allowed - noise)
        return Reading(None if blocks else listed, blocks, self.slack - noise - error)
