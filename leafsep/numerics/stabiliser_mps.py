"""A stabiliser state as a matrix product state, with no decomposition and the least bonds.

The Schmidt states right of a cut span the space that the generators lying wholly there fix. So a
sweep from the right adds a qubit to that space, and then cuts it down by the generators that start
on that qubit. Every other generator acts on the space as a permutation with phases.
"""

from collections import Counter

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.numerics.paulis import Pauli, from_masks
from leafsep.numerics.stabilisers import POWERS_OF_I, Tableau
from leafsep.progress import checkpoint


def bond_sizes(tableau: Tableau) -> list[int]:
    """Return the Schmidt rank at each cut between neighbouring qubits, from the left."""
    lengths = Counter(map(_length, _sort_by_start(tableau)))
    ebits = np.cumsum([1 - lengths[length] for length in range(1, tableau.num_qubits)])
    return [1 << count for count in ebits[::-1].tolist()]


def site_tensors(tableau: Tableau) -> list[Amplitudes]:
    """Return the right-canonical tensors, with axes (left, physical, right)."""
    n, rows = tableau.num_qubits, _sort_by_start(tableau)
    x, z = from_masks([row.x for row in rows], n), from_masks([row.z for row in rows], n)
    images: Indices = np.zeros((n, 1), np.int64)
    phases = POWERS_OF_I[[row.power for row in rows]][:, None]
    tensors, done = [], 0
    for qubit in reversed(range(n)):
        checkpoint()
        bond, flips, signs = images.shape[1], x[done:, [qubit]] == 1, z[done:, [qubit]] == 1
        images = np.hstack([images + bond * flips, images + bond * ~flips])
        phases = np.hstack([phases, np.where(signs, -phases, phases)])
        basis = np.eye(2 * bond, dtype=complex)
        while done < n and _length(rows[done]) == n - qubit:
            basis, images, phases = _restrict(basis, images, phases)
            done += 1
        tensors.append(basis.reshape(-1, 2, bond))
    tensors.reverse()
    amplitude = np.ones(1)
    for tensor, bit in zip(tensors, from_masks([tableau.first_string], n)[0], strict=True):
        amplitude = amplitude @ tensor[:, bit]
        amplitude /= np.linalg.norm(amplitude)
    tensors[0] = tensors[0] * np.round(amplitude.conj())
    return tensors if any(t.imag.any() for t in tensors) else [t.real.copy() for t in tensors]


def _restrict(
    basis: Amplitudes, images: Indices, phases: Amplitudes
) -> tuple[Amplitudes, Indices, Amplitudes]:
    """Keep the part of `basis` that the first generator fixes, and rewrite the others on it.

    Generator g takes the state in row a of `basis` to `phases[g, a]` times row `images[g, a]`.
    """
    image, phase, states = images[0], phases[0], np.arange(len(basis))
    if image[0] == 0:
        kept = states[phase == 1]
        basis = basis[kept]
    else:
        kept = states[states < image]
        basis = (basis[kept] + phase[kept, None] * basis[image[kept]]) / np.sqrt(2)
    others = images[1:, kept]
    phases = phases[1:, kept] * np.where(states <= image, 1, phase)[others]
    return basis, np.searchsorted(kept, np.minimum(states, image))[others], phases


def _sort_by_start(tableau: Tableau) -> list[Pauli]:
    """Recombine the rows so that each starts as far right as it can, and list the last first."""
    leading: dict[tuple[int, bool], Pauli] = {}
    for row in tableau.rows:
        while (lead := (_length(row), row.x.bit_length() == _length(row))) in leading:
            row = row.times(leading[lead])
        leading[lead] = row
    return [leading[lead] for lead in sorted(leading)]


def _length(row: Pauli) -> int:
    """Count the qubits from the first that `row` acts on to the last of all."""
    return (row.x | row.z).bit_length()
