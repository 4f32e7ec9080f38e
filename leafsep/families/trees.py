"""The states that the paper's tree prepares. A member's coordinates are its nodes' entries."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from leafsep.analysis.trees.dicke_form import dicke_tree
from leafsep.analysis.trees.fit import fidelity, fit
from leafsep.errors import LeafsepError
from leafsep.families.base import SLACK, Family, require_small
from leafsep.families.listed import fixed_weight
from leafsep.ir import Leaf, Node, Tree
from leafsep.ir.evaluate import entries, entry_weights, fill_tree, nodes_upwards
from leafsep.ir.shapes import paper_shape
from leafsep.limits import MAX_QUBITS
from leafsep.numerics.arrays import Amplitudes, find_rows
from leafsep.numerics.parameters import derived, members_like, take_entries
from leafsep.states.base import State
from leafsep.states.inputs.checks import checked_weights, require_one_of, whole_number
from leafsep.states.trees.dicke import DickeState
from leafsep.states.trees.random import random_leaf_separable
from leafsep.states.trees.tree_state import TreeState


@frozen(eq=False, repr=False)
class TreeFamily(Family):
    """The states whose trees have the shape and the weights of `generic`."""

    generic: TreeState
    k: int
    is_real: bool

    @property
    def num_qubits(self) -> int:
        return self.generic.num_qubits

    def generic_member(self) -> TreeState:
        nodes = nodes_upwards(self.generic.tree)
        numbers = members_like(np.concatenate([entries(node) for node in nodes]))
        ends = np.cumsum([len(entries(node)) for node in nodes]).tolist()
        parts = (derived(take_entries, numbers, slice(*span)) for span in pairwise([0, *ends]))
        return TreeState(fill_tree(self.generic.tree, parts))

    def coordinates(self, state: State) -> Amplitudes:
        tree, own = self._tree_of(state), self.generic.tree
        chances = abs(tree.amplitudes) ** 2 * ~np.isin(tree.weights[:, 0], own.weights)
        if chances.sum() > SLACK**2:
            raise LeafsepError(
                f"The state has probability {chances.max():.3g} at Hamming weight"
                f" {tree.weights[chances.argmax(), 0]}, which the family lacks. Add that weight."
            )
        pairs = zip(nodes_upwards(own), nodes_upwards(tree), strict=True)
        return self._real_if_promised(np.concatenate([_entries_like(*pair) for pair in pairs]))

    def _tree_of(self, state: State) -> Tree:
        """The tree of `state` in the family's shape, from its own form where that allows."""
        shape = paper_shape(self.num_qubits, self.k)
        if dicke := state.as_form(DickeState):
            return _with_phases(dicke_tree(dicke, shape), dicke.factors)
        if (own := state.as_form(TreeState)) and _sizes(own.tree) == _sizes(self.generic.tree):
            is_real = not any(entries(node).imag.any() for node in nodes_upwards(own.tree))
            if is_real or not self.is_real:
                return own.tree
        listed = state.listed()
        amplitudes = self._real_if_promised(listed.amplitudes)
        tree = fit(evolve(listed, amplitudes=amplitudes), [shape])
        if 1 - (reached := fidelity(tree, listed)) > SLACK**2:
            raise LeafsepError(
                f"The paper's tree with k={self.k} only approximates the state, with an infidelity"
                f" of {1 - reached:.3g}. Choose a larger k, or leafsep.families.fixed_weight."
            )
        return tree

    def __repr__(self) -> str:
        return (
            f"<Family of {self._kind} states with leaves of {self.k} on {self.num_qubits} qubits>"
        )


def leaf_separable(n: int, k: int, weight: int | Iterable[int], *, real: bool = True) -> Family:
    """Every state of that Hamming weight that the paper's tree, with leaves of k, prepares."""
    n = whole_number(n, "n", 1, MAX_QUBITS)
    k, weights = whole_number(k, "k", 1, n), checked_weights(weight, n)
    require_one_of("real", real, (True, False))
    if k == n:
        return fixed_weight(n, weights, real=real)
    generic = random_leaf_separable(n, k, weights, seed=0, real=real)
    assert isinstance(generic, TreeState)
    require_small(sum(len(entries(node).nonzero()[0]) for node in nodes_upwards(generic.tree)))
    return TreeFamily(generic, k, real)


def _sizes(tree: Tree) -> list[tuple[type, int]]:
    return [(type(node), node.size) for node in nodes_upwards(tree) if not isinstance(node, Tree)]


def _with_phases(tree: Tree, factors: Amplitudes) -> Tree:
    """Give a Dicke tree's leaves the phases of `factors`, which `dicke_tree` leaves out."""
    phases = np.sign(np.where(factors == 0, 1, factors))

    def phased_entries(node: Node | Tree) -> Amplitudes:
        if not isinstance(node, Leaf):
            return entries(node)
        return np.asarray(node.amplitudes * np.where(node.bits, phases[[*node.wires]], 1).prod(1))

    return fill_tree(tree, map(phased_entries, nodes_upwards(tree)))


def _entries_like(own: Node | Tree, node: Node | Tree) -> Amplitudes:
    """`node`'s entries in the places of `own`'s. A weight that it never gets may have any state."""
    if isinstance(own, Leaf) and isinstance(node, Leaf):
        found = np.append(node.amplitudes, 0)[find_rows(node.bits, own.bits)]
    elif isinstance(own, Tree) and isinstance(node, Tree):
        found = (own.weights == node.weights.T) @ node.amplitudes
    else:
        assert not isinstance(own, Leaf | Tree) and not isinstance(node, Leaf | Tree)
        rows, columns = own.table.shape
        found = np.pad(node.table, [(0, rows), (0, columns)])[:rows, :columns].ravel()
    weights = entry_weights(own)
    is_given = np.bincount(weights, abs(found))[weights] > 0
    return np.where(is_given, found, entries(own))
