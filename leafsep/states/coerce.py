"""Every form of input becomes a checked `State`. No amplitude is dropped or rounded."""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Amplitudes, Indices, sum_by, to_bits
from leafsep.ir.tree import Leaf, Split
from leafsep.limits import require_listable
from leafsep.states.base import ListedState, State
from leafsep.states.checks import finite_number, number_vector, require_vector_shape, unit_vector
from leafsep.states.foreign import read_foreign
from leafsep.states.mapping import FEWER_AMPLITUDES, read_mapping
from leafsep.states.tensor_libraries import is_from_aer

NAME = "the state"


class SparseVector(Protocol):
    """A SciPy sparse array or matrix with one row or one column."""

    def tocoo(self) -> Any: ...


StateLike: TypeAlias = State | Mapping[str, complex] | SparseVector | ArrayLike
"""Whatever `as_state` reads. The objects in `foreign.READERS` count as arrays."""


class _Entries(NamedTuple):
    """The vector of `length` that holds `values` at `indices` and zeros elsewhere."""

    length: int
    indices: Indices
    values: Amplitudes


def as_state(
    state: StateLike,
    *,
    normalize: bool = False,
    pad_with: complex | None = None,
    padded_qubits: int = 1,
) -> State:
    """`state` as a `State`, or a refusal that says what is wrong with it.

    `pad_with` fills a vector up to a power of two, at least 2^`padded_qubits`, and normalises.
    """
    if pad_with is not None:
        pad_with, normalize = finite_number(pad_with, "pad_with"), True
    if not isinstance(state, State):
        state = read_foreign(state, normalize)
    if isinstance(state, State):
        return state
    # Before the test for a mapping, since SciPy's DOK format is a dict.
    if is_sparse(state):
        entries = _sparse_entries(state)
    elif isinstance(state, Mapping):
        bits, amplitudes = read_mapping(state, NAME)
        return ListedState.of(bits, unit_vector(amplitudes, normalize, NAME))
    else:
        entries = _dense_entries(state)
    if pad_with is not None:
        entries = _padded(entries, pad_with, padded_qubits)
    return _from_entries(entries, normalize)


def is_sparse(value: object) -> bool:
    """With no import: nobody holds an object from a module that was never loaded."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def _dense_entries(state: Any) -> _Entries:
    if isinstance(state, Leaf | Split):
        raise LeafsepError("A node is not yet a state. Give it a weight: from_tree(node, weight).")
    if isinstance(state, str):
        raise LeafsepError(
            f"The text {state[:40]!r} is not a state. For one basis state write {{'0101': 1}};"
            " for a file, OpenQASM included, call leafsep.states.load(path)."
        )
    if any(kind.__name__ == "Family" for kind in type(state).__mro__):
        raise LeafsepError("A family is many states. Call leafsep.template(family) for it.")
    if is_from_aer(state):
        raise LeafsepError("This is Aer's matrix product state. Call leafsep.states.mps on it.")
    some = state[:2] if isinstance(state, list | tuple) else ()
    shapes = [getattr(entry, "shape", ()) for entry in some]
    if len(some) == 2 and any(len(shape) > 1 and max(shape) > 1 for shape in shapes):
        raise LeafsepError(
            "This is a list of tensors, not of amplitudes. For a matrix product state, call"
            " leafsep.states.mps(arrays, axes=...) with the order of their axes, such as 'lpr' for"
            " (left, physical, right), or pass the quimb or TeNPy MPS itself."
        )
    vector = number_vector(state, NAME)
    indices = np.flatnonzero(vector)
    return _Entries(len(vector), indices, vector[indices])


def _sparse_entries(sparse: Any) -> _Entries:
    require_vector_shape(sparse.shape, NAME)
    length = int(max(sparse.shape)) if min(sparse.shape) else 0
    require_listable(sparse.nnz, (length - 1).bit_length(), FEWER_AMPLITUDES)
    stored = sparse.tocoo()
    positions = stored.coords[sparse.shape.index(max(sparse.shape))].astype(np.int64)
    indices, group = np.unique(positions, return_inverse=True)
    values = np.zeros(0)
    if len(positions):
        numbers = number_vector(stored.data, NAME, lambda entry: f"index {positions[entry]}")
        values = sum_by(group, numbers)  # SciPy adds up entries that share a position
    return _Entries(length, indices, values)


def _padded(entries: _Entries, filler: complex, fewest_qubits: int) -> _Entries:
    length, indices, values = entries
    num_qubits = max((length - 1).bit_length(), fewest_qubits)
    if filler:
        added = 2**num_qubits - length
        require_listable(len(indices) + added, num_qubits, "Pad with 0, or use fewer qubits.")
        indices = np.append(indices, length + np.arange(added))
        values = np.append(values, np.full(added, filler))
    return _Entries(2**num_qubits, indices, values)


def _from_entries(entries: _Entries, normalize: bool) -> ListedState:
    length, indices, values = entries
    if length < 2 or length & (length - 1):
        raise LeafsepError(
            f"The state has length {length}, which is not a power of two from 2 up. Give 2^n"
            " amplitudes for n qubits, compile with pad_with=0 to add zeros, or use"
            " leafsep.states.fixed_weight for one weight's."
        )
    num_qubits = length.bit_length() - 1
    require_listable(len(indices), num_qubits, FEWER_AMPLITUDES)
    unit = unit_vector(values if len(values) else [0], normalize, NAME)
    return ListedState.of(to_bits(indices, num_qubits), unit)
