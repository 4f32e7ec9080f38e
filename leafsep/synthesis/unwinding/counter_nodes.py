"""One leaf or split, taken apart until only a counter of its weight is left."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve, frozen

from leafsep.ir import Leaf, Op, Split
from leafsep.ir.cost import Cost, cost_of
from leafsep.numerics.arrays import Amplitudes, Indices, Reals, row_weights, to_bits, unit_by
from leafsep.numerics.parameters import derived, formula_of, take_entries
from leafsep.synthesis.unwinding.by_isometries import low_rank_leaf
from leafsep.synthesis.unwinding.counter import Clear, Counter, absorb
from leafsep.synthesis.unwinding.counter_fold import count_with_fold
from leafsep.synthesis.unwinding.unwinder import Unwinder
from leafsep.synthesis.unwinding.wire_by_wire import Stage

_NARROWEST_LOW_RANK_LEAF = 6


@frozen
class Unwound:
    """A node that has been taken apart down to a counter of its weight.

    `ops` take weight w in `counter`, times `phases[w]`, to the node's children or its state.
    """

    counter: Counter
    phases: Amplitudes
    ops: list[Op]

    def on_wires(self, wires: Mapping[int, int]) -> "Unwound":
        old = self.counter
        counter = Counter([wires[w] for w in old.digits], old.offset, [wires[w] for w in old.spare])
        return evolve(self, counter=counter, ops=[op.on_wires(wires) for op in self.ops])


def unwind_leaf(leaf: Leaf, holes: bool, spread: bool, alone: bool) -> Unwound:
    """Take a leaf apart down to a counter of its weight, in the cheapest of several ways.

    A leaf that is `alone` in its tree skips the constructions that are candidates anyway.
    """
    start = Unwinder(leaf.wires, leaf.bits ^ np.uint8(holes), leaf.amplitudes, spread=spread)
    start.require_affordable()
    if spread:  # a leaf's real walks spread well over its many wires, and folded ones do not
        state = start.fork()
        counter = _add_wires(state, Unwinder.clear)
    else:
        state, counter = count_with_fold(start, row_weights(start.bits), _add_wires)
    counted = _finish_node(state, counter)
    options = [counted]
    if not counted.counter.digits and not alone and leaf.size > 1:
        options.append(_without_counter(start, counted.counter.offset, counted.counter.spare))
    if leaf.size >= _NARROWEST_LOW_RANK_LEAF and not alone and not formula_of(leaf.amplitudes):
        to_beat = min(cost_of(option.ops).cx for option in options)
        if chained := low_rank_leaf(evolve(leaf, bits=start.bits), to_beat):
            options.append(Unwound(*chained))
    if len(options) == 1:
        return counted
    return min(options, key=lambda option: cost_of(option.ops).under(start.aim))


def unwind_split(split: Split, left: Unwound, right: Unwound, holes: bool, spread: bool) -> Unwound:
    weights = np.argwhere(split.table)
    if holes:
        weights = (split.left.size, split.right.size) - weights
    amplitudes = derived(take_entries, split.table, split.table != 0)
    state = side_by_side([left, right], weights, amplitudes, spread)
    return _merge_counters(state, left.counter, right.counter)


def split_cost(shares: Indices, left_size: int, right_size: int) -> Cost:
    """What a split costs that gives these (left, right) weights, with arbitrary amplitudes."""
    parts, start = [], 0
    for size, weights in zip((left_size, right_size), shares.T, strict=True):
        wires, width = list(range(start, start + size)), int(weights.max()).bit_length()
        counter = Counter(wires[:width], 0, wires[width:])
        parts.append(Unwound(counter, np.ones(weights.max() + 1), []))
        start += size
    amplitudes = unit_by(shares.sum(axis=1), np.random.default_rng(0).uniform(1, 2, len(shares)))
    state = side_by_side(parts, shares, amplitudes)
    return cost_of(_merge_counters(state, parts[0].counter, parts[1].counter).ops)


def side_by_side(
    parts: list[Unwound], weights: Indices, amplitudes: Amplitudes, spread: bool = False
) -> Unwinder:
    """The state of several counters that hold each row of `weights` with these amplitudes."""
    wires, columns = [], []
    for part, column in zip(parts, weights.T, strict=True):
        wires += part.counter.digits[::-1]
        columns.append(to_bits(column - part.counter.offset, len(part.counter.digits)))
        amplitudes = derived(np.multiply, amplitudes, derived(take_entries, part.phases, column))
    return Unwinder(wires, np.hstack(columns), amplitudes, spread=spread)


def _add_wires(state: Unwinder, clear: Clear) -> Counter:
    """Add all the wires into one counter, from last to first."""
    counter = Counter([], 0, [])
    for wire in reversed(state.wires):
        values = state.column(wire)
        if (values == values[0]).all():
            single = Counter([], int(values[0]), [wire])
            state.release(wire)
        else:
            single = Counter([wire], 0, [])
        counter = absorb(state, counter, single, clear)
    return counter


def _merge_counters(state: Unwinder, left: Counter, right: Counter) -> Unwound:
    totals = left.read(state) + right.read(state)
    if (totals == totals[0]).all():
        return _without_counter(state, int(totals[0]), [*state.wires, *left.spare])

    def add(state: Unwinder, clear: Clear) -> Counter:
        return absorb(state, left, right, clear)

    return _finish_node(*count_with_fold(state, totals, add))


def _finish_node(state: Unwinder, counter: Counter) -> Unwound:
    weights = counter.read(state)
    amplitudes = derived(_times_phase, state.amplitudes, state.phase)
    phases = derived(_by_weight, amplitudes, weights)
    if len(weights) == 1:
        state.release(*counter.digits)
        counter = Counter([], int(weights[0]), counter.wires)
    return Unwound(counter, phases, state.ops)


def _times_phase(amplitudes: Amplitudes, phase: Reals) -> Amplitudes:
    return np.asarray(amplitudes * np.exp(1j * np.expand_dims(phase, -1)))


def _by_weight(amplitudes: Amplitudes, weights: Indices | int) -> Amplitudes:
    batch = amplitudes.shape[: amplitudes.ndim - np.ndim(weights)]
    phases = np.zeros((*batch, np.max(weights) + 1), complex)
    phases[..., weights] = amplitudes / abs(amplitudes)
    return phases


def _without_counter(state: Unwinder, weight: int, spare: list[int]) -> Unwound:
    """Prepare a node directly: one that only ever gets one weight needs no counter."""
    direct = Stage(state).prepare_best()
    phases = derived(_by_weight, direct.overlap, weight)
    return Unwound(Counter([], weight, spare), phases, direct.ops)
