"""A stabiliser state as a graph state under one-qubit gates."""

import math
from typing import TypeAlias

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Amplitudes, Bits, Mask, to_integers
from leafsep.numerics.paulis import from_masks
from leafsep.numerics.stabilisers import Tableau
from leafsep.numerics.unitaries import HADAMARD
from leafsep.states.base import ListedState

Neighbours: TypeAlias = tuple[int, ...]
"""A graph, as a bit mask of each wire's neighbours."""


@frozen(eq=False)
class GraphForm:
    """A graph state under local gates: |+> on each wire, a CZ per edge, then `rotations[wire]`."""

    neighbours: Neighbours
    rotations: Amplitudes

    @property
    def tableau(self) -> Tableau:
        """The tableau of the graph state alone, without the rotations."""
        n = len(self.neighbours)
        return Tableau(np.eye(n), from_masks(list(self.neighbours), n)[:, ::-1], np.zeros(n))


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


def _span(basis: Bits) -> Bits:
    """Row i is the XOR of the rows of `basis` that the bits of i pick."""
    rows = np.zeros((1, basis.shape[1]), np.uint8)
    for row in basis:
        rows = np.concatenate([rows, rows ^ row])
    return rows
