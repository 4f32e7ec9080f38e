"""Peeling by pairs alone, in a shape that fits every determinant, for a batch of them at once.

`peeling` leaves out the rotations that a state does not need. Here each is kept, and an end mode
that is entangled with nothing is paired with any orbital that will do.
"""

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.parameters import as_angles, derived
from leafsep.synthesis.fermions.givens import Givens, Network


def peel_by_pairs(orbitals: Amplitudes) -> tuple[Network, float]:
    """Return a determinant's network, and the global phase it lacks. Angles may be parameters."""
    modes, particles = orbitals.shape
    pairs = min(particles, modes - particles)
    sources = [mode for end in range(0, 2 * pairs, 2) for mode in _bonds(end, modes)]
    thetas, phis, phase = map(as_angles, derived(_angles, orbitals))
    undone = zip(sources, thetas.tolist(), phis.tolist(), strict=True)
    rotations = [Givens(source, source + 1, theta, phi) for source, theta, phi in undone]
    filled = (*range(0, 2 * pairs, 2), *range(2 * pairs, pairs + particles))
    return Network(modes, filled, tuple(rotations[::-1])), phase


def _bonds(end: int, modes: int) -> range:
    """List the first mode of each bond, from the far end of the line back to `end`."""
    return range(modes - 2, end - 1, -1)


def _angles(orbitals: Amplitudes) -> tuple[Reals, Reals, Reals]:
    """Theta and phi of each rotation, in the order in which they are undone, and the phase."""
    is_known = ~np.isnan(orbitals).any(axis=(1, 2))
    rest, factor = np.nan_to_num(orbitals), np.where(is_known, 1 + 0j, np.nan)
    angles = [np.empty((0, 2, len(rest)))]
    while 0 < rest.shape[2] < rest.shape[1]:
        # Now only the first orbital has any weight on the end mode.
        mix = np.linalg.qr(rest[:, :1].conj().mT, mode="complete")[0]
        rest, factor = rest @ mix, factor / np.linalg.det(mix)
        # Orthogonal to the others even where that orbital has nothing left beyond the end mode.
        partner = np.linalg.qr(np.roll(rest[:, 1:], -1, axis=2))[0][:, :, -1]
        rest = np.dstack([rest, np.pad(partner, [(0, 0), (1, 0)])])
        steps = [_undo(rest, mode, -1 if mode else 0) for mode in _bonds(0, rest.shape[1])]
        angles.append(np.array(steps))
        rest, factor = rest[:, 2:, 1:-1], factor * rest[:, 0, 0]
    if rest.shape[2]:
        factor = factor * np.linalg.det(rest)
    thetas, phis = np.concatenate(angles).transpose(1, 2, 0)
    thetas[~is_known], phis[~is_known] = np.nan, np.nan if np.iscomplexobj(orbitals) else 0
    return thetas, phis, np.angle(factor)


def _undo(orbitals: Amplitudes, mode: int, column: int) -> tuple[Reals, Reals]:
    """Gather one column from the next mode onto `mode`, in place, as `Givens.making` would."""
    kept, moved = orbitals[:, mode, column], orbitals[:, mode + 1, column]
    if np.iscomplexobj(orbitals):
        theta, phi = 2 * np.arctan2(abs(moved), abs(kept)), np.angle(kept) - np.angle(moved)
        turn = np.exp(0.5j * phi)[:, None]
    else:
        theta, phi, turn = 2 * np.arctan2(moved, kept), np.zeros(len(kept)), np.ones(1)
    cos, sin = np.cos(theta / 2)[:, None], np.sin(theta / 2)[:, None]
    source, sink = orbitals[:, mode] / turn, orbitals[:, mode + 1] * turn
    orbitals[:, mode], orbitals[:, mode + 1] = cos * source + sin * sink, cos * sink - sin * source
    return theta, phi
