"""A correlated state of fermions, prepared in its natural orbitals and then rotated back.

Given in a local basis, such as a lattice's sites, it may have far fewer large amplitudes there.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.analysis.noise import without_noise
from leafsep.analysis.one_particle import density_matrix
from leafsep.ir.cost import Cost
from leafsep.numerics.arrays import Amplitudes, row_weights
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies.direct import truncations
from leafsep.synthesis.fermions.givens import Givens, staircase
from leafsep.tolerances import ROUNDING

_MOST_MODES = 16
_FEWEST_STRINGS = 64
_LEAST_ENTROPY_SAVED = math.log(4)
"""Unless it has a quarter as many strings that count, the rotation does not pay."""


def natural_orbitals(problem: Problem) -> Steps:
    """The state is truncated in the new basis. The way back is exact."""
    yield APPROXIMATE & Bound(effort="normal")
    n = problem.state.num_qubits
    if problem.k or n > _MOST_MODES or not (state := problem.rough.listed):
        return
    if len(state.bits) < _FEWEST_STRINGS or np.ptp(row_weights(state.bits)):
        return
    if (density := density_matrix(state)) is None:
        return
    vector, rotations = state.to_vector(), list(_to_natural_orbitals(density))
    for rotation in rotations:
        pair = vector.reshape(2**rotation.source, 4, -1)[:, 2:0:-1]
        pair[:] = rotation.matrix().conj().T @ pair
    if _entropy(state.amplitudes) - _entropy(vector) < _LEAST_ENTROPY_SAVED:
        return

    back = [rotation.op(range(n)) for rotation in reversed(rotations)]

    def rotated_back(offer: Offer) -> Offer:
        source = evolve(offer.source, ops=[*offer.source.ops, *back])
        return evolve(offer, route=f"natural orbitals ({offer.route})", source=source)

    steps = truncations(without_noise(as_state(vector).listed())[0], problem)
    yield Branch("natural orbitals", steps, Bound(Cost(2 * len(back), 0)), rotated_back)


def _to_natural_orbitals(density: Amplitudes) -> Iterator[Givens]:
    """Undone in order, these put the fullest orbital first in each run of modes, such as a spin."""
    n = len(density)
    cuts = [cut for cut in range(1, n) if abs(density[:cut, cut:]).max() < ROUNDING]
    orbitals = np.zeros_like(density)
    for run in np.split(np.arange(n), cuts):
        orbitals[np.ix_(run, run)] = np.linalg.eigh(density[np.ix_(run, run)])[1][:, ::-1]
    for mode in range(n):
        column = orbitals[mode:, mode]
        for rotation in staircase(column * (abs(column) > ROUNDING), range(mode, n)):
            rotation.undo(orbitals)
            yield rotation


def _entropy(amplitudes: Amplitudes) -> float:
    chances = abs(amplitudes[abs(amplitudes) > ROUNDING]) ** 2
    return -float(chances @ np.log(chances))
