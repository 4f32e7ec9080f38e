"""The ways to offer one tree: its encodings, how far its top is opened, and its prunings."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from attrs import evolve, frozen

from leafsep.analysis.trees.pruning import prune_tree
from leafsep.effort import Effort, effort_for_variant
from leafsep.ir import Circuit, Leaf, Node, Split, Tree
from leafsep.ir.cost import FREE, Aim, Cost, cost_of
from leafsep.ir.evaluate import entries
from leafsep.ir.tree import Encoding, bottom_up, largest_leaf, leaves
from leafsep.numerics.parameters import derived, take_entries
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.synthesis.unwinding.counter_nodes import unwind_leaf
from leafsep.synthesis.unwinding.unwinder import Unwinder, subcube
from leafsep.synthesis.unwinding.wire_by_wire import sample_sizes

_ENTRIES_FOR_ALL_VARIANTS = 400
_WIDEST_OPENED_TWICE = 12
"""The most qubits at which opening a top twice pays, or for depth, opening it once."""
_SMALLEST_RELAYED_LEAF = 4
_FEWEST_STRINGS_PROBED = 8
"""Among fewer, a repeat is no sign of structure."""
_LARGE_LEAF_ENTRIES = 2000
_CX_PER_ENTRY_OF_LARGE_LEAF = 1.5
"""A bound on a lone large leaf, which takes 1.6 to 2, so the direct route can rule it out."""
_CX_PER_ENTRY_OF_FOLDED_LEAF = 1.1
"""The same bound for a real leaf, which is folded and takes 1.12 or more."""


@frozen
class Variant:
    """One way to lower a tree's state."""

    kind: str
    tree: Tree
    effort: Effort

    @property
    def name(self) -> str:
        word = "correlated" if len(self.tree.branches) > 2 else self.tree.encoding
        return f"{word} tree, k={largest_leaf(*self.tree.branches)}"

    def of(self, tree: Tree, aim: Aim) -> "Variant":
        """Return this kind of variant of another tree, or else that tree's likeliest."""
        alike = (variant for variant in variants(tree, aim) if variant.kind == self.kind)
        return next(alike, None) or next(variants(tree, aim))

    def offer(self, num_qubits: int, fidelity: float = 1.0) -> Offer:
        return Offer(self.name, Circuit(num_qubits, [self.tree]), fidelity)


def whole_tree(
    tree: Tree, problem: Problem, fidelity: float = 1.0, is_generic: bool = True
) -> Iterator[Branch]:
    """Offer each variant of the unpruned tree, likeliest first, under its estimate if generic."""
    least = estimated_cost(tree) if is_generic else FREE
    if largest_leaf(*tree.branches) == problem.state.num_qubits and least.cx > _LARGE_LEAF_ENTRIES:
        (leaf,) = leaves(*tree.branches)
        is_real = Unwinder(leaf.wires, leaf.bits, leaf.amplitudes).make_real()
        is_folded = is_real and problem.aim != "depth"
        rate = _CX_PER_ENTRY_OF_FOLDED_LEAF if is_folded else _CX_PER_ENTRY_OF_LARGE_LEAF
        least = Cost(int(rate * least.cx), least.depth)
    for variant in variants(tree, problem.aim):
        effort = effort_for_variant(least.cx) if variant.effort == "normal" else variant.effort
        offer = variant.offer(problem.state.num_qubits, fidelity)
        yield Branch(variant.name, [offer], Bound(least, fidelity, effort))


