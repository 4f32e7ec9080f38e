"""Seeded random leaf-separable states."""

from collections import Counter
from collections.abc import Iterable
from math import comb

import numpy as np
from attrs import frozen

from leafsep.ir.shapes import balanced, can_hold, runs
from leafsep.ir.tree import Leaf, Node, Split, Tree
from leafsep.limits import MAX_AMPLITUDES, MAX_QUBITS, require_listable, require_within
from leafsep.numerics.arrays import (
    Amplitudes,
    Indices,
    group_rows,
    row_weights,
    strings_of_weight,
    unit_by,
)
from leafsep.states.base import State
from leafsep.states.inputs.checks import checked_weights, whole_number
from leafsep.states.trees.tree_state import TreeState, require_tree_size

MAX_WEIGHT_ENTRIES = 2**24
"""The most weight tuples times leaves in a correlated state."""


def random_leaf_separable(
    n: int,
    k: int,
    weight: int | Iterable[int],
    *,
    seed: int,
    real: bool = True,
    correlated: bool = False,
) -> State:
    """A random state on n qubits with leaves of k, at one Hamming weight or a mix of several.

    Every vector below has independent standard normal entries (real and imaginary parts both,
    unless `real`) from `numpy.random.default_rng(seed)`, and is scaled to norm 1:

    - for each leaf and each weight that it can hold, one over all strings of that weight;
    - for each node of the balanced tree and each weight, one over all ways to split it;
    - one over the total weights.

    With `correlated`, one vector c(I) over all tuples of leaf weights replaces the last two.
    With three or more leaves, the paper's tree then only approximates the state in general.
    """
    n = whole_number(n, "n", 1, MAX_QUBITS)
    wires = runs(n, whole_number(k, "k", 1, n))
    totals = checked_weights(weight, n)
    generator = np.random.default_rng(whole_number(seed, "seed", 0))
    sampler = _Sampler(n, np.array(totals), generator, real)
    sampler.require_room([len(run) for run in wires], with_splits=not correlated)
    if correlated:
        tuples = sampler.weight_tuples([len(run) for run in wires])
        branches: list[Node] = [sampler.leaf(run) for run in wires]
    else:
        tuples = sampler.totals[:, None]
        branches = [balanced([sampler.leaf(run) for run in wires], sampler.split)]
    amplitudes = sampler.unit_vectors(np.zeros(len(tuples), np.intp))
    return TreeState(Tree(tuple(branches), tuples, amplitudes))


@frozen
class _Sampler:
    """Draws the random leaves and splits of a tree whose total weight is one of `totals`."""

    num_qubits: int
    totals: Indices
    generator: np.random.Generator
    real: bool

    def can_hold(self, size: int, weights: Indices) -> Indices:
        """The places of those `weights` on `size` qubits that the rest can top up to a total."""
        return np.flatnonzero(can_hold(weights, self.totals, self.num_qubits - size))

    def weights(self, size: int) -> Indices:
        """The Hamming weights that a run of `size` qubits can have."""
        return self.can_hold(size, np.arange(min(size, self.totals[-1]) + 1))

    def unit_vectors(self, group: Indices) -> Amplitudes:
        """Draw a random number for each entry of `group`, and scale each group to norm 1."""
        values = self.generator.standard_normal(len(group))
        if self.real:
            return unit_by(group, values)
        return unit_by(group, values + 1j * self.generator.standard_normal(len(group)))

    def leaf(self, wires: tuple[int, ...]) -> Node:
        size = len(wires)
        bits = np.concatenate([strings_of_weight(size, w) for w in self.weights(size).tolist()])
        bits = bits[group_rows(bits)[0]]
        return Leaf(wires, bits, self.unit_vectors(row_weights(bits)))

    def split(self, left: Node, right: Node) -> Node:
        sums = np.add.outer(*(np.arange(self.weights(n.size)[-1] + 1) for n in (left, right)))
        places = self.can_hold(left.size + right.size, sums.ravel())
        table = np.zeros(sums.shape, float if self.real else complex)
        table.flat[places] = self.unit_vectors(sums.flat[places])
        return Split(left, right, table)

    def weight_tuples(self, sizes: list[int]) -> Indices:
        """Every tuple of leaf weights that adds up to a total, in sorted order."""
        sums = np.zeros(1, np.intp)
        steps = []
        for size, placed in zip(sizes, np.cumsum(sizes).tolist(), strict=True):
            options = self.weights(size)
            extended = np.add.outer(sums, options).ravel()
            kept = self.can_hold(placed, extended)
            advice = "Use larger leaves or a lower weight, or drop correlated=True."
            require_within(len(kept), MAX_AMPLITUDES, "weight tuples or more", advice)
            require_within(len(kept) * len(sizes), MAX_WEIGHT_ENTRIES, "weights or more", advice)
            steps.append((kept // len(options), options[kept % len(options)]))
            sums = extended[kept]
        rows, columns = np.arange(len(sums)), []
        for parents, chosen in reversed(steps):
            columns.append(chosen[rows])
            rows = parents[rows]
        return np.column_stack(columns[::-1])

    def require_room(self, sizes: list[int], *, with_splits: bool) -> None:
        """Refuse, before anything is drawn, if the leaves and tables would be too large."""
        entries = 0
        for size, repeats in Counter(sizes).items():
            # Middle weights first: they pass the limit at once, before more huge binomials.
            for weight in sorted(self.weights(size).tolist(), key=lambda w: abs(2 * w - size)):
                entries += repeats * comb(size, weight)
                require_listable(entries, size, "Use smaller leaves or a lower weight.")

        def count_table(left: int, right: int) -> int:
            nonlocal entries
            entries += int(self.weights(left)[-1] + 1) * int(self.weights(right)[-1] + 1)
            return left + right

        if with_splits:
            balanced(sizes, count_table)
        require_tree_size(entries)
