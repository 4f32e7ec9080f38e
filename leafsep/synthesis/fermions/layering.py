"""A determinant's Givens network as brickwork: as few CX as peeling takes, at half the depth.

Pair the modes off by the ranks of the density matrix's corners: the block of rows up to i and
columns from j has one rank for each pair that spans from i to j. In general position the pairs
are nested, first mode with last. Wherever exchanging two neighbours would untangle the pairs, one
rotation of those modes lowers a rank to match, and every second bond can do so at once. In the end
all pairs are neighbours, and each is one particle on two modes.
"""

import numpy as np

from leafsep.mps.canonical import svd
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.synthesis.fermions.givens import Givens, Network


def find_brickwork(orbitals: Amplitudes) -> Network:
    """Find a Givens network of about n / 2 layers for `orbitals`.

    The caller must check the result, since a state with lower ranks can lead the method astray.
    """
    n, particles = orbitals.shape
    pairs = min(particles, n - particles)
    partners = np.arange(n)
    outer = np.r_[:pairs, n - pairs : n]
    partners[outer] = outer[::-1]
    rest, undone = orbitals.copy(), []
    for layer in range(pairs, pairs + n):
        for mode in range(layer % 2, n - 1, 2):
            if partners[mode + 1] < partners[mode] != mode + 1:
                undone.append(_untangle_modes(rest, partners, mode))
                undone[-1].undo(rest)
                order = np.r_[:mode, mode + 1, mode, mode + 2 : n]
                partners = order[partners[order]]
    steps = partners - np.arange(n)
    undone += [
        Givens.making(mode, mode + 1, *svd(rest[mode : mode + 2])[0][:, 0].tolist())
        for mode in np.flatnonzero(steps == 1).tolist()
    ]
    filled = (steps == 1) | ((steps == 0) & (particles > pairs))
    return Network(n, tuple(np.flatnonzero(filled).tolist()), tuple(reversed(undone)))


def _untangle_modes(orbitals: Amplitudes, partners: Indices, mode: int) -> Givens:
    """The rotation that passes each of two modes' reach beyond the other to that other.

    Where both reach so, they ask for the same rotation. Hearing both keeps rounding from growing.
    """
    two, (right, left) = orbitals[mode : mode + 2], partners[mode : mode + 2]
    wishes = np.zeros((2, 2), orbitals.dtype)
    if right > mode + 1:
        wider = orbitals[:mode][partners[:mode] > right]
        wishes -= _own_reach(two, wider, orbitals[right:])
    if left < mode:
        wider = orbitals[mode + 2 :][partners[mode + 2 :] < left]
        wishes += _own_reach(two, wider, orbitals[: left + 1])
    return Givens.making(mode, mode + 1, *np.linalg.eigh(wishes)[1][:, -1].tolist())


def _own_reach(two: Amplitudes, wider: Amplitudes, far: Amplitudes) -> Amplitudes:
    """The mix of `two` modes that is correlated with `far` ones in a way that no `wider` one is.

    It comes as a matrix of rank 1, which is larger the surer it is.
    """
    triangle = np.linalg.qr(far.conj() @ np.vstack([wider, two]).T, mode="r")
    own = np.asarray(triangle)[len(wider) :, len(wider) :]
    return np.asarray(own.T @ own.conj())
