"""A fermionic Gaussian state as a matrix product state.

Expanding each Pfaffian along its first row adds one site to the MPS of the sites after it: either
the new site is 0, or it is 1 and so is one partner. The sum over partners doubles each bond, and
compression brings it down again.
"""

import numpy as np

from leafsep.errors import TooLarge
from leafsep.mps.canonical import compress_mps, right_canonical
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint

_MOST_WORK = 10**9
"""The limit on the sum of cubed bond sizes over all steps: about ten seconds."""
_WORK_PER_SITE = 25**3
_DROPPED = 1e-12


def pfaffian_tensors(pairing: Amplitudes, share: float = 1.0) -> list[Amplitudes]:
    """Right-canonical tensors of the unit vector along the principal Pfaffians of `pairing`.

    It is refused past a `share` of the limit on work.
    """
    tensors: list[Amplitudes] = []
    work = _WORK_PER_SITE * len(pairing) ** 2 // 2
    for site in reversed(range(len(pairing))):
        checkpoint()
        if (work := work + sum((2 * len(tensor)) ** 3 for tensor in tensors)) > share * _MOST_WORK:
            raise TooLarge(
                "This Gaussian state is too wide or too entangled to be written as a matrix product"
                ' state. Compile it as it is, with method="auto".'
            )
        extended = [np.eye(2)[None], *map(_double_bonds, tensors, pairing[site, site + 1 :])]
        extended[-1] = extended[-1][:, :, :1]
        tensors = compress_mps(right_canonical(extended), _DROPPED).tensors
    return right_canonical(tensors)


def _double_bonds(tensor: Amplitudes, entry: complex) -> Amplitudes:
    """Double a site's bonds: in the second half, the new site's partner is still to come."""
    left, _, right = tensor.shape
    doubled = np.zeros((2 * left, 2, 2 * right), np.result_type(tensor, entry))
    doubled[:left, :, :right] = tensor
    doubled[left:, :, right:] = tensor * [[1], [-1]]
    doubled[left:, 1, :right] = entry * tensor[:, 0]
    return doubled
