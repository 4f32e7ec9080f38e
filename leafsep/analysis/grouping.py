"""Which wires form leaves, and which leaves form subtrees, wherever they lie."""

from collections.abc import Sequence
from itertools import combinations

import networkx as nx
import numpy as np

from leafsep.analysis.separability import acts_as_leaf
from leafsep.ir.arrays import group_rows, heaviest_by, row_weights, sum_by, to_integers
from leafsep.ir.shapes import Fork, Shape
from leafsep.states.base import ListedState

_WIDEST_SEARCHED = 62
_ROWS_SAMPLED = 4096
_MOST_LEAVES_JOINED = 32
_SAME_RATIO = 1e-6


def hidden_leaves(state: ListedState, loss: float) -> list[list[tuple[int, ...]]]:
    """Partitions into leaves that each lose at most `loss`, from fine to coarse.

    Wires are clustered by single linkage on `_variety`. Any one wire is a leaf too.
    """
    wires = range(state.num_qubits)
    if len(wires) > _WIDEST_SEARCHED:
        return []
    clusters: dict[int, tuple[int, ...]] = {wire: (wire,) for wire in wires}
    leaf_of = dict(clusters)
    partitions = []
    for a, b, _ in nx.minimum_spanning_edges(_variety(state)):
        merged = tuple(sorted(clusters[a] + clusters[b]))
        clusters.update(dict.fromkeys(merged, merged))
        if len(merged) < len(wires) - 1 and acts_as_leaf(state, merged, loss):
            if sum(len(leaf) > 1 for leaf in {leaf_of[wire] for wire in merged}) > 1:
                partitions.append(sorted(set(leaf_of.values())))
            leaf_of.update(dict.fromkeys(merged, merged))
    partitions.append(sorted(set(leaf_of.values())))
    return [leaves for leaves in partitions if len(leaves) < len(wires)]


def joined(state: ListedState, leaves: Sequence[tuple[int, ...]], loss: float) -> list[Shape]:
    """Join parts, smallest first, while the two act as one leaf. Returns the parts left over."""
    parts: dict[tuple[int, ...], Shape] = {leaf: leaf for leaf in leaves}
    failed = set()
    while 1 < len(parts) <= _MOST_LEAVES_JOINED:
        options = [pair for pair in combinations(sorted(parts), 2) if pair not in failed]
        if not options:
            break
        left, right = min(options, key=lambda pair: len(pair[0] + pair[1]))
        if len(parts) == 2 or acts_as_leaf(state, left + right, loss):
            parts[left + right] = Fork(parts.pop(left), parts.pop(right))
        else:
            failed.add((left, right))
    return [parts[wires] for wires in sorted(parts)]


def one_row_per_tuple(state: ListedState, leaves: Sequence[tuple[int, ...]]) -> ListedState:
    """Each leaf held at its likeliest pattern of each weight: enough to study c(I) on."""
    kept = np.ones(len(state.bits), bool)
    for leaf in leaves:
        local = state.bits[:, leaf]
        first, pattern = group_rows(local)
        chances = sum_by(pattern, abs(state.amplitudes) ** 2)
        kept &= np.isin(pattern, heaviest_by(row_weights(local[first]), chances))
    if not kept.any():
        return state
    amplitudes = state.amplitudes[kept]
    return ListedState(state.bits[kept], amplitudes / np.linalg.norm(amplitudes))


def _variety(state: ListedState) -> "nx.Graph[int]":
    """For each two wires, the share of distinct ratios by which swapping them scales amplitudes.

    Within a leaf the ratio depends on that leaf alone, so values repeat far more often.
    """
    keys, last = np.array(to_integers(state.bits)), state.num_qubits - 1
    rows = np.random.default_rng(0).permutation(len(keys))[:_ROWS_SAMPLED]
    bits = state.bits[rows]
    graph: nx.Graph[int] = nx.Graph()
    for a, b in combinations(range(last + 1), 2):
        sample = rows[bits[:, a] > bits[:, b]]
        swapped = keys[sample] ^ (1 << last - a | 1 << last - b)
        partners = np.searchsorted(keys, swapped) % len(keys)
        found = keys[partners] == swapped
        ratios = np.sort(np.log(abs(state.amplitudes[sample] / state.amplitudes[partners]))[found])
        distinct = 1 + np.count_nonzero(np.diff(ratios) > _SAME_RATIO)
        graph.add_edge(a, b, weight=distinct / max(len(ratios), 1))
    return graph
