"""How a state of any kind sits on leaves of one size."""

import math
from contextlib import suppress

import numpy as np
from attrs import frozen

from leafsep.analysis.blocks import given_blocks
from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.noise import without_noise
from leafsep.analysis.trees.fit import fidelity, paper_tree
from leafsep.analysis.trees.separability import acts_as_leaf, tuple_losses
from leafsep.errors import TooLarge
from leafsep.ir.shapes import runs
from leafsep.ir.tree import Tree, largest_leaf
from leafsep.mps.weights import mps_weight_chances
from leafsep.numerics.arrays import row_weights, sum_by
from leafsep.rules.hamming import rule_weight_chances
from leafsep.states.base import FEW_STRINGS, ListedState, State
from leafsep.states.fermions.mapped import MappedState
from leafsep.states.fermions.paired import GaussianState
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.product import ProductState
from leafsep.states.reordered import ReorderedState
from leafsep.states.rules.state import RuleState
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import TreeState

_MOST_STRINGS_LISTED = 2**17
_MOST_FEASIBLE_LISTED = 2**12
"""The most strings of a state of rules whose leaves are compared, which takes about a second."""


@frozen
class Structure:
    """Whether a state is leaf-separable at one leaf size. `Analysis` explains the fields."""

    failing_tuple: tuple[int, ...] | None = None
    shared_leaves: bool = True
    paper_fidelity: float = 1.0


def structure_of(state: State, k: int, loss: float, cache: AnalysisCache) -> Structure:
    """Find how nearly `state` is leaf-separable, with leaves of `k`.

    An infidelity up to `loss` counts as none. In a product, leaves start anew in each block.
    """
    if product := state.as_form(ProductState):
        blocks = [structure_of(block, k, loss, cache) for block in product.blocks]
        return Structure(
            next((block.failing_tuple for block in blocks if block.failing_tuple), None),
            all(block.shared_leaves for block in blocks),
            math.prod(block.paper_fidelity for block in blocks),
        )
    if state.as_form(DickeState) or paper_tree_of(state, k):
        return Structure()
    listed, parts = cache.run(without_noise, state.listed())[0], runs(state.num_qubits, k)
    reached = fidelity(cache.run(paper_tree, listed, k), listed)
    if 1 - reached <= loss:
        return Structure()
    tuples, losses = tuple_losses(listed, parts)
    failing = tuple(tuples[losses.argmax()].tolist()) if losses.sum() > loss else None
    is_shared = all(acts_as_leaf(listed, leaf, loss, cache) for leaf in parts)
    return Structure(failing, is_shared, reached)


def known_form(state: State) -> State:
    """`state` as a kind that answers without being listed, if it has one, or else itself."""
    if isinstance(state, RuleState | StabiliserState | MappedState):  # these compile best
        return state
    if product := state.as_form(ProductState):
        return ProductState(tuple(map(known_form, product.blocks)))
    if state.error or state.as_form(ReorderedState):  # another form would lose these
        return state
    kinds = DickeState, TreeState, MatrixProductState, SlaterState, GaussianState
    return next((form for kind in kinds if (form := state.as_form(kind))), state)


def has_known_structure(state: State) -> bool:
    """Whether `structure_of` can answer: from the state's own form, or from a short list."""
    if isinstance(state, RuleState):
        return bool(state.as_form(DickeState) or state.listed_within(_MOST_FEASIBLE_LISTED))
    if isinstance(state, StabiliserState):
        return state.count_strings() <= FEW_STRINGS
    if product := state.as_form(ProductState):
        return all(map(has_known_structure, product.blocks))
    has_form = state.as_form(DickeState) or state.as_form(TreeState) or state.as_form(ListedState)
    return bool(has_form or state.listed_within(_MOST_STRINGS_LISTED))


def has_leaves_of(state: TreeState, k: int | None) -> bool:
    """Whether the state's own tree honours `k`."""
    return not k or largest_leaf(*state.tree.branches) == min(k, state.num_qubits)


def paper_tree_of(state: State, k: int | None) -> Tree | None:
    """The state's own tree, if that has the paper's single root and honours `k`."""
    own = state.as_form(TreeState)
    return own.tree if own and len(own.tree.branches) == 1 and has_leaves_of(own, k) else None


def weight_chances(state: State) -> dict[int, float]:
    """The probability of each Hamming weight that is present. Empty if too hard to find."""
    if blocks := given_blocks(state):
        chances = np.ones(1)
        for block in (weight_chances(block.state) for block in blocks):
            if not block:
                return {}
            chances = np.convolve(chances, np.bincount([*block], [*block.values()]))
    elif isinstance(state, RuleState) and not state.as_form(DickeState):
        if state.assignment:
            return {len(state.assignment.grid): 1.0}
        with suppress(TooLarge):
            return rule_weight_chances(state.plan.rules, (step.qubit for step in state.plan.steps))
        return {}
    elif mps := state.as_form(MatrixProductState):
        return mps_weight_chances(mps.sites)
    elif isinstance(state, MappedState) and not state.listed_within(_MOST_STRINGS_LISTED):
        return {}
    elif reordered := state.as_form(ReorderedState):
        return weight_chances(reordered.inner)
    elif isinstance(state, StabiliserState) and state.count_strings() > _MOST_FEASIBLE_LISTED:
        return {}
    elif determinant := state.as_form(SlaterState):
        return {determinant.orbitals.shape[1]: 1.0}
    elif gaussian := state.as_form(GaussianState):
        chances = gaussian.weight_chances()
    else:
        if dicke := state.as_form(DickeState):
            weights, amplitudes = dicke.weights, dicke.amplitudes
        elif own := state.as_form(TreeState):
            weights, amplitudes = own.tree.weights.sum(axis=1), own.tree.amplitudes
        else:
            listed = without_noise(state.listed())[0]
            weights, amplitudes = row_weights(listed.bits), listed.amplitudes
        chances = sum_by(weights, abs(amplitudes) ** 2)
    return {int(weight): float(chances[weight]) for weight in np.flatnonzero(chances)}
