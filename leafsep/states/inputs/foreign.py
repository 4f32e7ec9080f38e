"""Other packages' objects, known by name so that no package is imported to read one.

Many of them convert to an array without complaint, and lose their basis on the way.
"""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeAlias

from leafsep.errors import LeafsepError
from leafsep.states.circuits import from_circuit
from leafsep.states.fermions.chemistry import read_ffsim_vector, read_sci_state, read_sci_vector
from leafsep.states.inputs.classes import look_up_class
from leafsep.states.inputs.kets import read_qubit_ket
from leafsep.states.stabilisers.sources import TABLEAU_READERS, stabilizers
from leafsep.states.tensors.matrix_product import mps

Reader: TypeAlias = Callable[[Any, bool], Any]
"""A function from an object and `normalize` to a `State`, or to an unchecked vector or dict."""

_BASIS_ATTRIBUTES = ("norb", "nelec", "basis", "indexes")


def read_foreign(value: Any, normalize: bool) -> Any:
    """What `value` holds, if its type is in `READERS`; otherwise `value` itself."""
    if isinstance(value, list | tuple) and len(value) == 1:  # NumPy would take it for a row
        held = read_foreign(value[0], normalize)
        return value if held is value[0] else held
    return reader(value, normalize) if (reader := find_reader(value)) else value


def find_reader(value: Any) -> Reader | None:
    """The row of `READERS` for `value`, if any. Another object with its own basis is refused."""
    if reader := look_up_class(value, READERS):
        return reader
    for name in _BASIS_ATTRIBUTES:
        found = getattr(value, name, None)
        if not (found is None or callable(found) or (isinstance(found, Mapping) and not found)):
            raise LeafsepError(
                f"The {type(value).__name__} has a basis of its own (.{name}), which a vector would"
                " lose. Give {bitstring: amplitude}, or numpy.asarray of it if entry i does"
                " belong to the bitstring of i."
            )
    return None


def _refusing_reader(what: str, advice: str) -> Reader:
    """A reader that refuses its object, with this advice."""

    def refuse(value: Any, normalize: bool) -> NoReturn:
        raise LeafsepError(f"{what} is not a vector over qubits. {advice}")

    return refuse


def _circuit(circuit: Any, normalize: bool) -> Any:
    return from_circuit(circuit)


def _tableau(tableau: Any, normalize: bool) -> Any:
    return stabilizers(tableau)


def _matrix_product(state: Any, normalize: bool) -> Any:
    return mps(state, normalize=normalize)


def _pandas_values(table: Any, normalize: bool) -> Any:
    if list(table.index) != list(range(len(table))) or (table.ndim == 2 and table.shape[1] > 1):
        raise LeafsepError(
            "The pandas object has labels that a vector would lose. Pass series.to_dict() if"
            " they are bitstrings, or .to_numpy() to take the values in their present order."
        )
    return table.to_numpy()


def _qiskit_vector(statevector: Any, normalize: bool) -> Any:
    if set(statevector.dims()) != {2}:
        raise LeafsepError(
            f"The Statevector has subsystems of dimensions {statevector.dims()}, so it is not on"
            " qubits. Pass its .data to read it as qubits all the same."
        )
    return statevector.data


def _cirq_product(state: Any, normalize: bool) -> Any:
    """Read a Cirq `ProductState`, with its qubits in sorted order as in its `state_vector`."""
    sites = [state[qubit].state_vector().reshape(1, 2, 1) for qubit in sorted(state.qubits)]
    return mps(sites, axes="lpr")


_FROM_PYSCF = "Use leafsep.states.from_pyscf(ci, norb, nelec)."
_STABILIZERS = "For the state that Pauli strings fix, call leafsep.states.stabilizers(paulis)."
_AS_DICT = "Give {bitstring: amplitude}."
_CONTRACT = "Contract it to a dense vector, with site 0 as the leftmost bit."

READERS: dict[tuple[str, str], Reader] = {
    **dict.fromkeys(TABLEAU_READERS, _tableau),
    ("cirq", "AbstractCircuit"): _circuit,
    ("cirq", "ProductState"): _cirq_product,
    ("ffsim", "StateVector"): read_ffsim_vector,
    ("pandas", "DataFrame"): _pandas_values,
    ("pandas", "Series"): _pandas_values,
    ("pyscf", "FCIvector"): _refusing_reader("A PySCF FCIvector", _FROM_PYSCF),
    ("pyscf", "SCIvector"): read_sci_vector,
    ("qiskit", "BasePauli"): _refusing_reader("A Pauli operator", _STABILIZERS),
    ("qiskit", "QuantumCircuit"): _circuit,
    ("qiskit", "Statevector"): _qiskit_vector,
    ("qiskit_addon_sqd", "SCIState"): read_sci_state,
    ("quimb", "MatrixProductState"): _matrix_product,
    ("quimb", "TensorNetwork"): _refusing_reader("A quimb TensorNetwork", _CONTRACT),
    ("qutip", "Qobj"): read_qubit_ket,
    ("stim", "PauliString"): _refusing_reader("A Pauli operator", _STABILIZERS),
    ("tenpy", "Array"): _refusing_reader(
        "A TeNPy Array, whose legs may be sorted by charge,", _AS_DICT
    ),
    ("tenpy", "MPS"): _matrix_product,
}
"""The reader for each top-level package and class name. A subclass takes its nearest base's."""
