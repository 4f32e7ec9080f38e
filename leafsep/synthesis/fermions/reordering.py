"""The Jordan-Wigner signs between groups of modes that were prepared apart but lie interleaved.

Each pair of particles that stands out of the groups' order gives a minus sign. So a mode needs one
CZ with the parity of the other group's modes to its left, and a ladder of CX gives all those
parities: about 3 CX a mode, where passing the groups through each other would take one per pair.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Indices, Reals


class Reordering(NamedTuple):
    gates: list[CX | Gate]
    signs: Reals
    """The factor that the gates leave for each mode's row of the orbitals to carry."""


def reordering(num_modes: int, groups: Sequence[Indices], counts: Sequence[int]) -> Reordering:
    """Build the signs between `groups` of `counts` particles. Largest first is cheapest."""
    gates: list[CX | Gate] = []
    signs, earlier = np.ones(num_modes), np.zeros(0, np.intp)
    for group, count in zip(groups, counts, strict=True):
        to_left = np.searchsorted(group, earlier)
        # The group's own parity is known, so the modes to the right tell as much.
        from_right = 2 * to_left > len(group)
        signs[earlier[from_right]] *= (-1) ** count
        gates += _under_parities(group, earlier[~from_right], to_left[~from_right])
        gates += _under_parities(group[::-1], earlier[from_right], len(group) - to_left[from_right])
        earlier = np.append(earlier, group)
    return Reordering(gates, signs)


def _under_parities(group: Indices, modes: Indices, lengths: Indices) -> list[CX | Gate]:
    """A CZ between each of `modes` and the parity of that many of the first of `group`."""
    ladder = [CX(*pair) for pair in pairwise(group[: lengths.max(initial=0)].tolist())]
    flips: list[CX | Gate] = []
    for mode, length in zip(modes[lengths > 0].tolist(), lengths[lengths > 0], strict=True):
        parity = CX(int(group[length - 1]), mode)
        flips += Gate("ry", mode, math.pi / 2), parity, Gate("ry", mode, -math.pi / 2)
    return [*ladder, *flips, *reversed(ladder)]
