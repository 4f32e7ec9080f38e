"""A state that is held as the Pauli strings that fix it."""

from functools import cached_property
from itertools import pairwise

from attrs import frozen

from leafsep.limits import require_listable, require_tensor_room
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.numerics.ch_form import phase_after
from leafsep.numerics.cliffords import Step, as_unitaries
from leafsep.numerics.stabiliser_mps import bond_sizes, site_tensors
from leafsep.numerics.stabilisers import Tableau
from leafsep.states.base import FEW_STRINGS, Form, ListedState, State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.tensors.matrix_product import MatrixProductState

_MOST_ENTRIES_SEARCHED = 2**17
"""The largest MPS that is offered for approximation. A larger one is slow to fit, and gains
little: all Schmidt values are equal, so a smaller bond anywhere halves the fidelity."""


@frozen(eq=False, repr=False)
class StabiliserState(State):
    """The state that the rows of `tableau` fix. Its first non-zero amplitude is positive."""

    tableau: Tableau
    steps: tuple[Step, ...] | None = None
    """The gates that the state was given by, if any."""

    @property
    def num_qubits(self) -> int:
        return self.tableau.num_qubits

    @property
    def most_listed(self) -> int:
        return FEW_STRINGS

    @cached_property
    def bonds(self) -> list[int]:
        """The Schmidt rank at each cut between neighbouring qubits."""
        return bond_sizes(self.tableau)

    def as_form(self, kind: type[Form]) -> Form | None:
        form: State | None = self
        if kind is CircuitState:
            form = self._circuit
        elif kind is MatrixProductState and self._count_entries() <= _MOST_ENTRIES_SEARCHED:
            form = self._mps
        return form if isinstance(form, kind) else None

    def tensors(self) -> list[Amplitudes]:
        require_tensor_room(self._count_entries())
        return site_tensors(self.tableau)

    def count_strings(self) -> int:
        return self.tableau.count_strings()

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return self.tableau.amplitudes_of(bits)

    def listed(self) -> ListedState:
        advice = 'Compile the state as it is with method="auto", or ask for single amplitudes.'
        require_listable(self.count_strings(), self.num_qubits, advice)
        return ListedState.of(*self.tableau.list_amplitudes())

    def _count_entries(self) -> int:
        return sum(2 * left * right for left, right in pairwise([1, *self.bonds, 1]))

    @cached_property
    def _mps(self) -> MatrixProductState:
        return MatrixProductState.of(self.tensors())

    @cached_property
    def _circuit(self) -> CircuitState | None:
        if self.steps is None:
            return None
        phase = phase_after(self.num_qubits, self.steps, self.tableau.first_string)
        return CircuitState(self.num_qubits, tuple(as_unitaries(self.steps)), phase.conjugate())

    def __repr__(self) -> str:
        return f"<Stabiliser state on {self.num_qubits} qubits>"
