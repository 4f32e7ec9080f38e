"""Lists, trees and rules as decision diagrams, whose angles are looked up and added to a gradient.

The cut between low and high qubits trades T gates for ancillas.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from leafsep.analysis.trees.structure import known_form
from leafsep.ir.cost import Cost
from leafsep.mps.algebra import Tensors, contract_mps
from leafsep.numerics.arrays import group_rows, to_bits
from leafsep.search.offers import Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.search.t_cost import t_cost
from leafsep.states.base import ListedState, State
from leafsep.strategies.clifford_t.forms import known_state, short_list, tensor_forms
from leafsep.strategies.clifford_t.ladder import Design, ladder
from leafsep.synthesis.clifford_t.cascade import Outputs, write_cascade
from leafsep.synthesis.clifford_t.diagram import (
    Diagram,
    Layer,
    diagram_of,
    most_telling_order,
    trie_of,
)
from leafsep.synthesis.clifford_t.rounding import Rounded, round_diagram
from leafsep.tolerances import fidelity_after

_FEW_STRINGS = 256
_FEWEST_STREAMED_LOWS = 16
"""The fewest low classes that repay an AND for each bit of each high pattern."""
_MOST_EDGES = 2**15
_FINEST_QUBITS = 17
"""The qubits of a smooth function that are listed. Each later one is all but even."""
_MOST_LOW_CLASSES, _WIDEST_IMBALANCE = 2**10, 3
"""The limits on the low classes: in all, and as a ratio to the root of the number of strings."""


class Subject(NamedTuple):
    """A diagram of the state, and the qubits that its strings settle."""

    route: str
    diagram: Diagram
    outputs: Outputs | None = None


def decision_diagrams(problem: Problem) -> Iterator[Step]:
    if not (known := known_state(problem)):
        return
    state, error = known
    n = state.num_qubits
    for subject in subjects_of(known_form(state)):
        yield Branch(subject.route, _ladders(subject, n, error + subject.diagram.error))


def subjects_of(state: State) -> Iterator[Subject]:
    """Yield the diagrams that are worth trying for `state`."""
    if listed := short_list(state):
        yield from _tries_of(listed)
    for tensors, wires in tensor_forms(state):
        if diagram := diagram_of(tensors, wires, _MOST_EDGES):
            yield Subject("decision diagram", diagram)
        elif not listed and state.num_qubits > _FINEST_QUBITS:
            yield from _with_even_tail(tensors, wires)


def _tries_of(state: ListedState) -> list[Subject]:
    in_place = _in_place(state)
    if _is_dense(state):  # an index would be as long as the strings
        return [in_place]
    indexed = _by_index(state)
    # Qubits that split the strings unevenly make many layers, and a few very large classes.
    is_uneven = len(in_place.diagram.layers) > 2 * len(indexed.diagram.layers)
    return [indexed] if is_uneven and len(state.bits) > _FEW_STRINGS else [in_place, indexed]


def _is_dense(state: ListedState) -> bool:
    return bool(2 * len(state.bits) > 2**state.num_qubits)


def _in_place(state: ListedState) -> Subject:
    """A trie on the qubits that tell the strings apart. The others follow from them."""
    n, bits = state.num_qubits, state.bits
    order = list(range(n)) if _is_dense(state) else most_telling_order(bits)
    depth = next(k for k in range(1, n + 1) if len(group_rows(bits[:, order[:k]])[0]) == len(bits))
    keys, rest = order[:depth], order[depth:]
    trie, _ = trie_of(bits[:, keys], state.amplitudes, keys)
    return Subject("lookup", trie, Outputs(rest, bits[:, keys], bits[:, rest]))


def _by_index(state: ListedState) -> Subject:
    """A trie on each string's rank by size, which makes the angles smooth, and the layers few."""
    n, order = state.num_qubits, np.argsort(-abs(state.amplitudes), kind="stable")
    keys = to_bits(np.arange(len(order)), max((len(order) - 1).bit_length(), 1))
    trie, _ = trie_of(keys, state.amplitudes[order], range(n, n + keys.shape[1]))
    return Subject("indexed lookup", trie, Outputs(range(n), keys, state.bits[order]))


