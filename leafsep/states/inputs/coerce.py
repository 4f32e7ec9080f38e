"""Every form of input becomes a checked `State`. No amplitude is dropped or rounded."""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError
from leafsep.limits import require_listable
from leafsep.numerics.arrays import Indices, to_bits
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import (
    checked_numbers,
    finite_number,
    require_vector_shape,
    unit_vector,
)
from leafsep.states.inputs.foreign import read_foreign
from leafsep.states.inputs.magnitudes import Number, Numbers
from leafsep.states.inputs.mapping import FEWER_AMPLITUDES, read_mapping
from leafsep.states.inputs.mistaken import refuse_if_mistaken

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
    values: Numbers


def as_state(
    state: StateLike,
    *,
    normalize: bool = False,
    pad_with: Number | None = None,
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
        entries = _pad_entries(entries, pad_with, padded_qubits)
    return _from_entries(entries, normalize)


def is_sparse(value: object) -> bool:
    """Whether `value` is a SciPy sparse array or matrix.

    With no import: nobody holds an object from a module that was never loaded.
    """
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def _dense_entries(state: Any) -> _Entries:
    refuse_if_mistaken(state)
    vector = checked_numbers(state, NAME)
    indices = np.flatnonzero(vector)
    return _Entries(len(vector), indices, vector[indices])


def _sparse_entries(sparse: Any) -> _Entries:
    require_vector_shape(sparse.shape, NAME)
    length = int(max(sparse.shape)) if min(sparse.shape) else 0
    stored = sparse.tocoo()
    is_kept = stored.data != 0
    positions = stored.coords[sparse.shape.index(max(sparse.shape))][is_kept].astype(np.int64)
    indices, group = np.unique(positions, return_inverse=True)
    sums = np.zeros(len(indices), np.result_type(stored.data, float))
    with np.errstate(over="ignore", invalid="ignore"):  # reported just below
        np.add.at(sums, group, stored.data[is_kept])  # SciPy adds up entries that share a position
    indices, values = indices[sums != 0], sums[sums != 0]
    require_listable(len(indices), (length - 1).bit_length(), FEWER_AMPLITUDES)
    if len(indices):
        values = checked_numbers(values, NAME, lambda entry: f"index {indices[entry]}")
    return _Entries(length, indices, values)


def _pad_entries(entries: _Entries, filler: Number, fewest_qubits: int) -> _Entries:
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
