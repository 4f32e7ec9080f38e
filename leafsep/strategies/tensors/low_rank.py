"""Tensor trees: for states whose cuts have low rank, in whatever basis and qubit order."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from leafsep.analysis.tensors.clusters import clustered_tree
from leafsep.analysis.tensors.mps_forms import largest_bond
from leafsep.analysis.tensors.wire_order import (
    LARGEST_SWAPPED_BOND,
    correlated_order,
    swap_neighbours,
)
from leafsep.ir import Isometry
from leafsep.ir.cost import Cost
from leafsep.ir.tensors import children_first
from leafsep.limits import MAX_TENSOR_CX
from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.listing import least_bond, sites_of
from leafsep.numerics.arrays import Amplitudes, to_integers
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.tensors.chains import Chain, exact_chain, offer_solves, truncated_chain
from leafsep.synthesis.isometries.bond_sizes import TYPICAL_SOLVE, mps_cx
from leafsep.synthesis.isometries.estimates import tree_estimate

_WIDEST_SYMMETRIC = 200
_FEW_STRINGS = 2**10
"""The most strings left to the direct construction at low effort, as it beats a search's time."""
_MOST_CX_AT_LOW_EFFORT = 2000
_NOISE_SHARE = 0.3
"""The share of an exact circuit's slack for reading a listed state. Single precision fits in it."""
_SPARSEST_CLUSTERED = 64
"""The most entries per listed amplitude at which a state is made dense to find its order."""
_CX_PER_WIRE_OF_CLUSTER = {2: 0, 3: 1, 4: 16}
"""The fewest CX per wire that a tree of clusters costs, by their width. For 4 it is a guess."""
_SAMPLES_FOR_EXACT, _PROMISING_SHARE = 512, 0.9
"""The strings that a look for a better order reads, and the correlation that it may leave."""
_LARGEST_PROBED_BOND = 16
"""The largest bond that sets no bound, since lowering may find structure that the order hides."""
_LARGEST_BOND = math.isqrt(2 * MAX_TENSOR_CX)
"""A larger bond alone would cost more CX than the limit."""


def tensor_trees(problem: Problem) -> Steps:
    n, dicke, mps = (
        problem.state.num_qubits,
        problem.form(DickeState),
        problem.form(MatrixProductState),
    )
    # Many weights can add up to little entanglement, as in a cat of spin-coherent states.
    cat = dicke if dicke and len(dicke.weights) > 2 and 1 < n <= _WIDEST_SYMMETRIC else None
    if own := mps or cat:
        yield from _offer_chain(Chain(own.tensors()), problem)
    elif n > 1:
        yield Branch("truncated tensor chain", _offer_truncated(problem), APPROXIMATE)
    if problem.mps_forms.given_reordering:
        yield from _offer_chain(Chain(*problem.mps_forms.given_reordering), problem)
    elif not problem.has_own_tree and not problem.k:
        yield Branch("tensor chain", _offer_in_better_order(problem), Bound(Cost(n - 1, 2)))
        yield Branch("truncated tensor chain", _truncate_in_better_order(problem), APPROXIMATE)

    listed, _, slack = problem.exact
    if (
        listed
        and n > 1
        and len(listed.bits) > 2 - bool(problem.device)
        and not problem.has_own_tree
    ):
        if len(listed.bits) <= _FEW_STRINGS:
            yield Bound(effort="normal")
        error, slack = _NOISE_SHARE * slack / math.sqrt(n), (1 - _NOISE_SHARE) * slack
        if not mps:
            yield Branch("tensor chain", _in_order(listed, range(n), problem, error, slack))
        if _can_cluster(listed):
            yield Branch("tensor tree", _offer_clustered(listed, problem, error, slack))


def _can_cluster(state: ListedState) -> bool:
    """Whether a list is dense enough to be searched for a tree of clusters."""
    return state.num_qubits >= 4 and 2**state.num_qubits <= _SPARSEST_CLUSTERED * len(state.bits)


def _offer_chain(chain: Chain, problem: Problem) -> Steps:
    yield Branch("tensor chain", exact_chain(chain, problem, problem.slack))
    yield Branch("truncated tensor chain", truncated_chain(chain, problem))


def _offer_truncated(problem: Problem) -> Steps:
    if not problem.rough.blocks and problem.mps_forms.tensors:
        yield from truncated_chain(Chain(problem.mps_forms.tensors), problem)


def _truncate_in_better_order(problem: Problem) -> Steps:
    if not problem.rough.blocks and problem.mps_forms.reordered:
        yield from truncated_chain(Chain(*problem.mps_forms.reordered), problem)


