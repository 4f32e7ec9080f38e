"""The IR's gates as Clifford gates, and the stabiliser state that they make."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir.base import Op
from leafsep.ir.gates import CX, Gate, gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.ch_form import phase_after
from leafsep.numerics.cliffords import Spelling, Step, spell_clifford
from leafsep.numerics.stabilisers import Tableau
from leafsep.tolerances import DRIFT


class NotClifford(LeafsepError):
    """A run of one-qubit gates is not a Clifford gate."""

    def __init__(self, run: Sequence[Gate]) -> None:
        self.gate = next((gate for gate in run if not _spell_run((gate,))), run[0])
        super().__init__(
            f"{self.gate.name}({self.gate.angle:.6g}) on qubit {self.gate.wire} is not a Clifford"
            " gate."
        )


def spell_gates(gates: Iterable[Op]) -> Spelling:
    """Spell `gates` in H, S, X and CX, or raise `NotClifford`.

    Only the product of a wire's gates between one CX and the next need be Clifford.
    """
    steps, phase, error = [], 1 + 0j, 0.0
    for run in _runs(gates):
        if isinstance(run, CX):
            steps.append(Step("cx", run.control, run.target))
            continue
        if not (word := _spell_run(tuple(Gate(gate.name, 0, gate.angle) for gate in run))):
            raise NotClifford(run)
        steps += (Step(step.name, run[0].wire) for step in word.steps)
        phase, error = phase * word.phase, error + word.error
    return Spelling(steps, phase / abs(phase), error)


def tableau_of_circuit(num_qubits: int, gates: Iterable[Op]) -> Tableau:
    """Return the tableau of what the Clifford circuit `gates` makes of |0...0>."""
    return Tableau.of_zeros(num_qubits).after(spell_gates(gates).steps)


def phase_of_circuit(num_qubits: int, gates: Iterable[Op]) -> float:
    """Return the angle of the first non-zero amplitude that the Clifford circuit `gates` makes."""
    steps, phase, _ = spell_gates(gates)
    first = Tableau.of_zeros(num_qubits).after(steps).first_string
    return float(np.angle(phase * phase_after(num_qubits, steps, first)))


def _runs(gates: Iterable[Op]) -> Iterator[CX | list[Gate]]:
    """Yield the CX gates in order, and between them each wire's runs of one-qubit gates."""
    waiting: dict[int, list[Gate]] = {}
    for gate in only_gates(gates):
        if isinstance(gate, Gate):
            waiting.setdefault(gate.wire, []).append(gate)
        else:
            yield from (waiting.pop(wire) for wire in gate.wires if wire in waiting)
            yield gate
    yield from waiting.values()


@lru_cache(4096)
def _spell_run(run: tuple[Gate, ...]) -> Spelling | None:
    matrix = np.eye(2)
    for gate in run:
        matrix = gate_matrix(gate) @ matrix
    word = spell_clifford(matrix)
    return word if word and word.error <= DRIFT else None
