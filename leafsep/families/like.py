"""Data like some examples. Every state of their width is a member, but only approximately."""

from operator import length_hint

import numpy as np
from attrs import evolve, field, frozen

from leafsep.errors import LeafsepError, TooLarge
from leafsep.families.base import SLACK, Family
from leafsep.families.listed import ListedFamily
from leafsep.numerics.arrays import Amplitudes, read_only, to_bits
from leafsep.states.inputs.batches import Batch, States
from leafsep.states.inputs.coerce import as_state, is_sparse

_MOST_QUBITS = 14
"""The most qubits in an example, since every step of a fit passes over the whole vector."""
_MOST_KEPT = 1024
"""The most examples that a search uses. All of them are checked."""


@frozen(eq=False, repr=False)
class Lookalikes(ListedFamily):
    """The family of all vectors of one width, with examples of those that matter."""

    examples: Amplitudes = field(converter=read_only)
    """The examples as unit vectors, one to a row."""

    _why_real = "all the examples were real. Build the family from examples like this one"

    def __repr__(self) -> str:
        return (
            f"<Family like {len(self.examples)} {self._kind} examples of {self.num_qubits} qubits>"
        )


def like(examples: States, *, normalize: bool = False, pad_with: complex | None = None) -> Family:
    """The family of data like `examples`. Its template is approximate, and needs `max_cx`.

    Args:
        examples: A 2-D array or a list of states, of at most 14 qubits. A hundred or so will do.
        normalize, pad_with: As for `synthesize`. Give them again to the template's `angles`.
    """
    batch = Batch.of(examples, 0, normalize, pad_with)
    if not len(batch):
        raise LeafsepError("There are no examples. Give an array with one state in each row.")
    if (n := _width(batch)) > _MOST_QUBITS:
        raise TooLarge(
            f"The examples have {n} qubits; the limit is {_MOST_QUBITS}. Scale them down, or"
            " compile each alone with leafsep.synthesize(state, max_cx=...)."
        )
    vectors, is_real = _read(evolve(batch, num_qubits=n))
    return Lookalikes(to_bits(np.arange(2**n), n), is_real, vectors.real if is_real else vectors)


def _width(batch: Batch) -> int:
    """The number of qubits in the first row, or in the longest if rows are padded."""
    row = 0
    if batch.pad_with is not None and not is_sparse(batch.rows):
        row = int(np.argmax([length_hint(given) for given in batch.rows]))
    given = batch.given(row)
    try:
        return as_state(given, normalize=batch.normalize, pad_with=batch.pad_with).num_qubits
    except LeafsepError as error:
        raise type(error)(f"Row {row}: {error}") from None


def _read(batch: Batch) -> tuple[Amplitudes, bool]:
    """Check every row. Return a random sample of them, and whether all are real."""
    wanted = np.random.default_rng(0).permutation(len(batch)) < _MOST_KEPT
    kept, is_real = [], True
    for rows in batch.chunks(2**batch.num_qubits, "reading examples"):
        vectors = batch.vectors(rows)
        is_real &= bool(np.linalg.norm(vectors.imag, axis=1).max() <= SLACK)
        kept.append(vectors[wanted[rows.span]])
    return np.concatenate(kept, dtype=complex), is_real
