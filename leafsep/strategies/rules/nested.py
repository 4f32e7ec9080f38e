"""Nested limits on counts are exactly a tree: a Dicke state for each group, joined by splits."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from attrs import evolve

from leafsep.analysis.trees.dicke_form import dicke_tree
from leafsep.analysis.trees.pruning import prune_tree
from leafsep.ir import Gate, Node, Split, Tree
from leafsep.ir.shapes import Shape, balanced
from leafsep.limits import require_affordable
from leafsep.numerics.arrays import Reals
from leafsep.rules.nest import Group, Nest
from leafsep.rules.parts import Weights
from leafsep.search.offers import Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.rules.nested import (
    dicke_of_group,
    join_log_norms,
    log_norms_of_group,
    top_amplitudes,
)
from leafsep.states.rules.state import RuleState
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.tree_state import require_tree_size
from leafsep.strategies.trees.dicke import dicke_shapes, estimated_cx
from leafsep.strategies.trees.variants import estimated_cost, pruned_tree, whole_tree


class _Subtree(NamedTuple):
    """A node, the least and most that it can hold, and its log norm at each count from 0."""

    node: Node
    lower: int
    upper: int
    log_norms: Reals


def nested_counts(problem: Problem) -> Steps:
    """Offer trees for rules that are a nest. A single limit is left to the Dicke states."""
    if nest := nest_of(problem):
        finish = partial(add_phases, weights=nest.weights)
        yield Branch("nested counts", _trees(nest, problem), finish=finish)


def nest_of(problem: Problem) -> Nest | None:
    """The problem's nest, if it has more than one limit."""
    state = problem.form(RuleState)
    return state.nest if state and not problem.form(DickeState) else None


def _trees(nest: Nest, problem: Problem) -> Steps:
    tree = _best_tree(nest, problem)
    yield from whole_tree(tree, problem)
    yield from pruned_tree(tree, problem)
    if problem.aim == "depth":  # with small groups, the tree of fewest gates can be shallower too
        yield Bound(effort="normal")
        for_count = evolve(problem, aim="cx")
        yield from whole_tree(_best_tree(nest, for_count), for_count)


def _best_tree(nest: Nest, problem: Problem) -> Tree:
    tree = nest_tree(nest, lambda state: next(dicke_shapes(state, problem)))
    require_affordable(estimated_cost(tree).cx)
    return tree


def nest_tree(nest: Nest, shape_of: Callable[[DickeState], Shape]) -> Tree:
    """Build a nest's tree on its own wires, without the phases of its weights.

    `shape_of` shapes each group of plain qubits. Siblings are joined in halves, which costs fewer
    gates than a chain, as well as less depth.
    """

    def subtree(group: Group) -> _Subtree:
        if group.children:
            least = sum(child.lower for child in group.children)
            most = sum(child.upper for child in group.children)
            join = partial(_join, rise=group.upper - least, fall=most - group.lower)
            joined = balanced([*map(subtree, group.children)], join)
            return joined._replace(lower=group.lower, upper=group.upper)
        require_affordable(estimated_cx(state := dicke_of_group(group, nest)))
        node = dicke_tree(state, shape_of(state)).branches[0].on_wires(group.qubits)
        return _Subtree(node, group.lower, group.upper, log_norms_of_group(group, nest))

    branches = tuple(subtree(group).node for group in nest.groups)
    return prune_tree(Tree(branches, nest.tuples, top_amplitudes(nest)))[0]


def _join(left: _Subtree, right: _Subtree, rise: int, fall: int) -> _Subtree:
    """Join two siblings, whose sum is at most `rise` over its least and `fall` under its most."""
    require_tree_size(len(left.log_norms) * len(right.log_norms))
    lower, upper = left.lower + right.lower, left.upper + right.upper
    log_norms = join_log_norms(left.log_norms, right.log_norms)[: lower + rise + 1]
    log_norms[: max(upper - fall, 0)] = -np.inf
    logs = np.add.outer(left.log_norms, right.log_norms)
    totals = np.append(log_norms, -np.inf)[np.indices(logs.shape).sum(0).clip(max=len(log_norms))]
    table = np.exp(logs - np.where(totals > -np.inf, totals, np.inf))
    return _Subtree(Split(left.node, right.node, table), lower, upper, log_norms)


def add_phases(offer: Offer, weights: Weights) -> Offer:
    """Append the phases of one-qubit weights to an offer."""
    source, phases = offer.source, weights.phases.tolist()
    rotations = [Gate("rz", wire, phase) for wire, phase in enumerate(phases) if phase]
    phase = source.global_phase + weights.constant.imag + sum(phases) / 2
    return evolve(offer, source=evolve(source, ops=[*source.ops, *rotations], global_phase=phase))
