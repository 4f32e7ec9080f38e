"""The tree that a state was given as, or those that are found among its amplitudes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.trees.dicke_form import nearest_dicke
from leafsep.analysis.trees.fit import best_tree, fidelity, outline
from leafsep.analysis.trees.grouping import hidden_leaves, join_leaves, one_row_per_tuple
from leafsep.analysis.trees.pruning import prune_tree
from leafsep.analysis.trees.separability import acts_as_leaf
from leafsep.ir import Tree
from leafsep.ir.shapes import Fork, Shape, balanced, runs, subtrees
from leafsep.limits import require_affordable
from leafsep.numerics.arrays import hash_rows
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.trees.tree_state import TreeState
from leafsep.strategies.trees.variants import (
    estimated_cost,
    offer_exact_tree,
    pruned_tree,
    whole_tree,
)
from leafsep.tolerances import EXACT_LOSS

_LARGEST_LEAF_TRIED = 32
_NARROWEST_SEARCHED_AT_LOW_EFFORT = 9
"""The fewest qubits searched at low effort. On fewer, the direct route takes less time."""
_LOSSES = 1.01 * np.array([1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.3, 1])
"""The losses within which approximate trees are sought in turn, each just past a usual floor."""


def weight_trees(problem: Problem) -> Steps:
    state, cache = problem.state, problem.cache
    if (own := problem.form(TreeState)) and problem.has_own_tree:
        require_affordable(estimated_cost(own.tree).cx)
        tree = prune_tree(own.tree)[0]
        yield Branch("weight trees", offer_exact_tree(tree, problem))
        yield from pruned_tree(tree, problem)
    if not problem.k and state.num_qubits < _NARROWEST_SEARCHED_AT_LOW_EFFORT:
        yield Bound(effort="normal")
    yield Branch("approximate trees", _approximate(problem), APPROXIMATE)
    listed, _, slack = problem.exact
    if not listed or len(listed.bits) <= 2 or problem.has_own_tree:
        return  # two strings cost one CX a wire, which no tree can beat
    if not problem.k and (dicke := cache.run(nearest_dicke, listed)) and 1 - dicke[1] <= slack**2:
        return  # it fits every shape, so there is nothing to find
    for tree, reached in fitted_trees(listed, problem.k, slack**2, cache):
        yield Branch("weight trees", offer_exact_tree(tree, problem, reached))


def _approximate(problem: Problem) -> Steps:
    if not (state := problem.rough.listed) or len(state.bits) <= 2:
        return
    seen: set[Tree] = set()
    for loss in _LOSSES.tolist():
        for tree, reached in fitted_trees(state, problem.k, loss, problem.cache):
            if tree not in seen:
                seen.add(tree)
                steps = [*pruned_tree(tree, problem, partial(fidelity, state=state))]
                # Dropping entries can cost gates where it breaks a symmetry.
                steps += whole_tree(tree, problem, reached) if 1 - reached > EXACT_LOSS else ()
                yield Branch("approximate trees", steps, Bound(fidelity=reached))
        yield Bound(fidelity=1 - loss)


def fitted_trees(
    state: ListedState, k: int | None, loss: float, cache: AnalysisCache
) -> Iterator[tuple[Tree, float]]:
    """Yield the trees within `loss`, with fidelities, for each way to cut the state into leaves."""

    def could_fit(groups: Iterable[tuple[int, ...]]) -> bool:
        proper = (wires for wires in groups if 1 < len(wires) < state.num_qubits)
        return all(acts_as_leaf(state, wires, loss, cache) for wires in proper)

    def is_too_large(leaves: Sequence[tuple[int, ...]]) -> bool:
        return most_strings < math.inf and _count_strings(state, leaves) > most_strings

    most_strings = math.inf
    for leaves in _partitions(state, k, loss, cache):
        if not could_fit(leaves[:1]) or is_too_large(leaves) or not could_fit(leaves[1:]):
            continue
        for branches in _shapes(state, leaves, loss, cache):
            if could_fit(wires for branch in branches for wires in subtrees(branch)):
                tree, reached = best_tree(state, branches, cache)
                if 1 - reached <= loss:
                    yield tree, reached
                    # Later leaves that hold more than this whole tree must lose.
                    if loss <= EXACT_LOSS:
                        held = _count_strings(state, leaves) + 2 * estimated_cost(tree).cx
                        most_strings = min(most_strings, held)
                if 1 - reached <= EXACT_LOSS:
                    break


def _count_strings(state: ListedState, leaves: Sequence[tuple[int, ...]]) -> int:
    if len(leaves) == 1:
        return len(state.bits)
    return sum(len(np.unique(hash_rows(state.bits, leaf))) for leaf in leaves)


def _partitions(
    state: ListedState, k: int | None, loss: float, cache: AnalysisCache
) -> list[list[tuple[int, ...]]]:
    n = state.num_qubits
    if k:
        return [runs(n, k)]
    if len(state.bits) < n:
        return []  # so few strings share too little for a tree to pay
    partitions = [runs(n, size) for size in range(1, min(n - 1, _LARGEST_LEAF_TRIED))]
    partitions += [p for p in hidden_leaves(state, loss, cache) if p not in partitions]
    return [*partitions, runs(n, n)]


def _shapes(
    state: ListedState, leaves: Sequence[tuple[int, ...]], loss: float, cache: AnalysisCache
) -> Iterator[list[Shape]]:
    """Yield the paper's tree shape, then whatever subtrees there are, then the leaves alone."""
    flat: list[Shape] = [*leaves]
    yield (first := [balanced(flat, Fork)])
    if 2 < len(leaves) < state.num_qubits:
        top = cache.run(one_row_per_tuple, state, tuple(leaves))
        parts = join_leaves(top, leaves, loss / len(leaves), cache)
        if [*map(outline, parts)] not in ([*map(outline, first)], [*map(outline, flat)]):
            yield parts
        yield flat
