"""What the readers of all SDKs share: the gates so far, and the rules that they must keep."""

import math
from collections.abc import Callable, Iterable
from typing import NoReturn

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Amplitudes, read_only
from leafsep.limits import MAX_CX, MAX_QUBITS, require_within
from leafsep.numerics.shannon import controlled_gates, state_gates, unitary_gates
from leafsep.numerics.unitaries import Unitary, applied, zeros_state
from leafsep.progress import checkpoint
from leafsep.states.circuits.state import CircuitState
from leafsep.states.doubts import warn_of_doubt
from leafsep.tolerances import EXACT, HARMLESS, ROUNDING

WIDEST_MATRIX = 10
UNBOUND = "has unbound parameters: {}. Give them values first."
CLASSICAL = "is classical control, so the circuit makes no single state. Use controlled gates."
OPAQUE = "is opaque: it has neither a matrix nor a definition. Define it, or take it out."
_MOST_GATES = 4 * MAX_CX


class Recorder:
    """A reader keeps `place` up to date, for refusals to name."""

    def __init__(self, num_qubits: int) -> None:
        if not num_qubits:
            raise LeafsepError("The circuit has no qubits. Give it at least one.")
        require_within(num_qubits, MAX_QUBITS, "qubits", "Split the circuit into smaller ones.")
        self.num_qubits = num_qubits
        self.place: Callable[[], str] = str
        self.phase = 1 + 0j
        self.touched: set[int] = set()
        self._gates: list[Unitary] = []
        self._measured: dict[int, str] = {}

    def refuse(self, cause: str) -> NoReturn:
        raise LeafsepError(f"{self.place()} {cause}")

    def gate(self, wires: tuple[int, ...], matrix: Amplitudes) -> None:
        matrix = self._unitary(matrix)
        if wires:
            self._add(unitary_gates(wires, matrix) if len(wires) > 2 else [Unitary(wires, matrix)])
        else:
            self.phase *= complex(matrix[0, 0])

    def wide_gate(
        self, wires: tuple[int, ...], matrix: Amplitudes, spell: Callable[[], object]
    ) -> None:
        """What `spell` records, if it is short and has this matrix. SDKs round, and drop phases."""
        matrix = self._unitary(matrix)
        probe = np.random.default_rng(0).normal(size=(len(matrix), 2)) @ [1, 1j]
        probe /= np.linalg.norm(probe)
        own = controlled_gates(wires, matrix)
        if not self._keeps(spell, wires, probe, matrix @ probe, _pairs(own) if own else math.inf):
            self._add(own or unitary_gates(wires, matrix))

    def prepare(
        self, wires: tuple[int, ...], vector: Amplitudes, spell: Callable[[], object]
    ) -> None:
        """The same, for a state on wires that are reset first."""
        self.reset(wires)
        vector = vector / np.linalg.norm(vector)
        if not self._keeps(spell, wires, zeros_state(len(wires)), vector):
            self._add(state_gates(wires, vector))

    def measure(self, wires: Iterable[int]) -> None:
        self._measured = dict.fromkeys(wires, self.place()) | self._measured

    def reset(self, wires: Iterable[int]) -> None:
        """It does nothing to a qubit that no gate has touched."""
        if not self.touched.isdisjoint(wires):
            self.refuse(
                "resets a qubit that is in use, so the circuit makes no single state. Take the"
                " reset out, or use a fresh qubit."
            )

    def is_measured(self, wire: int) -> bool:
        return wire in self._measured

    def state(self) -> CircuitState:
        if self._measured:
            warn_of_doubt(
                "The circuit's final measurements are dropped: the state is the one before them."
                " Remove them to silence this warning."
            )
        return CircuitState(self.num_qubits, tuple(self._gates), self.phase / abs(self.phase))

    def _add(self, gates: Iterable[Unitary]) -> None:
        for gate in gates:
            checkpoint()
            for wire in self._measured.keys() & gate.wires:
                raise LeafsepError(
                    f"{self._measured[wire]} measures a qubit before the end, so the circuit makes"
                    " no single state. Take the measurement out, or move it to the end."
                )
            self.touched.update(gate.wires)
            self._gates.append(gate)
        require_within(len(self._gates), _MOST_GATES, "gates", "Give a shorter circuit.")

    def _keeps(
        self,
        spell: Callable[[], object],
        wires: tuple[int, ...],
        before: Amplitudes,
        after: Amplitudes,
        most_pairs: float = math.inf,
    ) -> bool:
        """Keeps what `spell` records if it takes `before` to `after`, and mends its phase."""
        start, phase = len(self._gates), self.phase
        spell()
        local = {wire: place for place, wire in enumerate(wires)}
        gates, self.phase = self._gates[start:], phase
        if _pairs(gates) <= most_pairs and all(local.keys() >= {*gate.wires} for gate in gates):
            made = applied((gate.on(local) for gate in gates), before)
            turn = complex(np.exp(1j * np.angle(np.vdot(made, after))))
            if np.linalg.norm(turn * made - after) <= HARMLESS:
                self.phase *= turn
                return True
        del self._gates[start:]
        return False

    def _unitary(self, matrix: Amplitudes) -> Amplitudes:
        """A copy, real if it can be. One from single precision is made unitary again."""
        matrix = np.array(matrix, complex)
        if not np.isfinite(matrix).all():
            self.refuse("has an angle or entry that is not finite. Give it a number.")
        flaw = abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
        if flaw > EXACT:
            self.refuse(f"has a matrix that is {flaw:.1e} from unitary. Give more digits.")
        if flaw > ROUNDING:
            left, _, right = np.linalg.svd(matrix)
            matrix = left @ right
        return read_only(matrix if matrix.imag.any() else matrix.real.copy())


def _pairs(gates: Iterable[Unitary]) -> int:
    return sum(len(gate.wires) == 2 for gate in gates)