def _offer_in_better_order(problem: Problem) -> Steps:
    """Offer the exact MPS with correlated qubits side by side, if that thins its bonds."""
    state, blocks, slack = problem.exact
    if blocks or not (listed := problem.mps_forms.list_to_reorder):
        return
    if len((state := state or listed).bits) <= _FEW_STRINGS:
        yield Bound(effort="normal")
    wires, share = correlated_order(state, _SAMPLES_FOR_EXACT)
    order = wires if share < _PROMISING_SHARE else range(state.num_qubits)
    error = _NOISE_SHARE * slack / math.sqrt(state.num_qubits)
    yield from _in_order(state, order, problem, error, (1 - _NOISE_SHARE) * slack, is_guess=True)


def _in_order(
    state: ListedState,
    order: Sequence[int],
    problem: Problem,
    error: float,
    slack: float,
    is_guess: bool = False,
) -> Steps:
    """Find and offer the MPS in this wire order, waiting whenever its bonds show it cannot win.

    An order that `is_guess` is mended by swaps, and offered only if it beats the given one.
    """
    n, tensors, cx, told = state.num_qubits, [], 0, 0
    moved, largest = state.in_order(order), min(largest_bond(state), _LARGEST_BOND)
    if is_guess and moved is state:  # only swaps can make it another order
        largest = min(largest, LARGEST_SWAPPED_BOND)
    if least_bond(moved.bits, moved.amplitudes, error) > largest:
        return
    for tensor in sites_of(moved.bits, moved.amplitudes, error, largest):
        tensors.append(tensor)
        # Rising to a bond of b, and falling from it, costs about b^2 / 2 in all. One that has
        # doubled at every site so far, and is short of the middle, has further to go.
        cx += min(len(tensor), tensor.shape[2]) ** 2 // 4
        is_rising = len(tensor) == 2 ** len(tensors) and 2 * len(tensors) + 2 <= n
        least = max(cx, (3 if is_rising else 1) * len(tensor) ** 2 // 2)
        if least > MAX_TENSOR_CX:
            return
        if least > told and len(tensor) > _LARGEST_PROBED_BOND:
            yield Bound(Cost((told := least) // 2, least // (2 * n)))
    if len(tensors) < n:
        return
    chain = Chain(tensors[::-1], order)
    if is_guess:
        if moved is not state and not _is_thinner(tensors, state, error):
            return
        chain = Chain(*swap_neighbours(chain.tensors, order))
        if list(chain.wires) == sorted(order):
            return
    yield _by_size(mps_cx(bonds(chain.tensors)), state)
    yield from exact_chain(chain, problem, slack)


def _is_thinner(tensors: Tensors, state: ListedState, error: float) -> bool:
    """Whether `tensors` hold fewer numbers than the MPS of `state` in its own order."""
    size = sum(tensor.size for tensor in tensors)
    own = accumulate(site.size for site in sites_of(state.bits, state.amplitudes, error))
    return any(so_far > size for so_far in own)


def _by_size(cx: int, state: ListedState) -> Bound:
    """Put off to normal effort a large tree that hardly compresses the list, since it is slow."""
    return Bound(
        effort="normal" if cx > max(_MOST_CX_AT_LOW_EFFORT, len(state.bits) / 4) else "low"
    )


def _offer_clustered(state: ListedState, problem: Problem, error: float, slack: float) -> Steps:
    """Offer a tree of clusters, and an MPS in its wire order if that is not the given one."""
    n = state.num_qubits
    vector: Amplitudes = np.zeros(2**n, state.amplitudes.dtype)
    vector[to_integers(state.bits)] = state.amplitudes
    lowest = math.inf
    for widest, cx_per_wire in _CX_PER_WIRE_OF_CLUSTER.items():
        yield Bound(Cost(max(cx_per_wire * n, n - 1), cx_per_wire))
        if not (root := clustered_tree(vector, widest, error)):
            continue
        cost = tree_estimate(root, TYPICAL_SOLVE).cost
        if (figure := cost.figure(problem.aim)) >= lowest:
            continue
        lowest, order = figure, _as_path(root)
        steps = offer_solves("tensor tree", root, problem, slack)
        yield Branch("tensor tree", steps, _by_size(cost.cx, state))
        if order != sorted(order):
            yield Branch("tensor chain", _in_order(state, order, problem, error, slack))


def _as_path(root: Isometry) -> list[int]:
    """The wires in an order that keeps each subtree together, and the two largest at the ends."""
    paths: dict[Isometry, list[int]] = {}
    for node in children_first(root):
        parts = sorted((paths.pop(child) for child in node.children), key=len, reverse=True)
        if node is root and len(parts) > 1:
            parts.append(parts.pop(1)[::-1])
        paths[node] = [*(wire for part in parts for wire in part), *node.own]
    return paths[root]
