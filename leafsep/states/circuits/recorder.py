"""What the readers of all SDKs share: the gates so far, and the rules that they must keep."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_CX, MAX_MATRIX_QUBITS, MAX_QUBITS, require_within
from leafsep.numerics.arrays import Amplitudes, read_only
from leafsep.numerics.controlled_phases import Spare
from leafsep.numerics.multicontrolled import lower_run, split_by_controls
from leafsep.numerics.shannon import controlled_gates, state_gates, unitary_gates
from leafsep.numerics.unitaries import Unitary, count_pairs, zeros_state
from leafsep.progress import checkpoint
from leafsep.states.circuits.probes import matching_phase, random_vector
from leafsep.states.circuits.resets import Reset, require_idle_resets
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.tolerances import EXACT, ROUNDING

UNBOUND = "has unbound parameters: {}. Give them values first."
CLASSICAL = "is classical control, so the circuit makes no single state. Use controlled gates."
OPAQUE = "is opaque: it has neither a matrix nor a definition. Define it, or take it out."
TOO_WIDE = f"is a matrix on over {MAX_MATRIX_QUBITS} qubits. Give it as smaller gates."
_MOST_GATES = 4 * MAX_CX
_BORROWING_REACH = 256
"""How many wires are looked at for ancillas, so that a gate's cost does not grow with the width."""


