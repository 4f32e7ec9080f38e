"""The generators that a search must lighten: all of them, or one half of a CSS state's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits, Mask
from leafsep.numerics.gf2 import Echelon
from leafsep.numerics.paulis import to_masks
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Y, Z
from leafsep.synthesis.stabilisers.graphs import Graph


class Checks(NamedTuple):
    """Independent stabilisers. Once each acts on one qubit, the state is a product."""

    letters: Bits
    bases: Bits
    """For each qubit, the state's own letter that each letter here stands for."""

    def translate(self, gate: PauliGate) -> PauliGate:
        """Return a gate on these checks as one on the state, with any X axis last."""
        (a, p), (b, q) = sorted(gate.ends, key=lambda end: end[1] == X)
        return PauliGate(a, int(self.bases[a, p]), b, int(self.bases[b, q]))


def choose_checks(letters: Bits, graphs: Sequence[Graph]) -> list[Checks]:
    """The sets of checks worth searching from, lightest first.

    A state whose graph has two colours is CSS: its X checks fix its Z checks, and the reverse.
    """
    for graph in graphs:
        if (side := _two_colouring(graph.adjacent)) is not None:
            halves = _half(letters, graph, side), _half(letters, graph, ~side)
            return sorted(halves, key=lambda half: _excess_weight(half.letters))
    sparsest = min(graphs, key=lambda graph: graph.num_edges)
    rows = min(letters, sparsest.adjacent * sparsest.z + np.diag(sparsest.x), key=_excess_weight)
    return [Checks(rows, np.tile(np.array([0, X, Z, Y], np.uint8), (len(letters), 1)))]


def _excess_weight(letters: Bits) -> int:
    return int(np.count_nonzero(letters)) - len(letters)


def _half(letters: Bits, graph: Graph, side: Mask) -> Checks:
    """The checks of the qubits on one `side`, as X. Given ones are kept where they are lighter."""
    own, other = np.where(side, graph.x, graph.z), np.where(side, graph.z, graph.x)
    given = (letters != 0) & (letters != other)
    rows = np.vstack([given, (graph.adjacent + np.eye(len(side), dtype=np.uint8))[side]])
    rows, echelon = rows[np.count_nonzero(rows, axis=1).argsort(kind="stable")], Echelon()
    independent = [not echelon.add(mask, row) for row, mask in enumerate(to_masks(rows))]
    # These checks cannot tell an axis Y from Z, but only Z keeps the other half apart.
    return Checks(rows[independent], np.column_stack([0 * own, own, other, other]))


def _two_colouring(adjacent: Bits) -> Mask | None:
    """One side of a bipartite graph, or None if the graph has an odd cycle."""
    side, is_seen = np.zeros(len(adjacent), bool), np.zeros(len(adjacent), bool)
    while not is_seen.all():
        front, colour = np.arange(len(side)) == is_seen.argmin(), True
        while front.any():
            side[front], is_seen[front] = colour, True
            front, colour = adjacent[front].any(axis=0) & ~is_seen, not colour
    return None if (adjacent & (side[:, None] == side)).any() else side
