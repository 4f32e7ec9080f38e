"""Every form of input becomes a checked `State`. No amplitude is dropped or rounded."""

import sys
from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Amplitudes, Indices, sum_by, to_bits
from leafsep.ir.tree import Leaf, Split
from leafsep.limits import require_listable
from leafsep.states.base import ListedState, State
from leafsep.states.checks import number_vector, require_vector_shape, unit_vector
from leafsep.states.mapping import FEWER_AMPLITUDES, read_mapping

NAME = "the state"


class SparseVector(Protocol):
    """A SciPy sparse array or matrix with one row or one column."""

    def tocoo(self) -> Any: ...


StateLike: TypeAlias = State | Mapping[str, complex] | SparseVector | ArrayLike
"""Whatever `as_state` reads. A Qiskit `Statevector` counts as an array."""


def as_state(state: StateLike, *, normalize: bool = False) -> State:
    """`state` as a `State`, or a refusal that says what is wrong with it."""
    if isinstance(state, State):
        return state
    # Before the test for a mapping, since SciPy's DOK format is a dict.
    if _is_instance(state, "scipy.sparse", "sparray", "spmatrix"):
        return _from_sparse(state, normalize)
    if isinstance(state, Mapping):
        return _from_mapping(state, normalize)
    if _is_instance(state, "pandas", "Series", "DataFrame"):
        _require_plain_index(state)
    if _is_instance(state, "qiskit.quantum_info", "Statevector"):
        _require_qubits(state)
    if isinstance(state, Leaf | Split):
        raise LeafsepError("A node is not yet a state. Give it a weight: from_tree(node, weight).")
    if isinstance(state, str):
        raise LeafsepError(
            f"The text {state[:40]!r} is not a state. For one basis state write {{'0101': 1}};"
            " for a file call leafsep.states.load(path)."
        )
    vector = number_vector(state, NAME)
    indices = np.flatnonzero(vector)
    return _from_entries(len(vector), indices, vector[indices], normalize)


def _is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance` with no import: nobody holds an object from a module that was never loaded."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)


def _from_mapping(mapping: Mapping[Any, Any], normalize: bool) -> ListedState:
    bits, amplitudes = read_mapping(mapping, NAME)
    return ListedState.of(bits, unit_vector(amplitudes, normalize, NAME))


def _from_sparse(sparse: Any, normalize: bool) -> ListedState:
    require_vector_shape(sparse.shape, NAME)
    length = max(sparse.shape) if min(sparse.shape) else 0
    require_listable(sparse.nnz, _count_qubits(length), FEWER_AMPLITUDES)
    entries = sparse.tocoo()
    positions = entries.row.astype(np.int64) + entries.col  # one of the two is all zeros
    indices, group = np.unique(positions, return_inverse=True)
    values = np.zeros(0)
    if len(positions):
        stored = number_vector(entries.data, NAME, lambda entry: f"index {positions[entry]}")
        values = sum_by(group, stored)  # SciPy adds up entries that share a position
    return _from_entries(length, indices, values, normalize)


def _from_entries(
    length: int, indices: Indices, values: Amplitudes, normalize: bool
) -> ListedState:
    """The vector of `length` that holds `values` at `indices` and zeros elsewhere."""
    num_qubits = _count_qubits(length)
    require_listable(len(indices), num_qubits, FEWER_AMPLITUDES)
    unit = unit_vector(values if len(values) else [0], normalize, NAME)
    return ListedState.of(to_bits(indices, num_qubits), unit)


def _count_qubits(length: int) -> int:
    if length < 2 or length & (length - 1):
        raise LeafsepError(
            f"The state has length {length}, which is not a power of two from 2 up. Give 2^n"
            " amplitudes for n qubits, or use leafsep.states.fixed_weight for one weight's."
        )
    return int(length).bit_length() - 1


def _require_plain_index(table: Any) -> None:
    """NumPy would drop the labels, and the amplitudes would land on other bitstrings."""
    if list(table.index) != list(range(len(table))) or (table.ndim == 2 and table.shape[1] > 1):
        raise LeafsepError(
            "The pandas object has labels that a vector would lose. Pass series.to_dict() if"
            " they are bitstrings, or .to_numpy() to take the values in their present order."
        )


def _require_qubits(statevector: Any) -> None:
    if set(statevector.dims()) != {2}:
        raise LeafsepError(
            f"The Statevector has subsystems of dimensions {statevector.dims()}, so it is not on"
            " qubits. Pass its .data to read it as qubits all the same."
        )