class Recorder:
    """Collects a circuit's gates. A reader keeps `place` up to date, for refusals to name."""

    def __init__(self, num_qubits: int) -> None:
        if not num_qubits:
            raise LeafsepError("The circuit has no qubits. Give it at least one.")
        require_within(num_qubits, MAX_QUBITS, "qubits", "Split the circuit into smaller ones.")
        self.num_qubits = num_qubits
        self.place: Callable[[], str] = str
        self.phase = 1 + 0j
        self.touched: set[int] = set()
        """The wires that may not be 0."""
        self.defers_controls = False
        """Whether controlled gates are kept whole, since they are to get more controls."""
        self._gates: list[Unitary] = []
        self._measured: dict[int, str] = {}
        self._resets: list[Reset] = []

    def refuse(self, cause: str) -> NoReturn:
        raise LeafsepError(f"{self.place()} {cause}")

    def gate(self, wires: tuple[int, ...], matrix: Amplitudes) -> None:
        """Check that `matrix` is unitary, and record it as gates on one or two wires."""
        self.add(unitary_gates(wires, self._check_unitary(matrix)))

    def add(self, gates: Iterable[Unitary]) -> None:
        """Record gates that are known to be unitary, and need no breaking up."""
        for gate in gates:
            checkpoint()
            if not gate.wires:
                self.phase *= complex(gate.matrix[0, 0])
                continue
            for wire in self._measured.keys() & gate.wires:
                raise LeafsepError(
                    f"{self._measured[wire]} measures a qubit before the end, so the circuit makes"
                    " no single state. Take the measurement out, or move it to the end."
                )
            self.touched.update(gate.wires)
            self._gates.append(gate)
            self.require_room(0)

    def add_phase(self, angle: float) -> None:
        if not math.isfinite(angle):
            self.refuse(f"has a global phase of {angle}. Give it a finite one.")
        self.phase *= cmath.exp(1j * angle)

    def add_controlled(self, gates: Iterable[Unitary]) -> None:
        """Record unitary gates that may be wide, or have controls as `attach_controls` gives."""
        if self.defers_controls:
            return self.add(gates)
        for run in split_by_controls(gates):
            spare = self._find_spare(run)
            self.add(Unitary(wires, _freeze(matrix)) for wires, matrix in lower_run(run, spare))
            self.touched.difference_update(spare.clean)

    def require_room(self, more_gates: int) -> None:
        """Refuse, before they are spelled out, gates that would pass the limit."""
        require_within(
            len(self._gates) + more_gates, _MOST_GATES, "gates", "Give a shorter circuit."
        )

    def spare_wires(self, wires: Sequence[int]) -> list[int]:
        """The wires that a gate on `wires` may borrow: those at 0 first, and then the nearest.

        They are sought around its last wire, and at both ends, where ancillas are usually declared.
        """
        reach, target, every = _BORROWING_REACH + len(wires), wires[-1], range(self.num_qubits)
        others = {*every[max(target - reach, 0) : target + reach], *every[:reach], *every[-reach:]}
        usable = (wire for wire in others.difference(wires) if not self.is_measured(wire))
        return sorted(usable, key=lambda wire: (wire in self.touched, abs(wire - target), wire))

    def capture(
        self, width: int, record: Callable[["Recorder"], object], defers_controls: bool = False
    ) -> list[Unitary]:
        """Return the gates that `record` gives a recorder of `width` wires, for any input.

        Nothing is recorded here. The last gate, on no wires, is their global phase.
        """
        inner = Recorder(max(width, 1))
        inner.place, inner.defers_controls = self.place, defers_controls
        inner.touched = set(range(width))
        record(inner)
        if inner._measured or inner._resets:
            self.refuse("has a measurement or a reset inside a gate. Take it out.")
        return [*inner._gates, Unitary((), np.array([[inner.phase]]))]

    def wide_gate(
        self, wires: tuple[int, ...], matrix: Amplitudes, spell: Callable[[], object]
    ) -> None:
        """Record a matrix by `spell`, if that is short and right. SDKs round, and drop phases."""
        matrix = self._check_unitary(matrix)
        probe, own = random_vector(len(matrix)), controlled_gates(wires, matrix)
        if not self.keeps(
            spell, wires, probe, matrix @ probe, count_pairs(own) if own else math.inf
        ):
            self.add(own or unitary_gates(wires, matrix))

    def prepare(
        self, wires: tuple[int, ...], vector: Amplitudes, spell: Callable[[], object]
    ) -> None:
        """Reset `wires`, and prepare `vector` on them: by `spell`, if that is right."""
        if not np.isfinite(vector).all():
            self.refuse("has an amplitude that is not finite. Give it a number.")
        self.reset(wires)
        vector = vector / np.linalg.norm(vector)
        if not self.keeps(spell, wires, zeros_state(len(wires)), vector):
            self.add(state_gates(wires, vector))

    def measure(self, wires: Iterable[int]) -> None:
        place = self.place()
        for wire in wires:
            self._measured.setdefault(wire, place)

    def reset(self, wires: Iterable[int]) -> None:
        """Take these wires to be 0 already. `state` refuses the circuit if one is not.

        A measurement of such a wire is sure to read 0, so it is forgotten.
        """
        for wire in wires:
            if wire in self.touched:
                self._resets.append(Reset(len(self._gates), wire, self.place()))
            self.touched.discard(wire)
            self._measured.pop(wire, None)

    def is_measured(self, wire: int) -> bool:
        return wire in self._measured

    def state(self) -> CircuitState:
        """The state that the recorded gates make, once every reset is shown to find a 0."""
        require_idle_resets(self._gates, self._resets)
        if self._measured:
            warn_of_doubt(
                "The circuit's final measurements are dropped: the state is the one before them."
                " Remove them to silence this warning."
            )
        return CircuitState(self.num_qubits, tuple(self._gates), self.phase / abs(self.phase))

    def keeps(
        self,
        spell: Callable[[], object],
        wires: tuple[int, ...],
        before: Amplitudes,
        after: Amplitudes,
        most_pairs: float = math.inf,
    ) -> bool:
        """Keep what `spell` records if it takes `before` to `after`, and mend its phase."""
        start, phase = len(self._gates), self.phase
        spell()
        local = {wire: place for place, wire in enumerate(wires)}
        runs, self.phase = split_by_controls(self._gates[start:]), phase
        gates = [gate for run in runs for gate in lower_run(run, Spare())]
        is_usable = count_pairs(gates) <= most_pairs and all(
            local.keys() >= {*g.wires} for g in gates
        )
        if is_usable and (
            correction := matching_phase((g.on(local) for g in gates), before, after)
        ):
            self.phase *= correction
            return True
        del self._gates[start:]
        return False

    def _find_spare(self, run: Sequence[Unitary]) -> Spare:
        """The wires that a run of gates may borrow. A Toffoli gate has no use for any."""
        if all(len(gate.wires) <= 3 for gate in run):
            return Spare()
        wires = [*dict.fromkeys(wire for gate in run for wire in gate.wires)]
        others = self.spare_wires(wires)[: len(wires)]
        clean = tuple(wire for wire in others[:1] if wire not in self.touched)
        return Spare(clean, dirty=(*wires, *([] if clean else others)))

    def _check_unitary(self, matrix: Amplitudes) -> Amplitudes:
        """Check and copy a matrix. One from single precision is made unitary again."""
        matrix = np.array(matrix, complex)
        if not np.isfinite(matrix).all():
            self.refuse("has an angle or entry that is not finite. Give it a number.")
        flaw = abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
        if flaw > EXACT:
            self.refuse(f"has a matrix that is {flaw:.1e} from unitary. Give more digits.")
        if flaw > ROUNDING:
            left, _, right = np.linalg.svd(matrix)
            matrix = left @ right
        return _freeze(matrix)


def _freeze(matrix: Amplitudes) -> Amplitudes:
    """A read-only copy, which is real if it can be."""
    is_complex = matrix.dtype.kind == "c" and np.count_nonzero(matrix.imag)
    return read_only(matrix.copy() if is_complex else matrix.real.astype(float))
