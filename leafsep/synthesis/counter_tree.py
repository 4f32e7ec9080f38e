"""A tree whose nodes pass weight down in binary counters."""

import cmath

import numpy as np
from attrs import frozen

from leafsep.ir import Gate, Label, Leaf, Node, Op, Split, Tree
from leafsep.ir.arrays import Amplitudes, Indices, row_weights, to_bits, unit_by
from leafsep.ir.cost import Cost, Objective, cost_of
from leafsep.ir.tree import bottom_up
from leafsep.synthesis.counter import Counter, absorb
from leafsep.synthesis.direct import Prepared, prepare, recipes_for
from leafsep.synthesis.relay import release_counter
from leafsep.synthesis.unwinder import Unwinder

_MOST_ROWS_FOR_ALL_RECIPES = 600


@frozen
class _Unwound:
    """`ops` take weight w in `counter`, times `phases[w]`, to the node's children or its state."""

    counter: Counter
    phases: dict[int, complex]
    ops: list[Op]
    cost: int


def lower_with_counters(tree: Tree) -> tuple[list[Op], float]:
    """The ops, and the global phase that they lack."""
    spread, relay = tree.encoding == "spread", tree.encoding == "relay"
    sections: list[list[Op]] = []
    tops, weights = [], tree.weights.copy()
    for place, branch in list(enumerate(tree.branches))[relay:]:
        holes = _counts_holes(tree, place)
        if holes:
            weights[:, place] = branch.size - weights[:, place]
            sections.append([Gate("x", wire) for wire in branch.wires])
        done: dict[Node, _Unwound] = {}
        for node in bottom_up(branch):
            if isinstance(node, Leaf):
                done[node] = _unwind_leaf(node, holes, spread, whole=len(tree.branches) == 1)
            else:
                children = done.pop(node.left), done.pop(node.right)
                done[node] = _unwind_split(node, *children, holes, spread)
            sections.append([Label(node), *done[node].ops])
        tops.append(done[branch])
    if relay:
        root = _cheapest_direct(_relayed(tree, tops[0], weights))
        sections += [Label(tree.branches[0]), *root.ops], [Label(tree)]
    else:
        root = _cheapest_direct(_joined(tops, weights, tree.amplitudes, spread))
        sections.append([Label(tree), *root.ops])
    return [op for section in reversed(sections) for op in section], cmath.phase(root.overlap)


def split_cost(shares: Indices, left_size: int, right_size: int) -> Cost:
    """What a split costs that gives these (left, right) weights, with arbitrary amplitudes."""
    parts, start = [], 0
    for size, weights in zip((left_size, right_size), shares.T, strict=True):
        wires, width = list(range(start, start + size)), int(weights.max()).bit_length()
        counter = Counter(wires[:width], 0, wires[width:])
        parts.append(_Unwound(counter, dict.fromkeys(weights.tolist(), 1), [], 0))
        start += size
    amplitudes = unit_by(shares.sum(axis=1), np.random.default_rng(0).uniform(1, 2, len(shares)))
    return cost_of(
        _merged(_joined(parts, shares, amplitudes), parts[0].counter, parts[1].counter).ops
    )


def _counts_holes(tree: Tree, place: int) -> bool:
    """Count zeros where they are fewer. On a tie, two halves then hold copies of one number."""
    weights = tree.weights[:, place]
    excess = weights.min() + weights.max() - tree.branches[place].size
    return bool(excess > 0 or (excess == 0 and place == 1))


def _unwind_leaf(leaf: Leaf, holes: bool, spread: bool, whole: bool) -> _Unwound:
    start = Unwinder(leaf.wires, leaf.bits ^ np.uint8(holes), leaf.amplitudes, spread=spread)
    start.require_affordable()
    state, counter = start.fork(), Counter([], 0, [])
    for wire in reversed(leaf.wires):
        values = state.column(wire)
        if (values == values[0]).all():
            single = Counter([], int(values[0]), [wire])
            state.release(wire, single.offset)
        else:
            single = Counter([wire], 0, [])
        counter = absorb(state, counter, single)
    counted = _finished(state, counter)
    if len(counted.phases) > 1 or whole or leaf.size == 1:
        return counted
    direct = _without_counter(start, min(counted.phases), counted.counter.spare)
    return min(counted, direct, key=lambda unwound: unwound.cost)


def _unwind_split(
    split: Split, left: _Unwound, right: _Unwound, holes: bool, spread: bool
) -> _Unwound:
    weights = np.argwhere(split.table)
    if holes:
        weights = (split.left.size, split.right.size) - weights
    state = _joined([left, right], weights, split.table[split.table != 0], spread)
    return _merged(state, left.counter, right.counter)


def _merged(state: Unwinder, left: Counter, right: Counter) -> _Unwound:
    totals = left.read(state) + right.read(state)
    if np.ptp(totals) == 0:
        return _without_counter(state, int(totals[0]), state.wires + left.spare)
    return _finished(state, absorb(state, left, right))


def _joined(
    parts: list[_Unwound], weights: Indices, amplitudes: Amplitudes, spread: bool = False
) -> Unwinder:
    """The state of several counters side by side."""
    wires, columns = [], []
    for part, column in zip(parts, weights.T, strict=True):
        wires += part.counter.digits[::-1]
        columns.append(to_bits(column - part.counter.offset, len(part.counter.digits)))
        amplitudes = amplitudes * np.array([part.phases[weight] for weight in column.tolist()])
    return Unwinder(wires, np.hstack(columns), amplitudes, spread=spread)


def _relayed(tree: Tree, rest: _Unwound, weights: Indices) -> Unwinder:
    """The first branch's own strings beside the second's counter, which is then computed."""
    leaf = tree.branches[0]
    assert isinstance(leaf, Leaf)
    strings, rows = np.nonzero(row_weights(leaf.bits)[:, None] == weights[:, 0])
    counts = _joined([rest], weights[rows, 1:], tree.amplitudes[rows] * leaf.amplitudes[strings])
    bits = np.hstack([leaf.bits[strings], counts.bits])
    state = Unwinder([*leaf.wires, *counts.wires], bits, counts.amplitudes)
    release_counter(state, leaf.wires, rest.counter)
    return state


def _finished(state: Unwinder, counter: Counter) -> _Unwound:
    phases = state.amplitudes / abs(state.amplitudes)
    by_weight = dict(zip(counter.read(state).tolist(), phases.tolist(), strict=True))
    if len(by_weight) == 1:
        for wire in counter.digits:
            state.release(wire, int(state.column(wire)[0]))
        counter = Counter([], min(by_weight), counter.digits + counter.spare)
    return _Unwound(counter, by_weight, state.ops, state.cost)


def _without_counter(state: Unwinder, weight: int, spare: list[int]) -> _Unwound:
    """A node that only ever gets one weight needs no counter."""
    direct = _cheapest_direct(state)
    return _Unwound(Counter([], weight, spare), {weight: direct.overlap}, direct.ops, direct.cost)


def _cheapest_direct(state: Unwinder) -> Prepared:
    recipes = recipes_for(state)[: 1 if len(state.bits) > _MOST_ROWS_FOR_ALL_RECIPES else None]
    objective: Objective = "depth" if state.spread else "cx"
    options = (prepare(state, recipe) for recipe in recipes)
    return min(options, key=lambda option: cost_of(option.ops).under(objective))
