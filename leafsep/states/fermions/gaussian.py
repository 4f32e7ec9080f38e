"""A Bogoliubov transformation, checked and read as the state that it annihilates."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_GAUSSIAN_MODES, require_within
from leafsep.numerics.arrays import Amplitudes, Bits, Reals
from leafsep.states.base import State
from leafsep.states.fermions.paired import (
    GaussianState,
    covariance_of,
    measure_first_mode,
    string_signs,
)
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.inputs.checks import (
    as_array,
    find_skew,
    number_matrix,
)
from leafsep.tolerances import EXACT, HARMLESS, ROUNDING

_NAME = "the transformation"
_ADVICE = (
    "Give n rows and 2n columns, as OpenFermion does: row j holds the coefficients in b_j^dagger of"
    " each a_k^dagger, and then of each a_k."
)
_TIE = 1e-4
"""The bias under which a bit's two values count as equally likely."""


def gaussian(transformation: ArrayLike) -> State:
    """A fermionic Gaussian state, such as a BCS state. It is never made dense.

    It is the state that every b_j annihilates, under the Jordan-Wigner mapping. For n modes,
    b_j^dagger is the sum over k of `W[j, k]` a_k^dagger + `W[j, n + k]` a_k, as in OpenFermion.

    The global phase makes one amplitude positive: that of the string in which each bit, from the
    left, takes its likelier value, or 0 in a tie.
    """
    lowering, raising = np.split(_orthonormalise_rows(_read_matrix(transformation)).conj().T, 2)
    majoranas = np.stack([lowering + raising, 1j * (lowering - raising)], axis=1) / np.sqrt(2)
    reference = _likely_string(covariance_of(majoranas.reshape(-1, len(lowering))))
    if np.linalg.norm(raising @ lowering.conj().T) <= HARMLESS:
        return _determinant(raising @ raising.conj().T, reference)
    filled, signs = reference[:, None] == 1, string_signs(reference)
    toward, away = np.where(filled, raising, lowering), np.where(filled, lowering, raising)
    ratios = np.linalg.solve(toward.T, away.T)
    return GaussianState(
        reference, _real_if_close(signs[:, None] * (ratios.T - ratios) * signs / 2)
    )


def _likely_string(covariance: Reals) -> Bits:
    """The string in which each bit, from the left, takes its likelier value, or 0 in a tie."""
    bits = []
    while len(covariance):
        bits.append(bool(covariance[0, 1] < -_TIE))
        covariance = measure_first_mode(covariance, bits[-1])
    return np.array(bits, np.uint8)


def _determinant(density: Amplitudes, reference: Bits) -> SlaterState:
    """The Slater determinant with this density matrix, and a positive amplitude on `reference`."""
    occupations, basis = np.linalg.eigh(_real_if_close(density))
    orbitals = basis[:, occupations > 0.5]
    orbitals[:, :1] /= np.linalg.slogdet(orbitals[reference == 1])[0]
    return SlaterState(orbitals)


def _real_if_close(matrix: Amplitudes) -> Amplitudes:
    return matrix if abs(matrix.imag).max() > ROUNDING else matrix.real.copy()


def _read_matrix(values: Any) -> Amplitudes:
    """Check the shape and the numbers of a Bogoliubov transformation, and return its matrix."""
    if isinstance(values, tuple) and len(values) == 3 and np.isscalar(values[2]):
        raise LeafsepError(
            "Expected a matrix, but got three values. From OpenFermion's"
            " diagonalizing_bogoliubov_transform(), pass just the second."
        )
    array = as_array(values, _NAME, is_limited=False)
    if array.ndim == 2 and 0 < len(array) == array.shape[1]:
        raise LeafsepError(
            f"The transformation is square, {array.shape}, so it does not say which orbitals are"
            " filled. OpenFermion returns such a W for a Hamiltonian that conserves particles; its"
            f" ground state is states.slater(W[energies < 0].T). Otherwise: {_ADVICE}"
        )
    if array.ndim != 2 or not 0 < 2 * len(array) == array.shape[1]:
        raise LeafsepError(f"The transformation has shape {array.shape}. {_ADVICE}")
    advice = "Give independent blocks to states.product, or a determinant to states.slater."
    require_within(len(array), MAX_GAUSSIAN_MODES, "modes in a Gaussian state", advice)
    return number_matrix(array, _NAME)


def _orthonormalise_rows(matrix: Amplitudes) -> Amplitudes:
    """Make the rows orthonormal, or refuse them if the b_j do not anticommute as fermions do.

    The span stays the same, and so does the state.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        inner = matrix @ matrix.conj().T
        crossed = abs(np.triu(matrix @ np.roll(matrix, len(matrix), axis=1).T))
    if skew := find_skew(inner, "row"):
        cause = skew
    elif crossed.max() > EXACT:
        first, second = divmod(crossed.argmax(), len(matrix))
        cause = f"the anticommutator of b_{first} and b_{second} is {crossed.max():.3g}, not 0"
    elif np.linalg.eigvalsh(inner)[0] < 0.25:
        cause = "its rows are nearly dependent"
    else:
        return np.asarray(np.linalg.solve(np.linalg.cholesky(inner), matrix))
    raise LeafsepError(f"The matrix is not a Bogoliubov transformation: {cause}. {_ADVICE}")
