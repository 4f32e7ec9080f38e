"""`method="paper"`: a balanced tree of gWDBs, then Hamming-weight encoders in Ehrlich's order."""

import math
from functools import partial

import numpy as np
from attrs import evolve

from leafsep.analysis.blocks import blocks_of
from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.noise import without_noise
from leafsep.analysis.trees.dicke_form import dicke_tree, weights_on
from leafsep.analysis.trees.fit import fidelity, paper_tree
from leafsep.analysis.trees.pruning import prune_tree
from leafsep.analysis.trees.separability import acts_as_leaf, leaf_loss
from leafsep.analysis.trees.structure import paper_tree_of
from leafsep.ir import Circuit, Split, Tree
from leafsep.ir.cost import Cost
from leafsep.ir.shapes import Shape, paper_shape, runs
from leafsep.ir.tree import largest_leaf, leaves, top_down
from leafsep.limits import MAX_PAPER_LEAF_STRINGS, require_affordable, require_within
from leafsep.numerics.arrays import hash_rows
from leafsep.rules.nest import Nest
from leafsep.search.goal import Strategy
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState, State
from leafsep.states.product import ProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import require_tree_size
from leafsep.strategies.product import independent_blocks, side_by_side
from leafsep.strategies.rules.nested import add_phases, nest_of, nest_tree
from leafsep.strategies.trees.dicke import estimated_cx, with_phases
from leafsep.tolerances import EXACT_LOSS

_CX_PER_RBS = 4
_LARGEST_DICKE_LEAF_TRIED = 3


def paper_strategy(ancillas: bool, max_ancillas: int | None = None) -> Strategy:
    """Make the strategy that offers the paper's circuit for `k`, or else for each leaf size."""

    def paper(problem: Problem) -> Steps:
        yield Branch("paper", circuits(problem), finish=limit_ancillas)

    def limit_ancillas(offer: Offer) -> Offer:
        if max_ancillas is None or offer.source.num_ancillas <= max_ancillas:
            return offer
        return evolve(offer, source=evolve(offer.source, num_ancillas=int(max_ancillas)))

    def circuits(problem: Problem) -> Steps:
        state, n, cache = problem.state, problem.state.num_qubits, problem.cache
        if (nest := nest_of(problem)) and len(nest.groups) == 1:
            for k in [problem.k] if problem.k else range(1, _LARGEST_DICKE_LEAF_TRIED + 1):
                yield Branch("paper", map(partial(_of_nest, nest, ancillas=ancillas), [k]))
        elif problem.k and problem.blocks and not problem.form(ProductState):
            yield from independent_blocks(problem)
        elif problem.k or paper_tree_of(state, None):
            yield _with_leaves_of(state, problem.k, ancillas, cache)
        elif problem.blocks:
            yield from independent_blocks(problem)
        elif dicke := problem.form(DickeState):
            for k in range(1, min(n, _LARGEST_DICKE_LEAF_TRIED) + 1):
                yield Branch("paper", map(partial(_of_dicke, dicke, ancillas=ancillas), [k]))
        else:
            listed = without_noise(state.listed())[0]
            for k in range(1, n + 1):
                # Each string of the first leaf takes a gate, so larger leaves only get dearer.
                strings = len(np.unique(hash_rows(listed.bits, range(k))))
                yield Bound(Cost(strings - k - 1, 0))
                yield Branch(f"paper, k={k}", _if_near(listed, k, ancillas, cache))

    return paper


def _with_leaves_of(state: State, k: int | None, ancillas: bool, cache: AnalysisCache) -> Offer:
    if product := state.as_form(ProductState):
        blocks = blocks_of(product)
        return side_by_side(blocks, [_with_leaves_of(b.state, k, ancillas, cache) for b in blocks])
    size = min(k or 0, state.num_qubits)
    if own := paper_tree_of(state, size):
        return _offer(own, state.num_qubits, ancillas)
    if dicke := state.as_form(DickeState):
        return _of_dicke(dicke, size, ancillas)
    listed = cache.run(without_noise, state.listed())[0]
    tree = cache.run(paper_tree, listed, size)
    return _offer(tree, state.num_qubits, ancillas, fidelity(tree, listed))


def _if_near(state: ListedState, k: int, ancillas: bool, cache: AnalysisCache) -> Steps:
    """Offer the paper's circuit with leaves of `k` qubits, after bounds on how near it comes."""
    if k < state.num_qubits and not acts_as_leaf(state, range(k), EXACT_LOSS, cache):
        yield APPROXIMATE
        yield Bound(fidelity=1 - cache.run(leaf_loss, state, tuple(range(k))))
    tree = paper_tree(state, k)
    yield Bound(Cost(_estimated_cx(tree), 0), reached := fidelity(tree, state))
    yield _offer(tree, state.num_qubits, ancillas, reached)


def _of_dicke(state: DickeState, k: int, ancillas: bool) -> Offer:
    n = state.num_qubits
    require_affordable(_CX_PER_RBS * estimated_cx(state))
    require_tree_size(min(int(state.weights[-1]), n // 2) ** 2)
    for room in {int(np.count_nonzero(state.factors[list(run)])) for run in runs(n, k)}:
        _require_walkable(room, np.flatnonzero(weights_on(state, room)).tolist())
    offer = _offer(prune_tree(dicke_tree(state, paper_shape(n, k)))[0], n, ancillas)
    return evolve(offer, source=with_phases(offer.source, state))


def _of_nest(nest: Nest, k: int, ancillas: bool) -> Offer:
    """Offer the paper's circuit on a nest's own tree. Leaves start anew in each group."""

    def shape_of(state: DickeState) -> Shape:
        room = min(k, state.num_qubits)
        _require_walkable(room, np.flatnonzero(weights_on(state, room)).tolist())
        return paper_shape(state.num_qubits, k)

    return add_phases(_offer(nest_tree(nest, shape_of), len(nest.qubits), ancillas), nest.weights)


def _offer(tree: Tree, num_qubits: int, ancillas: bool, reached: float = 1.0) -> Offer:
    found = leaves(*tree.branches)
    for leaf in found:
        _require_walkable(leaf.size, leaf.weights.tolist())
    require_affordable(_estimated_cx(tree))
    ops = [evolve(tree, encoding="unary", wants_ancillas=ancillas)]
    circuit = Circuit(num_qubits, ops, num_ancillas=len(found) if ancillas else 0)
    return Offer(f"paper, k={largest_leaf(*found)}", circuit, reached)


def _estimated_cx(tree: Tree) -> int:
    moves = sum(
        int(np.count_nonzero(node.table)) - len(node.weights)
        if isinstance(node, Split)
        else _count_strings(node.size, node.weights.tolist()) - len(node.weights)
        for node in top_down(*tree.branches)
    )
    return 2 * moves


def _count_strings(size: int, weights: list[int]) -> int:
    return sum(math.comb(size, weight) for weight in weights)


def _require_walkable(size: int, weights: list[int]) -> None:
    what = f"strings in the paper's encoders for a leaf of {size} qubits"
    advice = 'Use a smaller k, or method="auto".'
    require_within(_count_strings(size, weights), MAX_PAPER_LEAF_STRINGS, what, advice)