def _with_even_tail(tensors: Tensors, wires: Sequence[int]) -> Iterator[Subject]:
    """Yield a trie on the first qubits, if the rest are nearly in |+>, as a function's are."""
    edge = np.ones(1)
    for tensor in tensors[: _FINEST_QUBITS - 1 : -1]:
        edge = tensor.sum(axis=1) @ edge / math.sqrt(2)
    *first, last = tensors[:_FINEST_QUBITS]
    vector = contract_mps([*first, last @ edge[:, None]])
    if (norm := float(np.linalg.norm(vector))) > 0.5:
        rows = np.flatnonzero(vector)
        trie, _ = trie_of(to_bits(rows, _FINEST_QUBITS), vector[rows], wires[:_FINEST_QUBITS])
        error = math.acos(min(norm, 1 - 1e-15))
        yield Subject("lookup", Diagram(trie.layers, error, tuple(wires[_FINEST_QUBITS:])))


def _ladders(subject: Subject, num_qubits: int, error: float) -> Iterator[Step]:
    """Branch on a ladder for each cut. The state is within `error` of the subject's diagram."""
    round_at = cache(partial(round_diagram, subject.diagram))

    def design_at(cut: int, is_streamed: bool, loss: float) -> Design | None:
        if (left := math.asin(math.sqrt(loss)) - error) < math.sqrt(loss) / 4:
            return None
        if not (rounded := round_at(allowed := math.sin(left) ** 2)):
            return None

        def build() -> Offer:
            circuit, lost = write_cascade(
                num_qubits, rounded, subject.outputs, cut, allowed, is_streamed
            )
            return Offer(subject.route, circuit, fidelity_after(1 - lost, error))

        return Design(_least_cost(rounded, subject.outputs, cut, is_streamed), build)

    layers = subject.diagram.layers
    for way in [(len(layers), False), *_cuts_worth_trying(layers) * subject.diagram.is_trie]:
        yield Branch(subject.route, ladder(subject.route, partial(design_at, *way)))


def _cuts_worth_trying(layers: Sequence[Layer]) -> list[tuple[int, bool]]:
    """Cuts, and whether each is streamed. Others leave about as many classes as high products."""
    root, sizes = math.sqrt(len(layers[-1].bits)), [len(layer.is_branching) for layer in layers]
    fewest, most = root / _WIDEST_IMBALANCE, min(2 * root * _WIDEST_IMBALANCE, _MOST_LOW_CLASSES)
    cuts = {size: cut for cut, size in enumerate(sizes)}.items()
    kept = [(cut, False) for size, cut in cuts if cut and fewest <= size <= most]
    streamed = [(cut, True) for size, cut in cuts if _FEWEST_STREAMED_LOWS <= size <= 2 * root]
    return [*kept[::-1], *streamed[::-1], (0, True)]


def _least_cost(rounded: Rounded, outputs: Outputs | None, cut: int, is_streamed: bool) -> Cost:
    """Bound the cost by the adders, and by a fraction of the ANDs that generic lookups take."""
    t_count = sum(angles.t_count for angles in (*rounded.tilts, *rounded.phases))
    layers, ancillas = rounded.diagram.layers, rounded.gradient_size
    if cut < len(layers):
        lows = len(layers[cut].is_branching)
        lookups = sum(len(np.unique(tilt.numbers)) * tilt.bits for tilt in rounded.tilts[cut:])
        lookups += len(layers[-1].bits) * (len(outputs.wires) if outputs else 0) // 4
        t_count += 2 * lows + lookups * (1 + 3 * is_streamed) // max(lows, 8)
        ancillas += lows - cut - 1
    return t_cost(t_count, ancillas)
