"""Chemistry packages' own objects, in block order. Each carries the basis of its amplitudes."""

from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.states.base import ListedState, State
from leafsep.states.fermions.sectors import from_pyscf, selected_strings
from leafsep.states.inputs.doubts import warn_of_doubt


def read_ffsim_vector(vector: Any, normalize: bool) -> State:
    """Read an ffsim `StateVector`. If `nelec` is one number, it has one qubit per orbital."""
    if np.ndim(vector.nelec):
        return from_pyscf(vector.vec, vector.norb, vector.nelec, normalize=normalize)
    alpha = from_pyscf(vector.vec, vector.norb, (vector.nelec, 0), normalize=normalize).listed()
    return ListedState.of(alpha.bits[:, : vector.norb], alpha.amplitudes)


def read_sci_state(state: Any, normalize: bool) -> State:
    """Read an `SCIState` from qiskit-addon-sqd."""
    return from_pyscf(state, np.asarray(state.norb).tolist(), state.nelec, normalize=normalize)


def read_sci_vector(vector: Any, normalize: bool) -> State:
    """Read a PySCF `SCIvector`, whose number of orbitals must be inferred from its strings."""
    advice = "Use leafsep.states.from_pyscf(ci, norb, nelec)"
    strings = selected_strings(vector)
    if strings is None or not all(map(len, strings)):
        raise LeafsepError(
            f"This SCIvector has lost its strings (._strs), so its orbitals are unknown. {advice}"
            " on the vector that the solver returned."
        )
    norb = max(int(max(some)).bit_length() for some in strings)
    alpha, beta = (int(some[0]).bit_count() for some in strings)
    state = from_pyscf(vector, max(norb, 1), (alpha, beta), normalize=normalize)
    warn_of_doubt(
        f"A PySCF SCIvector does not record its number of orbitals. Its strings use {norb}, which"
        f" gives {state.num_qubits} qubits; empty orbitals above those are lost. {advice} to say"
        " how many there are."
    )
    return state
