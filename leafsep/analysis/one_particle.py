"""A listed state seen as fermions: the free state that it may be, and its natural orbitals."""

import numpy as np

from leafsep.limits import MAX_GAUSSIAN_MODES
from leafsep.numerics.arrays import Amplitudes, hash_rows, hash_words, row_weights
from leafsep.states.base import ListedState
from leafsep.states.fermions.paired import GaussianState

_MOST_MODES = 2048
_MOST_ONES = 2**23
_NOISE = 1e-4
"""How far an input's rounding may move its largest amplitude, as a share of that amplitude."""


def suspected_orbitals(state: ListedState) -> Amplitudes | None:
    """The only determinant that `state` can be, unless one number already rules that out.

    The largest amplitude and its single excitations fix a determinant (Thouless), and that one's
    norm fixes the largest amplitude in turn. The caller must still compare the two states.
    """
    if state.num_qubits > _MOST_MODES:
        return None
    top = int(abs(state.amplitudes).argmax())
    reference, largest = state.bits[top], state.amplitudes[top]
    distances = row_weights(state.bits ^ reference)
    rows = np.flatnonzero(distances == 2)
    rows = rows[row_weights(state.bits[rows]) == reference.sum()]
    emptied = (state.bits[rows] < reference).argmax(axis=1)
    filled = (state.bits[rows] > reference).argmax(axis=1)
    to_left = np.cumsum(reference, dtype=np.intp) - reference
    passed = to_left[filled] - to_left[emptied] - (emptied < filled)
    echelon = np.zeros((state.num_qubits, int(reference.sum())), state.amplitudes.dtype)
    echelon[reference.nonzero()[0], range(echelon.shape[1])] = 1
    ratios = state.amplitudes[rows] / largest
    echelon[filled, to_left[emptied]] = np.where(passed % 2, -ratios, ratios)
    moving = np.unique(to_left[emptied])
    echelon[:, moving], triangle = np.linalg.qr(echelon[:, moving])
    log_norm = np.log(abs(triangle.diagonal())).sum()
    return echelon if abs(log_norm + np.log(abs(largest))) < _NOISE else None


def suspected_gaussian(state: ListedState) -> GaussianState | None:
    """The only Gaussian state that `state` can be, unless a quick test rules that out.

    Its number of particles must vary, but keep its parity. The caller must still compare the two
    states.
    """
    if state.num_qubits > MAX_GAUSSIAN_MODES or len(state.bits) <= 2:
        return None
    changes = row_weights(state.bits) - int(state.bits[0].sum())
    if not changes.any() or (changes % 2).any():
        return None
    top = int(abs(state.amplitudes).argmax())
    moved, largest = state.bits ^ state.bits[top], state.amplitudes[top]
    rows = np.flatnonzero(row_weights(moved) == 2)
    upper = np.zeros((state.num_qubits,) * 2, state.amplitudes.dtype)
    upper[*moved[rows].nonzero()[1].reshape(-1, 2).T] = state.amplitudes[rows] / largest
    suspect = GaussianState(state.bits[top], upper - upper.T, np.sign(largest))
    return suspect if abs(suspect.log_size - np.log(abs(largest))) < _NOISE else None


def likeliest_weight(state: ListedState) -> tuple[int, float]:
    """The likeliest number of particles, and its probability."""
    chances = np.bincount(row_weights(state.bits), abs(state.amplitudes) ** 2)
    return int(chances.argmax()), float(chances.max())


def density_matrix(state: ListedState) -> Amplitudes | None:
    """The one-particle density matrix, or None if `state` is too large.

    Entry (i, j) is the mean of a_j^dagger a_i.

    For a determinant, it projects on the occupied orbitals.
    """
    from scipy import sparse

    if state.num_qubits > _MOST_MODES or np.count_nonzero(state.bits) > _MOST_ONES:
        return None
    rows, modes = state.bits.nonzero()
    passed = np.arange(len(rows)) - np.searchsorted(rows, rows)
    remainders = hash_rows(state.bits)[rows] ^ hash_words(state.num_qubits)[modes]
    columns = np.unique(remainders, return_inverse=True)[1]
    values = np.where(passed % 2, -1, 1) * state.amplitudes[rows]
    annihilated = sparse.csr_array((values, (modes, columns)), (state.num_qubits, len(rows) + 1))
    return np.asarray((annihilated @ annihilated.conj().T).toarray())
