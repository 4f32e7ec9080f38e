"""Which wires form leaves, and which leaves form subtrees, wherever they lie."""

from collections.abc import Sequence
from itertools import combinations

import networkx as nx
import numpy as np

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.trees.separability import acts_as_leaf
from leafsep.ir.shapes import Fork, Shape
from leafsep.numerics.arrays import group_rows, heaviest_by, row_weights, sum_by, to_integers
from leafsep.states.base import ListedState

_WIDEST_SEARCHED = 62
_ROWS_SAMPLED = 4096
_MOST_LEAVES_JOINED = 32
_SAME_RATIO = 1e-6


def hidden_leaves(
    state: ListedState, loss: float, cache: AnalysisCache
) -> list[list[tuple[int, ...]]]:
    """Partitions into leaves that each lose at most `loss`, from fine to coarse.

    Wires are clustered by single linkage on `_variety`. Any one wire is a leaf too.
    """
    wires = range(state.num_qubits)
    if len(wires) > _WIDEST_SEARCHED:
        return []
    clusters: dict[int, tuple[int, ...]] = {wire: (wire,) for wire in wires}
    leaf_of = dict(clusters)
    partitions = []
    for a, b in cache.run(_closest_pairs, state):
        merged = tuple(sorted(clusters[a] + clusters[b]))
        clusters.update(dict.fromkeys(merged, merged))
        if len(merged) < len(wires) - 1 and acts_as_leaf(state, merged, loss, cache):
            if sum(len(leaf) > 1 for leaf in {leaf_of[wire] for wire in merged}) > 1:
                partitions.append(sorted(set(leaf_of.values())))
            leaf_of.update(dict.fromkeys(merged, merged))
    partitions.append(sorted(set(leaf_of.values())))
    return [leaves for leaves in partitions if len(leaves) < len(wires)]


def join_leaves(
    state: ListedState, leaves: Sequence[tuple[int, ...]], loss: float, cache: AnalysisCache
) -> list[Shape]:
    """Join parts, smallest first, while the two act as one leaf. Returns the parts left over."""
    parts: dict[tuple[int, ...], Shape] = {leaf: leaf for leaf in leaves}
    failed = set()
    while 1 < len(parts) <= _MOST_LEAVES_JOINED:
        options = [pair for pair in combinations(sorted(parts), 2) if pair not in failed]
        if not options:
            break
        left, right = min(options, key=lambda pair: len(pair[0] + pair[1]))
        if len(parts) == 2 or acts_as_leaf(state, left + right, loss, cache):
            parts[left + right] = Fork(parts.pop(left), parts.pop(right))
        else:
            failed.add((left, right))
    return [parts[wires] for wires in sorted(parts)]


def one_row_per_tuple(state: ListedState, leaves: tuple[tuple[int, ...], ...]) -> ListedState:
    """Shrink `state` to each leaf's likeliest pattern of each weight: enough to study c(I)."""
    kept = np.ones(len(state.bits), bool)
    for leaf in leaves:
        local = state.bits[:, leaf]
        first, pattern = group_rows(local)
        chances = sum_by(pattern, abs(state.amplitudes) ** 2)
        kept &= np.isin(pattern, heaviest_by(row_weights(local[first]), chances))
    kept |= not kept.any()
    amplitudes = state.amplitudes[kept]
    return ListedState(state.bits[kept], amplitudes / np.linalg.norm(amplitudes))


def _closest_pairs(state: ListedState) -> list[tuple[int, int]]:
    """The pairs of wires in a minimum spanning tree of `_variety`, closest first."""
    return [(a, b) for a, b, _ in nx.minimum_spanning_edges(_variety(state))]


def _variety(state: ListedState) -> "nx.Graph[int]":
    """A graph that weighs each two wires by how variously swapping them scales amplitudes.

    An edge's weight is the share of those ratios that are distinct.

    Within a leaf the ratio depends on that leaf alone, so values repeat far more often.
    """
    keys, last = np.array(to_integers(state.bits)), state.num_qubits - 1
    rows = np.random.default_rng(0).permutation(len(keys))[:_ROWS_SAMPLED]
    bits, logs = state.bits[rows], np.log(abs(state.amplitudes))
    graph: nx.Graph[int] = nx.Graph()
    for a in range(last):
        others, places = np.nonzero((bits[:, a : a + 1] > bits[:, a + 1 :]).T)
        sample = rows[places]
        swapped = keys[sample] ^ (1 << last - a | 1 << last - a - 1 - others)
        partners = np.searchsorted(keys, swapped) % len(keys)
        found = keys[partners] == swapped
        others, ratios = others[found], (logs[sample] - logs[partners])[found]
        is_new = (np.diff(ratios[np.lexsort([ratios, others])]) > _SAME_RATIO) & (
            np.diff(others) == 0
        )
        distinct = 1 + np.bincount(others[1:], is_new, last - a)
        shares = distinct / np.maximum(np.bincount(others, minlength=last - a), 1)
        graph.add_weighted_edges_from(
            (a, b, share) for b, share in enumerate(shares.tolist(), a + 1)
        )
    return graph
