"""`stabilizers`, and the objects of Stim and Qiskit that hold Pauli strings or a tableau."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from leafsep.errors import LeafsepError
from leafsep.limits import require_tableau_room
from leafsep.numerics.stabilisers import Tableau
from leafsep.states.base import State
from leafsep.states.inputs.classes import ClassName, look_up_class
from leafsep.states.stabilisers.from_stim import read_stim_circuit
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.states.stabilisers.strings import parse_paulis


def stabilizers(paulis: Any) -> State:
    """The state that these Pauli strings fix, such as `["XX", "-ZZ"]`. Some may be redundant.

    The letters line up with a bitstring as they are printed, also for Stim's `PauliString` and
    Qiskit's `Pauli` and `PauliList`. The first non-zero amplitude is positive.

    Raises:
        LeafsepError: The strings anticommute, contradict each other, or leave the state open.
            Rows are counted from 0.
    """
    if reader := look_up_class(paulis, TABLEAU_READERS):
        return reader(paulis)
    if look_up_class(paulis, _SPELLERS):
        paulis = [paulis]
    try:
        # A mapping's values may be eigenvalues, which iterating would drop.
        rows = None if isinstance(paulis, Mapping) else list(paulis)
    except TypeError:
        rows = None
    if rows is None:
        raise LeafsepError(
            f"stabilizers takes a list of Pauli strings, not {type(paulis).__name__}. Give one"
            " such as ['XX', '-ZZ']."
        )
    return StabiliserState(parse_paulis(_spell_rows(rows), "Row", range(len(rows))))


def is_pauli(value: Any) -> bool:
    """Whether `value` is a Pauli string, as text or as another package's object."""
    if isinstance(value, str):
        return bool({*"XYZ"} & {*value}) and not value.lstrip("+-").strip("IXYZ_")
    return look_up_class(value, _SPELLERS) is not None


def _spell_rows(rows: Iterable[Any]) -> list[str]:
    texts = []
    for number, row in enumerate(rows):
        if not (spell := look_up_class(row, _SPELLERS)):
            raise LeafsepError(
                f"Row {number} is of type {type(row).__name__}, not a Pauli string. Give text"
                " such as '-XZI', a Stim PauliString or a Qiskit Pauli."
            )
        texts.append(spell(row))
    return texts


def _read_stim_tableau(tableau: Any) -> State:
    require_tableau_room(len(tableau))
    _, _, x, z, _, signs = tableau.to_numpy()
    return StabiliserState(Tableau(x, z, signs))


def _read_qiskit_clifford(clifford: Any) -> State:
    """Read a Clifford's stabilisers as text, since Qiskit may have been told not to check them."""
    return stabilizers(clifford.to_labels(mode="S"))


_SPELLERS: dict[ClassName, Callable[[Any], str]] = {
    ("builtins", "str"): str,
    ("qiskit", "Pauli"): lambda pauli: pauli.to_label(),
    ("stim", "PauliString"): str,
}
TABLEAU_READERS: dict[ClassName, Callable[[Any], State]] = {
    ("qiskit", "Clifford"): _read_qiskit_clifford,
    ("qiskit", "StabilizerState"): lambda state: _read_qiskit_clifford(state.clifford),
    ("stim", "Circuit"): read_stim_circuit,
    ("stim", "Tableau"): _read_stim_tableau,
    ("stim", "TableauSimulator"): lambda simulator: _read_stim_tableau(
        simulator.current_inverse_tableau().inverse()
    ),
}
"""The reader for each package and class that holds a whole state. A gate acts on |0...0>."""
