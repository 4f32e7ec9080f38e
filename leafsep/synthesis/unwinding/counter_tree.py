"""A tree whose nodes pass weight down in binary counters."""

from collections.abc import Hashable, Iterator

import numpy as np

from leafsep.ir import Gate, Label, Leaf, Node, Op, Tree
from leafsep.ir.tree import bottom_up
from leafsep.numerics.arrays import Amplitudes, Indices, row_weights
from leafsep.numerics.parameters import derived, formula_of, phase_of, take_entries
from leafsep.synthesis.unwinding.counter_nodes import (
    Unwound,
    side_by_side,
    unwind_leaf,
    unwind_split,
)
from leafsep.synthesis.unwinding.relay import release_counter
from leafsep.synthesis.unwinding.unwinder import Unwinder
from leafsep.synthesis.unwinding.wire_by_wire import Stage


def lower_with_counters(tree: Tree) -> tuple[list[Op], float]:
    """Return the ops that prepare `tree` with counters, and the global phase that they lack."""
    spread, relay = tree.encoding == "spread", tree.encoding == "relay"
    sections: list[list[Op]] = []
    tops, weights = [], tree.weights.copy()
    for place, branch in list(enumerate(tree.branches))[1 if relay else 0 :]:
        holes = _counts_holes(tree, place)
        if holes:
            weights[:, place] = branch.size - weights[:, place]
            sections.append([Gate("x", wire) for wire in branch.wires])
        unwound = dict(_unwind_nodes(branch, holes, spread, alone=len(tree.branches) == 1))
        sections += ([Label(node), *result.ops] for node, result in unwound.items())
        tops.append(unwound[branch])
    if relay:
        root = Stage(_start_relay(tree, tops[0], weights)).prepare_best()
        sections += [Label(tree.branches[0]), *root.ops], [Label(tree)]
    else:
        root = Stage(side_by_side(tops, weights, tree.amplitudes, spread)).prepare_best()
        sections.append([Label(tree), *root.ops])
    return [op for section in reversed(sections) for op in section], phase_of(root.overlap)


def _counts_holes(tree: Tree, place: int) -> bool:
    """Whether a branch counts its zeros, as they are fewer. On a tie, only the second does.

    Two halves then hold copies of one number.
    """
    weights = tree.weights[:, place]
    excess = weights.min() + weights.max() - tree.branches[place].size
    return bool(excess > 0 or (excess == 0 and place == 1))


def _unwind_nodes(
    branch: Node, holes: bool, spread: bool, alone: bool
) -> Iterator[tuple[Node, Unwound]]:
    """Unwind each node, children first. Equal subtrees, as in a Dicke state, are solved once."""
    solved: dict[Hashable, tuple[int, list[int], Unwound]] = {}
    done: dict[Node, tuple[int, Unwound]] = {}
    for node in bottom_up(branch):
        content: Hashable
        if isinstance(node, Leaf):
            content = node.size, node.bits.tobytes(), _identity(node.amplitudes)
            wires = list(node.wires)
        else:
            (left_kind, left), (right_kind, right) = done.pop(node.left), done.pop(node.right)
            content = left_kind, right_kind, node.table.shape, _identity(node.table)
            wires = left.counter.wires + right.counter.wires
        if content in solved:
            kind, old_wires, result = solved[content]
            result = result.on_wires(dict(zip(old_wires, wires, strict=True)))
        else:
            # The variants of a tree share most of their nodes, so each node keeps its solutions.
            known, options = node._lowerings, (holes, spread, alone and node is branch)
            if options not in known:
                known[options] = (
                    unwind_leaf(node, *options)
                    if isinstance(node, Leaf)
                    else unwind_split(node, left, right, holes, spread)
                )
            kind, result = len(solved), known[options]
            solved[content] = kind, wires, result
        done[node] = kind, result
        yield node, result


def _identity(entries: Amplitudes) -> Hashable:
    return formula_of(entries) or entries.tobytes()


def _start_relay(tree: Tree, rest: Unwound, weights: Indices) -> Unwinder:
    """Join the first branch's strings to the second's counter, and release that counter."""
    leaf = tree.branches[0]
    assert isinstance(leaf, Leaf)
    strings, rows = np.nonzero(row_weights(leaf.bits)[:, None] == weights[:, 0])
    amplitudes = derived(
        np.multiply,
        derived(take_entries, tree.amplitudes, rows),
        derived(take_entries, leaf.amplitudes, strings),
    )
    counts = side_by_side([rest], weights[rows, 1:], amplitudes)
    bits = np.hstack([leaf.bits[strings], counts.bits])
    state = Unwinder([*leaf.wires, *counts.wires], bits, counts.amplitudes)
    release_counter(state, leaf.wires, rest.counter)
    return state
