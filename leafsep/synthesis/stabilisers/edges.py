"""Gates that remove a graph's edges. This is the quick way, and the one for dense, wide states."""

import numpy as np

from leafsep.ir.cost import Aim
from leafsep.numerics.arrays import Reals
from leafsep.progress import checkpoint
from leafsep.synthesis.stabilisers.colouring import split_into_matchings
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Y, Z
from leafsep.synthesis.stabilisers.graphs import Graph

_MOST_WORK = 4e10
"""The most multiplications spent on comparing neighbourhoods: a few seconds."""
_LEAST_SHARE = 0.8
"""The share of the best gain that a gate needs to join its round. Less is quicker, and dearer."""


def cut_each_edge(graph: Graph) -> list[PauliGate]:
    """One gate for each edge. They commute, so an edge colouring puts them in few layers."""
    edges, z = [(a, b) for b, a in np.argwhere(np.tril(graph.adjacent)).tolist()], graph.z.tolist()
    return [PauliGate(a, z[a], b, z[b]) for layer in split_into_matchings(edges) for a, b in layer]


def cut_greedily(graph: Graph, aim: Aim, seed: int) -> list[PauliGate]:
    """Remove the edges in rounds, each a matching of the gates that remove the most.

    One gate removes all the edges that a qubit shares with another, and adds the other's rest.
    """
    graph, rng, gates, work = graph.copy(), np.random.default_rng(seed), [], 0
    while work < _MOST_WORK and len(live := np.flatnonzero(graph.adjacent.any(axis=1))):
        checkpoint()
        adjacent = graph.adjacent[live][:, live].astype(np.float32)
        shared, degrees = adjacent @ adjacent, adjacent.sum(axis=1)
        work += len(live) ** 3
        savings = (shared * adjacent).sum(axis=1) - degrees * (degrees - 1) / 2
        if savings.max() > 0:
            graph.complement(live[savings.argmax()])
            continue
        merged = 2 * (shared + adjacent) - degrees
        np.fill_diagonal(merged, 0)
        gains = np.maximum(merged, adjacent)
        for a, b in _match(gains, degrees, aim, rng):
            axis = Z if merged[a, b] <= adjacent[a, b] else Y if adjacent[a, b] else X
            gates.append(graph.toggle(int(live[a]), int(live[b]), axis))
    return gates + cut_each_edge(graph)


def _match(
    gains: Reals, degrees: Reals, aim: Aim, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Disjoint pairs of qubits, best first. For few gates, only the very best are taken."""
    wanted = gains > 0
    if aim == "cx":
        frees = gains == degrees[:, None]  # a gate that frees a qubit is never wasted
        wanted = frees if frees.any() else gains >= _LEAST_SHARE * gains.max()
    pairs, scores = np.argwhere(wanted), gains[wanted]
    pairs = pairs[np.argsort(rng.random(len(scores)) - scores)]
    matched, is_busy = [], np.zeros(len(gains), bool)
    while len(pairs):
        head, pairs = pairs[: len(gains)], pairs[len(gains) :]
        for a, b in head.tolist():
            if not (is_busy[a] or is_busy[b]):
                is_busy[a] = is_busy[b] = True
                matched.append((a, b))
        pairs = pairs[~is_busy[pairs].any(axis=1)]
    return matched
