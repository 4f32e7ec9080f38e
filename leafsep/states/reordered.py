"""A state that is a simpler one with its qubits in another order."""

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.states.base import FEW_STRINGS, ListedState, State


@frozen(eq=False, repr=False)
class ReorderedState(State):
    """The state `inner`, with its qubit i on `wires[i]`."""

    inner: State
    wires: tuple[int, ...]

    @property
    def num_qubits(self) -> int:
        return len(self.wires)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self.inner.amplitudes_of(bits[:, self.wires])

    def count_strings(self) -> int:
        return self.inner.count_strings()

    @property
    def most_listed(self) -> int:
        return FEW_STRINGS

    def listed(self) -> ListedState:
        return self.inner.listed().in_order(self._places)

    def listed_within(self, most: int) -> ListedState | None:
        return (listed := self.inner.listed_within(most)) and listed.in_order(self._places)

    @property
    def _places(self) -> list[int]:
        return list(np.argsort(self.wires).tolist())

    def __repr__(self) -> str:
        return f"<Reordering of {self.inner!r}>"
