"""A stabiliser state as a graph state under one-qubit gates, with few edges."""

import cmath
import heapq
import math
from typing import TypeAlias

import networkx as nx
import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Amplitudes, Bits, Mask, to_integers
from leafsep.numerics.gf2 import members
from leafsep.numerics.unitaries import HADAMARD
from leafsep.states.base import ListedState

Neighbours: TypeAlias = tuple[int, ...]
"""A graph, as a bit mask of each wire's neighbours."""

_ROOT_X = np.array([[1, 1j], [1j, 1]]) / math.sqrt(2)
_ROOT_Z = np.diag([1 - 1j, 1 + 1j]) / math.sqrt(2)
_MOST_COMPLEMENTATIONS = 40_000
_WIRES_FOR_ALL = 32
"""The most wires that get the whole search. On more, graphs take longer, so fewer are tried."""


@frozen(eq=False)
class GraphForm:
    """A graph state under local gates: |+> on each wire, a CZ per edge, then `rotations[wire]`."""

    neighbours: Neighbours
    rotations: Amplitudes

    @property
    def edges(self) -> list[tuple[int, int]]:
        return [(p, q) for q, mask in enumerate(self.neighbours) for p in members(mask) if p < q]


def graph_form(state: ListedState, slack: float) -> GraphForm | None:
    """The graph form of a listed state, or None if it is not within `slack` of one.

    The strings must be an affine space with equal sizes, and signs that pairs of bits decide.
    """
    count = len(state.bits)
    if count.bit_count() > 1 or np.ptp(abs(state.amplitudes)) > 2 * slack:
        return None
    # Sorted, the members of such a space count in binary along its basis, from its first row.
    rank, origin = count.bit_length() - 1, state.bits[0]
    basis = state.bits[2 ** np.arange(rank)] ^ origin
    if not np.array_equal(_span(basis) ^ origin, state.bits):
        return None
    phases = state.amplitudes / abs(state.amplitudes)
    alone = phases[2 ** np.arange(rank)] / phases[0]
    together = phases[2 ** np.arange(rank)[:, None] | 2 ** np.arange(rank)] / phases[0]
    linked = np.tril((together / np.outer(alone, alone)).real < 0, -1)
    rebuilt = phases[:1] / math.sqrt(count)
    for place in range(rank):
        odd = _span(linked[place, :place, None].astype(np.uint8))[:, 0]
        rebuilt = np.append(rebuilt, rebuilt * alone[place] * (1 - 2.0 * odd))
    if not np.linalg.norm(rebuilt - state.amplitudes) <= slack:
        return None
    return form_on_space(origin, basis, phases[0], alone, linked)


def form_on_space(
    origin: Bits, basis: Bits, phase: complex, alone: Amplitudes, linked: Mask
) -> GraphForm:
    """The graph form of an even superposition over the affine space `origin` + span(`basis`).

    `origin` has `phase`, each direction a factor `alone`, and each `linked` two a minus sign.
    """
    # A wire that is the parity of some free ones is their neighbour, seen in the X basis.
    n, free = len(origin), basis.argmax(axis=1)
    adjacent = np.zeros((n, n), np.uint8)
    adjacent[free] = basis
    adjacent[np.ix_(free, free)] = linked
    rotations = np.tile(HADAMARD, (n, 1, 1)).astype(complex)
    rotations[free] = np.eye(2)
    rotations[free, 1, 1] = alone
    rotations[origin == 1] = rotations[origin == 1, ::-1]
    rotations[0] *= phase
    return GraphForm(tuple(to_integers((adjacent | adjacent.T)[:, ::-1])), rotations)


def with_fewest_edges(form: GraphForm) -> GraphForm:
    """Cut the edges of `form`, but keep its state, by a best-first search of complementations."""
    start = best = form.neighbours
    parents: dict[Neighbours, tuple[Neighbours, int] | None] = {start: None}
    waiting, forest = [(_degrees(start), 0, start)], 2 * _edges_of_forest(form)
    most = _MOST_COMPLEMENTATIONS * min(_WIRES_FOR_ALL / len(start), 1)
    while waiting and len(parents) < most and _degrees(best) > forest:
        graph = heapq.heappop(waiting)[2]
        for wire in range(len(graph)):
            if (new := complement_graph(graph, wire)) not in parents:
                parents[new] = graph, wire
                heapq.heappush(waiting, (_degrees(new), len(parents), new))
                best = new if _degrees(new) < _degrees(best) else best
    steps, graph = [], best
    while step := parents[graph]:
        steps.append(step)
        graph = step[0]
    rotations = form.rotations.copy()
    for graph, wire in reversed(steps):
        rotate_for_complement(rotations, graph, wire)
    return GraphForm(best, rotations)


def rotate_for_complement(rotations: Amplitudes, graph: Neighbours, wire: int) -> None:
    """Update the local gates in place, so that complementing `graph` at `wire` keeps the state."""
    # Van den Nest, Dehaene and De Moor (2004), with the phase that their gates leave.
    rotations[wire] = (
        rotations[wire] @ _ROOT_X * cmath.exp(0.25j * math.pi * (graph[wire].bit_count() - 1))
    )
    for other in members(graph[wire]):
        rotations[other] = rotations[other] @ _ROOT_Z


def complement_graph(graph: Neighbours, wire: int) -> Neighbours:
    """The local complement of `graph` at `wire`: every edge among its neighbours is toggled."""
    around, masks = graph[wire], list(graph)
    for other in members(around):
        masks[other] ^= around ^ (1 << other)
    return tuple(masks)


def _edges_of_forest(form: GraphForm) -> int:
    """The fewest edges that keep each component of the graph connected."""
    return sum(len(part) - 1 for part in nx.connected_components(nx.Graph(form.edges)))


def _degrees(graph: Neighbours) -> int:
    return sum(map(int.bit_count, graph))


def _span(basis: Bits) -> Bits:
    """Row i is the XOR of the rows of `basis` that the bits of i pick."""
    rows = np.zeros((1, basis.shape[1]), np.uint8)
    for row in basis:
        rows = np.concatenate([rows, rows ^ row])
    return rows
