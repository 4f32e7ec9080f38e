"""The tree of a given shape that lies closest to a listed state: c(I), beta and eta."""

from collections.abc import Hashable, Sequence

import numpy as np
from attrs import frozen

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.singular import Blocks, outside
from leafsep.analysis.trees.pruning import prune_tree
from leafsep.ir import Leaf, Node, Split, Tree
from leafsep.ir.evaluate import amplitudes_of, entries, entry_weights, tuple_bits, with_entries
from leafsep.ir.shapes import Shape, build, paper_shape
from leafsep.numerics.arrays import Amplitudes, Indices, group_rows, row_weights, sum_by, unit_by
from leafsep.states.base import ListedState

_POWER_ROUNDS = 30
_SWEEPS = 40
_SETTLED = 1e-7
_PERFECT_FIT = 1e-14
_NEGLIGIBLE_ENTRY = 1e-100


@frozen(eq=False)
class _FittedNode:
    """A fitted node, with its weight and its amplitude on each of the state's rows."""

    node: Node
    weights: Indices
    amplitudes: Amplitudes


def fit(state: ListedState, branches: Sequence[Shape], *, marginals: bool = False) -> Tree:
    """Fit a tree of this shape to `state`. It is the state itself if that has this shape.

    With `marginals`, the sizes of beta and of the top amplitudes are the paper's: square roots
    of the state's own probabilities. Only their phases, and the leaves, are fitted.
    """
    fitter = _TreeFitter(state, marginals)
    tops = [build(branch, fitter.leaf, fitter.split) for branch in branches]
    return fitter.polish(fitter.top(tops))


def best_tree(
    state: ListedState, branches: Sequence[Shape], cache: AnalysisCache
) -> tuple[Tree, float]:
    """`fit` without the entries that are rounding, and its fidelity. A shape is fitted once."""
    known, key = cache.run(_best_trees, state), tuple(map(outline, branches))
    if key not in known:
        tree = prune_tree(fit(state, branches))[0]
        known[key] = tree, fidelity(tree, state)
    return known[key]


def outline(shape: Shape) -> Hashable:
    """A key that is equal for equal shapes: the leaves, with None after each two joined parts."""
    order: list[tuple[int, ...] | None] = []
    build(shape, order.append, lambda *_: order.append(None))
    return tuple(order)


def paper_tree(state: ListedState, k: int) -> Tree:
    """Fit the paper's tree: beta from the state's probabilities, and the best phases and leaves."""
    return prune_tree(fit(state, [paper_shape(state.num_qubits, k)], marginals=True))[0]


def fidelity(tree: Tree, state: ListedState) -> float:
    return float(abs(np.vdot(amplitudes_of(tree, state.bits), state.amplitudes)) ** 2)


def _best_trees(state: ListedState) -> dict[Hashable, tuple[Tree, float]]:
    """An empty table of trees by their outlines, since equal shapes are different objects."""
    return {}


class _TreeFitter:
    """Fits a tree's nodes to a listed state, from the leaves up."""

    def __init__(self, state: ListedState, marginals: bool) -> None:
        self.state, self.marginals = state, marginals
        self.places: dict[Node | Tree, Indices] = {}
        """For each node, the entry that each of the state's rows passes through."""

    def leaf(self, wires: tuple[int, ...]) -> _FittedNode:
        local = self.state.bits[:, wires]
        first, place = group_rows(local)
        blank = Leaf(wires, local[first], np.zeros(len(first)))
        return self._fit_node(blank, place, row_weights(local), np.ones(len(place)))

    def split(self, left: _FittedNode, right: _FittedNode) -> _FittedNode:
        table = np.zeros((left.weights.max() + 1, right.weights.max() + 1))
        place = left.weights * table.shape[1] + right.weights
        weights, below = left.weights + right.weights, left.amplitudes * right.amplitudes
        return self._fit_node(Split(left.node, right.node, table), place, weights, below)

    def top(self, parts: list[_FittedNode]) -> Tree:
        tuples = np.column_stack([part.weights for part in parts])
        first, place = group_rows(tuple_bits(tuples))
        rest = self.state.amplitudes
        for part in parts:
            rest = rest * part.amplitudes.conj()
        blank = Tree(tuple(part.node for part in parts), tuples[first], np.zeros(len(first)))
        tree = Tree(
            blank.branches, blank.weights, self._nearest_allowed(blank, place, sum_by(place, rest))
        )
        self.places[tree] = place
        return tree

    def polish(self, tree: Tree) -> Tree:
        """Improve one node at a time, with the others held still."""
        values = {node: entries(node) for node in self.places}
        terms = self.state.amplitudes
        for node, place in self.places.items():
            terms = terms * values[node].conj()[place]
        overlap = -1.0
        for _ in range(_SWEEPS):
            before, overlap = overlap, terms.sum().real
            if overlap > 1 - _PERFECT_FIT or overlap - before < _SETTLED:
                break
            for node, place in self.places.items():
                old = np.where(values[node] == 0, 1, values[node]).conj()
                pull = sum_by(place, terms, len(old)) / old
                values[node] = self._nearest_allowed(node, place, pull)
                terms = terms * (values[node].conj() / old)[place]
        return with_entries(tree, values)

    def _fit_node(
        self, blank: Node, place: Indices, weights: Indices, below: Amplitudes
    ) -> _FittedNode:
        """Fill `blank` with the leading singular vector of the state under each of its weights."""
        columns = outside(self.state, blank.wires, weights)
        blocks = Blocks(place, columns, self.state.amplitudes * below.conj(), entry_weights(blank))
        values = self._nearest_allowed(blank, place, blocks.leading(_POWER_ROUNDS))
        if isinstance(blank, Leaf):
            node: Node = Leaf(blank.wires, blank.bits, values)
        else:
            node = Split(blank.left, blank.right, values.reshape(blank.table.shape))
        self.places[node] = place
        return _FittedNode(node, weights, values[place] * below)

    def _nearest_allowed(self, node: Node | Tree, place: Indices, wanted: Amplitudes) -> Amplitudes:
        """The entries nearest to `wanted` that give a unit state for every weight that occurs."""
        weights = entry_weights(node)
        wanted = unit_by(weights, wanted)
        wanted[abs(wanted) < _NEGLIGIBLE_ENTRY] = 0
        is_sized = self.marginals and not isinstance(node, Leaf)
        is_pulled = np.bincount(weights, abs(wanted))[weights] > 0
        if not is_sized and is_pulled[place].all():
            return wanted
        probabilities = sum_by(place, abs(self.state.amplitudes) ** 2, len(weights))
        marginals = unit_by(weights, np.sqrt(probabilities))
        if is_sized:
            return np.asarray(marginals * np.sign(np.where(wanted == 0, 1, wanted)))
        return np.where(is_pulled, wanted, marginals)
