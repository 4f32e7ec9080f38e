"""The constructions whose shape depends on the strings alone, and not on their amplitudes."""

import numpy as np

from leafsep.analysis.trees.factoring import factor_tree
from leafsep.analysis.trees.fit import best_tree
from leafsep.ir import Circuit
from leafsep.ir.shapes import Fork, Shape, chain, paper_shape
from leafsep.numerics.arrays import row_weights
from leafsep.search.offers import Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.trees.tree_state import TreeState
from leafsep.strategies.direct import offer_exact
from leafsep.strategies.trees.found import fitted_trees
from leafsep.strategies.trees.variants import whole_tree
from leafsep.synthesis.fermions.pairs import peel_by_pairs

_ROUNDING_LOSS = 1e-13
"""The loss within which a tree fits a generic member, which has no noise, and so every member."""


def direct_template(problem: Problem) -> Steps:
    if state := problem.form(ListedState):
        yield from offer_exact(state, problem.aim)


def tree_templates(problem: Problem) -> Steps:
    if own := problem.form(TreeState):
        yield from whole_tree(own.tree, problem)
    if not (state := problem.form(ListedState)) or len(state.bits) <= 2:
        return
    plain = ListedState(state.bits, np.array(state.amplitudes))
    if row_weights(state.bits).max() == 1 or row_weights(1 - state.bits).max() == 1:
        # One particle, or one hole, fits every shape, and none has fewer gates than these.
        shapes = _from_the_middle(state.num_qubits), paper_shape(state.num_qubits, 1)
        trees = [best_tree(plain, [shape], problem.cache) for shape in shapes]
    else:
        trees = list(fitted_trees(plain, None, _ROUNDING_LOSS, problem.cache))
    for tree, _ in trees:
        yield from whole_tree(factor_tree(tree, state), problem)


def givens_template(problem: Problem) -> Steps:
    if state := problem.form(SlaterState):
        network, phase = peel_by_pairs(state.orbitals)
        ops = network.ops(range(state.num_qubits))
        yield Offer("Givens network", Circuit(state.num_qubits, ops, phase))


def _from_the_middle(num_qubits: int) -> Shape:
    """A shape of two chains, which hand weight from neighbour to neighbour in both directions."""
    wires: list[Shape] = [(wire,) for wire in range(num_qubits)]
    middle = num_qubits // 2
    return Fork(chain(wires[:middle][::-1], Fork), chain(wires[middle:], Fork))