def offer_exact_tree(tree: Tree, problem: Problem, fidelity: float = 1.0) -> Steps:
    """Offer a tree under the estimate for generic entries, and again if it has structured ones.

    Its largest leaf has structure if few wires decide how the last two share a single 1.
    Samples of that leaf then bound the tree, as the leaf costs no less than they do.
    """
    yield from whole_tree(tree, problem, fidelity)
    yield Bound(effort="normal")
    leaf = max(leaves(*tree.branches), key=lambda leaf: len(leaf.bits))
    single = leaf.bits[:, -2:].sum(axis=1) == 1
    pairs = Unwinder(range(leaf.size - 1), leaf.bits[single, :-1], leaf.amplitudes[single])
    if len(pairs.bits) > _FEWEST_STRINGS_PROBED and pairs.has_few_controls(leaf.size - 2):
        for rows in sample_sizes(len(leaf.bits) // 2):
            kept = subcube(leaf.bits, rows)
            sample = Leaf(leaf.wires, leaf.bits[kept], leaf.amplitudes[kept])
            yield Bound(cost_of(unwind_leaf(sample, False, problem.aim == "depth", True).ops))
        yield from whole_tree(tree, problem, fidelity, is_generic=False)


def pruned_tree(
    tree: Tree, problem: Problem, judge: Callable[[Tree], float] | None = None
) -> Iterator[Branch]:
    """Offer each variant of the tree without its least likely entries.

    `judge` gives a pruning's fidelity, where the target is not `tree` itself.
    """

    @cache
    def pruning(setting: float) -> tuple[Tree, float]:
        smaller, fidelity = prune_tree(tree, probability_at(setting))
        return smaller, judge(smaller) if judge else fidelity

    def offer_at(like: Variant, setting: float) -> Offer | None:
        # Past the setting that drops nothing, there is no finer one.
        if setting >= 2 and estimated_cost(pruning(int(setting - 1))[0]) == estimated_cost(tree):
            return None
        smaller, fidelity = pruning(setting)
        return like.of(smaller, problem.aim).offer(problem.state.num_qubits, fidelity)

    for place, variant in enumerate(variants(tree, problem.aim)):
        # A top that is correlated already seldom gains by opening.
        effort = "high" if place and len(tree.branches) > 2 else variant.effort
        series = Bisection(f"pruned {variant.name}", partial(offer_at, variant), problem)
        yield series.branch(Bound(effort=effort))


def variants(tree: Tree, aim: Aim) -> Iterator[Variant]:
    """Yield the ways to lower a tree, likeliest first. Only that one is tried at low effort."""
    # A root with one weight is prepared directly either way. Opened, it has more options.
    top = (len(tree.weights) == len(tree.branches) == 1 and open_top(tree)) or tree
    relays = _relays(top)
    if aim == "depth":
        yield Variant("spread", evolve(top, encoding="spread"), "low")
    efforts: list[Effort] = ["high"] * 3 if aim == "depth" else ["low", "normal", "normal"]
    for (kind, variant), effort in zip([*relays, ("counter", top)], efforts, strict=False):
        yield Variant(kind, variant, effort)
    count = estimated_cost(tree).cx
    if count > _ENTRIES_FOR_ALL_VARIANTS:
        return
    is_narrow = sum(branch.size for branch in tree.branches) <= _WIDEST_OPENED_TWICE
    encoding: Encoding = "spread" if aim == "depth" else "counter"
    if once := open_top(top):
        effort = "normal" if is_narrow or aim == "cx" else "high"
        yield Variant("opened", evolve(once, encoding=encoding), effort)
        if twice := open_top(once):
            effort = "normal" if is_narrow and aim == "cx" else "high"
            yield Variant("opened twice", evolve(twice, encoding=encoding), effort)


def _relays(top: Tree) -> list[tuple[str, Tree]]:
    """List the relays from the left and right; just one if both leaves have the same strings."""
    relays = []
    for kind, order in ("relay", slice(None)), ("reversed relay", slice(None, None, -1)):
        relay = Tree(top.branches[order], top.weights[:, order], top.amplitudes, "relay")
        if relay.can_relay and relay.branches[0].size >= _SMALLEST_RELAYED_LEAF:
            relays.append((kind, relay))
    strings = [branch.bits for branch in top.branches if isinstance(branch, Leaf)]
    return relays[:1] if len(relays) == 2 and np.array_equal(strings[0], strings[1]) else relays


def estimated_cost(tree: Tree) -> Cost:
    """Estimate a tree's cost: counters spend about one CX on each entry that is free."""
    depths: dict[Node, int] = {}
    count = top = len(tree.weights) // 2
    for node in bottom_up(*tree.branches):
        own = int(np.count_nonzero(entries(node))) - len(node.weights)
        count += own
        below = 0 if isinstance(node, Leaf) else max(depths[node.left], depths[node.right])
        depths[node] = own // 2 + below
    return Cost(count, top + max(depths[branch] for branch in tree.branches))


def open_top(tree: Tree) -> Tree | None:
    """Move the largest split among the branches up into c(I), or return None if there is none."""
    splits = [(b.size, place, b) for place, b in enumerate(tree.branches) if isinstance(b, Split)]
    if not splits:
        return None
    _, place, split = max(splits)
    shares = np.argwhere(split.table)
    rows, chosen = np.nonzero(tree.weights[:, [place]] == shares.sum(axis=1))
    before, after = tree.weights[rows, :place], tree.weights[rows, place + 1 :]
    above = derived(take_entries, tree.amplitudes, rows)
    return Tree(
        (*tree.branches[:place], split.left, split.right, *tree.branches[place + 1 :]),
        np.hstack([before, shares[chosen], after]),
        derived(np.multiply, above, derived(take_entries, split.table, *shares[chosen].T)),
    )
