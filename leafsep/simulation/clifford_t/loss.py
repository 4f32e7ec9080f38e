"""How far a Clifford and T circuit falls short of a state, which no global phase changes."""

import math
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes


class Loss(NamedTuple):
    """Small probabilities, kept as they are, since a fidelity near 1 would round them away."""

    infidelity: float
    leaked: float
    """The part of `infidelity` in which some ancilla is not 0."""


def chance_outside(made: Amplitudes, wanted: Amplitudes) -> float:
    """The squared norm of the part of `made` that is orthogonal to `wanted`."""
    return float(np.linalg.norm(made - np.vdot(wanted, made) * wanted)) ** 2


def distance_at(infidelity: float) -> float:
    """The 2-norm distance, at the best global phase, between states of this infidelity."""
    infidelity = min(max(infidelity, 0), 1)
    return math.sqrt(2 * infidelity / (1 + math.sqrt(1 - infidelity)))
