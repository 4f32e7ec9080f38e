"""Reading a density matrix: an array, dense or sparse, or QuTiP's or Qiskit's."""

from typing import Any

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_AMPLITUDES, require_within
from leafsep.states.inputs.checks import as_array, checked_numbers, number_matrix
from leafsep.states.inputs.classes import name_classes
from leafsep.states.inputs.coerce import is_sparse
from leafsep.tolerances import EXACT

_NAME = "the density matrix"


def read_density(density: Any) -> Any:
    """A matrix on qubits as a new SciPy CSR array, checked to be Hermitian and of trace 1."""
    from scipy import sparse

    given = _unwrap(density)
    matrix = given if is_sparse(given) else as_array(given, _NAME)
    _require_shape(matrix.shape, type(density).__name__)
    if is_sparse(matrix):
        stored = sparse.coo_array(matrix, dtype=complex, copy=True)
        if stored.nnz:
            stored.data = checked_numbers(
                stored.data, _NAME, lambda i: f"row {stored.row[i]}, column {stored.col[i]}"
            )
        matrix = stored.tocsr()
    else:
        matrix = sparse.csr_array(number_matrix(matrix, _NAME))
    with np.errstate(over="ignore", invalid="ignore"):  # a huge entry is refused just below
        skew, trace = np.linalg.norm((matrix - matrix.conj().T).data), matrix.trace().real
    if not skew <= EXACT:
        raise LeafsepError(
            f"The density matrix is not Hermitian: it differs from its adjoint by {skew:.3g} in"
            " norm. If that is noise, pass the mean of the two."
        )
    if not abs(trace - 1) <= EXACT:
        raise LeafsepError(
            f"The trace of the density matrix is {trace:.8g}, which is {abs(trace - 1):.3g} from 1."
            " Divide the matrix by its trace."
        )
    return (matrix / 2 + matrix.conj().T / 2).tocsr()


def _unwrap(density: Any) -> Any:
    """The entries of a QuTiP or Qiskit matrix on qubits. Any other object stays as it is."""
    packages = {package for package, _ in name_classes(density)}
    if "qutip" in packages and hasattr(density, "isoper"):
        if not density.isoper:
            raise LeafsepError(
                f"The QuTiP Qobj is of type {density.type!r}. Give a density matrix; a ket can be"
                " compiled as it is."
            )
        sizes, plain = density.dims[0], ".full()"
        entries = density.data.as_scipy() if hasattr(density.data, "as_scipy") else density.full()
    elif "qiskit" in packages and hasattr(density, "to_statevector"):
        sizes, plain, entries = density.dims(), ".data", density.data
    else:
        return density
    if set(sizes) != {2} or entries.shape[0] != 2 ** len(sizes):
        raise LeafsepError(
            f"The density matrix has {entries.shape[0]} rows on dimensions {sizes}, so it is not on"
            f" qubits. To number its states in binary, pass its {plain}, padded with zeros to a"
            " power of two."
        )
    return entries


def _require_shape(shape: tuple[int, ...], kind: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise LeafsepError(
            f"Expected a square density matrix, but got {kind} of shape {shape}. Give an array,"
            " QuTiP's or Qiskit's matrix, or TeNPy's PurificationMPS; a pure state can be compiled"
            " as it is."
        )
    if (size := int(shape[0])) < 2 or size & (size - 1):
        raise LeafsepError(
            f"The density matrix has {size} rows, which is not a power of two from 2 up. Pad it"
            " with rows and columns of zeros, where your encoding leaves bitstrings unused."
        )
    require_within(size, MAX_AMPLITUDES, "rows in a density matrix", "Use fewer qubits.")
