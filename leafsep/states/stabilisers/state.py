"""A state that is held as the Pauli strings that fix it."""

from attrs import frozen

from leafsep.limits import require_listable
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.numerics.stabilisers import Tableau
from leafsep.states.base import FEW_STRINGS, ListedState, State


@frozen(eq=False, repr=False)
class StabiliserState(State):
    """The state that the rows of `tableau` fix. Its first non-zero amplitude is positive."""

    tableau: Tableau

    @property
    def num_qubits(self) -> int:
        return self.tableau.num_qubits

    @property
    def most_listed(self) -> int:
        return FEW_STRINGS

    def count_strings(self) -> int:
        return self.tableau.count_strings()

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self.tableau.amplitudes_of(bits)

    def listed(self) -> ListedState:
        require_listable(self.count_strings(), self.num_qubits, "Ask for single amplitudes.")
        return ListedState.of(*self.tableau.list_amplitudes())

    def __repr__(self) -> str:
        return f"<Stabiliser state on {self.num_qubits} qubits>"
