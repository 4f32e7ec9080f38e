"""One state or many, read a few at a time. A refusal names its row."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_DENSE_QUBITS
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import log
from leafsep.states.base import State
from leafsep.states.inputs.checks import NORM_TOLERANCE, as_array, finite_number, require_one_of
from leafsep.states.inputs.coerce import StateLike, as_state, is_sparse
from leafsep.states.inputs.foreign import find_reader
from leafsep.states.inputs.magnitudes import Extreme

T = TypeVar("T")
States: TypeAlias = StateLike | Iterable[StateLike]

_NUMBERS_AT_ONCE = 2**17
_SAFE_NORMS = 1e-100, 1e100
"""The range of norms in which no square that matters overflows or underflows."""


class Rows(NamedTuple):
    """A chunk of a batch's rows."""

    numbers: range
    vectors: Amplitudes | None
    """The rows as unit vectors, if they came as a numeric array and none needs a closer look."""

    @property
    def span(self) -> slice:
        return slice(self.numbers.start, self.numbers.stop)


@frozen(eq=False)
class Batch:
    """The states that were given to a template, with the options for reading each."""

    rows: Any
    is_single: bool
    num_qubits: int
    normalize: bool
    pad_with: Any

    @classmethod
    def of(cls, states: States, num_qubits: int, normalize: bool, pad_with: Any) -> "Batch":
        require_one_of("normalize", normalize, (False, True))
        if pad_with is not None:
            pad_with, normalize = finite_number(pad_with, "pad_with"), True
        rows = rows_of(states)
        return cls(
            [states] if rows is None else rows, rows is None, num_qubits, normalize, pad_with
        )

    def __len__(self) -> int:
        return int(self.rows.shape[0]) if is_sparse(self.rows) else len(self.rows)

    def chunks(self, numbers_per_row: int, activity: str) -> Iterator[Rows]:
        """Yield the rows in chunks that bound the memory, and log progress if there are several."""
        is_array = isinstance(self.rows, np.ndarray) and self.num_qubits <= MAX_DENSE_QUBITS
        size = 1 + _NUMBERS_AT_ONCE // max(numbers_per_row, is_array << self.num_qubits, 1)
        for start in range(0, len(self), size):
            if len(self) > size:
                log.info("%s: %d of %d rows", activity, start, len(self))
            vectors = self._unit_vectors(self.rows[start : start + size]) if is_array else None
            yield Rows(range(start, min(start + size, len(self))), vectors)

    def vectors(self, rows: Rows) -> Amplitudes:
        if rows.vectors is not None:
            return rows.vectors
        return np.array([self.read(row, State.to_vector) for row in rows.numbers])

    def given(self, row: int) -> Any:
        return self.rows[[row]] if is_sparse(self.rows) else self.rows[row]

    def read(self, row: int, use: Callable[[State], T]) -> T:
        """Read one row as a state and pass it to `use`. A refusal names the row."""
        given = self.given(row)
        try:
            self._require_length(given)
            options = {"pad_with": self.pad_with, "padded_qubits": self.num_qubits}
            state = as_state(given, normalize=self.normalize, **options)
            if state.num_qubits != self.num_qubits:
                raise LeafsepError(
                    f"The state has {state.num_qubits} qubits, not {self.num_qubits}."
                    " Give states as wide as the family."
                )
            return use(state)
        except LeafsepError as error:
            if self.is_single:
                raise
            raise type(error)(f"Row {row}: {error}") from None

    def _require_length(self, given: Any) -> None:
        is_listed = isinstance(given, list | tuple) and given and _is_number(given[0])
        if is_listed or (type(given) is np.ndarray and given.ndim == 1):
            is_short = len(given) < 2**self.num_qubits
            if len(given) != 2**self.num_qubits and not (is_short and self.pad_with is not None):
                raise LeafsepError(
                    f"The state has length {len(given)}, but {self.num_qubits} qubits have"
                    f" 2^{self.num_qubits} amplitudes. "
                    + ("Pass pad_with=0 to add zeros." if is_short else "Choose a wider family.")
                )

    def _unit_vectors(self, rows: Amplitudes) -> Amplitudes | None:
        missing = 2**self.num_qubits - rows.shape[1]
        if rows.dtype.kind not in "biufc" or missing < 0 or (missing and self.pad_with is None):
            return None
        if isinstance(number := self.pad_with or 0.0, Extreme):
            return None
        filler = np.full((len(rows), missing), number if number.imag else number.real)
        with np.errstate(all="ignore"):
            rows = np.hstack([rows, filler])
            rows = rows.astype(complex if np.iscomplexobj(rows) else float)
            norms = np.linalg.norm(rows, axis=1, keepdims=True)
        low, high = _SAFE_NORMS if self.normalize else (1 - NORM_TOLERANCE, 1 + NORM_TOLERANCE)
        return np.asarray(rows / norms) if ((low <= norms) & (norms <= high)).all() else None


def rows_of(states: Any) -> Any:
    """A 2-D array, a sparse matrix or a list of states; or None for one state."""
    if is_sparse(states):
        return states.tocsr() if states.ndim == 2 and states.shape[1] > 1 else None
    if isinstance(states, Iterator):
        return list(states)
    if isinstance(states, list | tuple):
        return None if states and _is_amplitude(states[0]) else states
    if len(getattr(states, "columns", ())) > 1:  # a data frame has a row for each state
        states = states.to_numpy()
    if isinstance(states, State | Mapping | str) or find_reader(states):
        return None
    array = as_array(states, "the states", is_limited=False)
    if array.ndim > 2:
        raise LeafsepError(
            f"The states have shape {array.shape}. Give one row of amplitudes for each, as"
            " array.reshape(len(array), -1) does."
        )
    if array.ndim == 1 and array.dtype == object and not _is_number(array[0]):
        return list(array)
    return array if array.ndim == 2 and array.shape[1] > 1 else None


def _is_amplitude(entry: Any) -> bool:
    """Whether `entry` is a number, or one in a row of its own, as in a column vector."""
    return _is_number(entry) or (
        isinstance(entry, list | tuple | np.ndarray) and len(entry) == 1 and _is_number(entry[0])
    )


def _is_number(entry: object) -> bool:
    return isinstance(entry, numbers.Number | np.generic) or getattr(entry, "shape", None) == ()
