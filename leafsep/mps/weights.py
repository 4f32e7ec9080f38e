"""The distribution of Hamming weight in a matrix product state."""

import numpy as np

from leafsep.mps.algebra import Tensors
from leafsep.tolerances import ROUNDING

_NEGLIGIBLE = 1e-20


def mps_weight_chances(tensors: Tensors) -> dict[int, float]:
    """The probability of each Hamming weight in a right-canonical MPS.

    A density matrix on the bond is kept for each weight so far.
    """
    densities, lowest = np.ones((1, 1, 1)), 0
    for tensor in tensors:
        off, on = (part.conj().T @ densities @ part for part in (tensor[:, 0], tensor[:, 1]))
        nothing = np.zeros_like(off[:1])
        densities = np.concatenate([off, nothing]) + np.concatenate([nothing, on])
        likely = np.flatnonzero(np.trace(densities, axis1=1, axis2=2).real > _NEGLIGIBLE)
        densities, lowest = densities[likely[0] : likely[-1] + 1], lowest + int(likely[0])
    chances = densities.real.ravel().tolist()
    return {weight: chance for weight, chance in enumerate(chances, lowest) if chance > ROUNDING}
