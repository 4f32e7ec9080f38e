"""The tableau of a problem's state, from each form in which a stabiliser state can arrive."""

import cmath
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from leafsep.analysis.stabilisers.graph_form import GraphForm, graph_form
from leafsep.analysis.stabilisers.graph_mps import graph_in_mps
from leafsep.analysis.stabilisers.pauli_frame import Twin, pauli_frame
from leafsep.ir import Circuit
from leafsep.ir.cliffords import NotClifford, phase_of_circuit, tableau_of_circuit
from leafsep.ir.ops import Label
from leafsep.numerics.arrays import Amplitudes, Bits, to_bits
from leafsep.numerics.stabilisers import Tableau
from leafsep.numerics.unitaries import CNOT, Unitary, is_clifford
from leafsep.progress import checkpoint
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.synthesis.stabilisers.gates import PauliGate
from leafsep.synthesis.stabilisers.writing import write_preparation
from leafsep.synthesis.tidying.writer import Writer

_WIDEST_GRAPH = 512
_WIDEST_FRAME = 20
_SPARSEST_FRAME = 16
"""The most entries per listed amplitude at which a state is made dense to find its basis."""


@frozen(eq=False)
class Subject:
    """A state as `tableau` on `wires`, then any `rotations` of those, the `twins` and a `phase`."""

    tableau: Tableau
    wires: Sequence[int]
    rotations: Sequence[Amplitudes] = ()
    twins: Sequence[Twin] = ()
    phase: float = 0.0

    @property
    def letters(self) -> Bits:
        """The generators without their signs, as the searches take them."""
        return self.tableau.x | self.tableau.z << np.uint8(1)

    @cached_property
    def is_clifford(self) -> bool:
        """Whether the state is a stabiliser state in the usual basis."""
        return not self.twins and all(map(is_clifford, self.rotations))

    def write(self, gates: Sequence[PauliGate], label: Label) -> Circuit:
        """Write the state's circuit, given the `gates` that take its tableau apart."""
        own, phase = write_preparation(self.tableau, gates)
        own += (Unitary((place,), matrix) for place, matrix in enumerate(self.rotations))
        writer = Writer(len(self.wires) + len(self.twins), phase * cmath.exp(1j * self.phase))
        for gate in own:
            checkpoint()
            writer.add(gate.on(self.wires))
        for source, copy, (on_source, on_copy) in self.twins:
            writer.add(Unitary((source, copy), CNOT))
            writer.add(Unitary((source,), on_source))
            writer.add(Unitary((copy,), on_copy))
        circuit = writer.finish()
        return evolve(circuit, ops=[label, *circuit.ops])


def find_subject(problem: Problem) -> Subject | None:
    """The state, if it was given by its stabilisers or its amplitudes show them at once."""
    if state := problem.form(StabiliserState):
        return Subject(state.tableau, range(state.num_qubits))
    if problem.has_own_tree or not 2 < problem.state.num_qubits <= _WIDEST_GRAPH:
        return None
    listed, _, slack = problem.exact
    if listed:
        return problem.cache.run(_subject_of_list, listed, slack)
    mps = None if problem.listed else problem.form(MatrixProductState)
    return problem.cache.run(_subject_of_mps, mps, slack) if mps else None


def subject_of_circuit(circuit: Circuit) -> Subject | None:
    """The state that `circuit` makes, however entangled, if its gates are Clifford."""
    n, ops = circuit.num_qubits, circuit.ops
    try:
        phase = circuit.global_phase + phase_of_circuit(n, ops)
    except NotClifford:
        return None
    return Subject(tableau_of_circuit(n, ops), range(n), phase=phase)


def list_for_basis_search(problem: Problem) -> ListedState | None:
    """The state's amplitudes, if it is worth seeking bases in which it is a stabiliser state."""
    if problem.has_own_tree or not 2 < (n := problem.state.num_qubits) <= _WIDEST_FRAME:
        return None
    state = problem.exact.listed
    return state if state and len(state.bits) >= max(4, 2**n / _SPARSEST_FRAME) else None


def subject_in_any_basis(state: ListedState, slack: float) -> Subject | None:
    """The state, if it is a stabiliser state in some local bases."""
    if not (frame := pauli_frame(state.to_vector())):
        return None
    sizes = abs(frame.core)
    present = sizes > sizes.max() / 2
    core = ListedState.of(to_bits(np.flatnonzero(present), len(frame.wires)), frame.core[present])
    if not (form := graph_form(core, slack - frame.error - float(np.linalg.norm(sizes[~present])))):
        return None
    rotations = list(np.array(frame.rotations) @ form.rotations)
    return Subject(form.tableau, frame.wires, rotations, frame.twins)


def _subject_of_list(state: ListedState, slack: float) -> Subject | None:
    return _subject_of_graph(graph_form(state, slack)) if len(state.bits) >= 4 else None


def _subject_of_mps(state: MatrixProductState, slack: float) -> Subject | None:
    return _subject_of_graph(graph_in_mps(state.tensors(), slack))


def _subject_of_graph(form: GraphForm | None) -> Subject | None:
    return Subject(form.tableau, range(len(form.rotations)), list(form.rotations)) if form else None
