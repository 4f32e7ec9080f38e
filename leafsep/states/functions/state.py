"""The states that functions become: sampled everywhere if narrow, and interpolated if wide."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.limits import MAX_AMPLITUDES, MAX_FUNCTION_BOND
from leafsep.mps.algebra import bonds
from leafsep.mps.canonical import rank_within, schmidt_values
from leafsep.mps.listing import row_basis
from leafsep.numerics.arrays import Amplitudes, Bits, to_bits, to_integers
from leafsep.states.base import Form, ListedState, State
from leafsep.states.functions.grid import Order
from leafsep.states.reordered import ReorderedState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.tolerances import EXACT, HARMLESS

_MOST_COMPILED_AS_LIST = 2**14
"""The most non-zero samples that are compiled just as their vector is. An MPS is quicker."""
_THIN_BOND = 32
"""The largest bond at which a reordered MPS spares a long list of samples from being compiled."""
_TRUNCATIONS = (3e-2, 1e-3, EXACT)
"""The errors at which two orders' bonds are compared, from a rough circuit's to an exact one's."""


@frozen(eq=False, repr=False)
class SampledState(State):
    """A function's unit `vector` of samples. The first of the `orders` is its own."""

    vector: Amplitudes
    orders: list[Order]

    @property
    def num_qubits(self) -> int:
        return len(self.orders[0])

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self.vector[to_integers(bits)]

    def count_strings(self) -> int:
        return int(np.count_nonzero(self.vector))

    def listed(self) -> ListedState:
        return self._listed

    @property
    def most_listed(self) -> int | None:
        if self.count_strings() <= _MOST_COMPILED_AS_LIST or self._own or not self._reordered:
            return None
        is_thin = max(bonds(self._reordered.inner.tensors())) <= _THIN_BOND
        return _MOST_COMPILED_AS_LIST if is_thin else None

    def tensors(self) -> list[Amplitudes]:
        return self._own.tensors() if self._own else super().tensors()

    def as_form(self, kind: type[Form]) -> Form | None:
        form: State | None = self
        if kind is MatrixProductState and self.count_strings() > _MOST_COMPILED_AS_LIST:
            form = self._own
        elif kind is ReorderedState and len(self.orders) > 1:
            form = self._reordered
        return form if isinstance(form, kind) else None

    @cached_property
    def _listed(self) -> ListedState:
        indices = np.flatnonzero(self.vector)
        return ListedState(to_bits(indices, self.num_qubits), self.vector[indices])

    @cached_property
    def _own(self) -> MatrixProductState | None:
        return self._as_mps(self.orders[0])

    @cached_property
    def _reordered(self) -> ReorderedState | None:
        in_orders = ((self._as_mps(order), order) for order in self.orders[1:])
        others = [ReorderedState(mps, order) for mps, order in in_orders if mps]
        return choose_reordering(self._own, others)

    def _as_mps(self, order: Order) -> MatrixProductState | None:
        """The samples as an MPS with its qubits in `order`, unless a bond is too large."""
        rest, tensors = self.vector.reshape([2] * len(order)).transpose(order).reshape(-1, 1), []
        while len(rest) > 1:
            matrix = rest.reshape(len(rest) // 2, -1)
            basis = row_basis(matrix, HARMLESS / 100) if len(matrix) > 1 else matrix
            if len(basis) > MAX_FUNCTION_BOND:
                return None
            tensors.append(basis.reshape(len(basis), 2, -1))
            rest = matrix @ basis.conj().T
        return MatrixProductState.of(tensors[::-1])

    def __repr__(self) -> str:
        return f"<Function sampled on {self.num_qubits} qubits>"


@frozen(eq=False, repr=False)
class InterpolatedState(State):
    """A function as an MPS in its `own` order of qubits, or `reordered`, or both."""

    own: State | None
    reordered: ReorderedState | None
    error: float

    @property
    def num_qubits(self) -> int:
        return self._held.num_qubits

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self._held.amplitudes_of(bits)

    def listed(self) -> ListedState:
        if listed := self.listed_within(MAX_AMPLITUDES):
            return listed
        raise TooLarge(
            f"This function on {self.num_qubits} qubits has too many amplitudes to list. Compile"
            ' it as it is with method="auto", or ask for single amplitudes.'
        )

    @property
    def most_listed(self) -> int:
        return MAX_AMPLITUDES if self.own else _MOST_COMPILED_AS_LIST

    def listed_within(self, most: int) -> ListedState | None:
        return self._held.listed_within(most)

    def tensors(self) -> list[Amplitudes]:
        return self.own.tensors() if self.own else super().tensors()

    def as_form(self, kind: type[Form]) -> Form | None:
        forms = self, self.own, self.reordered
        return next((form for form in forms if isinstance(form, kind)), None)

    @property
    def _held(self) -> State:
        held = self.own or self.reordered
        assert held
        return held

    def __repr__(self) -> str:
        return f"<Function interpolated on {self.num_qubits} qubits, to within {self.error:.1e}>"


def choose_reordering(own: State | None, others: Iterable[ReorderedState]) -> ReorderedState | None:
    """The reordering whose bonds truncate best, unless the state's `own` order is better."""
    best = min(others, key=lambda other: _log_cost(other.inner), default=None)
    return None if best and own and _log_cost(own) <= _log_cost(best.inner) else best


def _log_cost(mps: State) -> float:
    """The logarithm of an MPS's size, summed over `_TRUNCATIONS`. Its gates follow its size."""
    spectra = list(schmidt_values(mps.tensors()))
    ranks = np.array([[rank_within(values, error) for values in spectra] for error in _TRUNCATIONS])
    return float(np.log((ranks**2).sum(axis=1)).sum())
