"""Reads a Stim circuit, whose measurements and resets must leave one definite state."""

from collections.abc import Iterator
from typing import Any, NoReturn

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_STIM_TARGETS, require_tableau_room, require_within
from leafsep.numerics.cliffords import Step
from leafsep.numerics.stabilisers import Tableau
from leafsep.progress import checkpoint
from leafsep.states.stabilisers.state import StabiliserState

_TO_Z_AXIS = {"X": ["h"], "Y": ["s", "h"], "Z": []}


def parse_stim(text: str) -> StabiliserState:
    """Return the state that the text of a .stim file makes."""
    try:
        import stim
    except ImportError as error:
        raise LeafsepError(f"A Stim circuit needs Stim ({error}). Run: pip install stim") from None
    try:
        circuit = stim.Circuit(text)
    except (ValueError, IndexError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        place = _find_bad_line(text)
        raise LeafsepError(f"Stim cannot read the circuit: {cause}. Mend {place}.") from None
    return read_stim_circuit(circuit)


def _find_bad_line(text: str) -> str:
    """Name the first line that Stim cannot read alone, since its own message names none."""
    import stim

    for number, line in enumerate(text.split("\n"), 1):
        code = line.partition("#")[0].strip().lstrip("}")
        try:
            stim.Circuit(code + "\n}" * (code.count("{") - code.count("}")))
        except (ValueError, IndexError):
            return f"line {number}"
    return "the braces of its blocks"


def read_stim_circuit(circuit: Any) -> StabiliserState:
    """Return the state that `circuit` makes from |0...0>, with Stim's qubit 0 leftmost."""
    require_tableau_room(circuit.num_qubits)
    advice = "Repeat fewer times, or give the circuit's tableau."
    require_within(_count_targets(circuit), MAX_STIM_TARGETS, "gate targets", advice)
    run = _Run()
    for place, instruction in _unroll(circuit, "Instruction"):
        checkpoint()
        run.follow(place, instruction)
    return StabiliserState(Tableau.of_zeros(circuit.num_qubits).after(run.steps), tuple(run.steps))


def _count_targets(circuit: Any) -> int:
    return sum(
        entry.repeat_count * (1 + _count_targets(entry.body_copy()))
        if entry.name == "REPEAT"
        else 1 + len(entry.targets_copy())
        for entry in circuit
    )


def _unroll(circuit: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield each instruction that runs, and its place."""
    for index, entry in enumerate(circuit):
        if entry.name == "REPEAT":
            body = entry.body_copy()
            for turn in range(entry.repeat_count):
                yield from _unroll(body, f"{prefix} {index}, turn {turn}, instruction")
        else:
            yield f"{prefix} {index}", entry


class _Run:
    """The unitary gates that have the effect of the instructions so far, on |0...0>."""

    def __init__(self) -> None:
        import stim

        self.steps: list[Step] = []
        self._simulator = stim.TableauSimulator(seed=0)
        self._results: list[bool] = []
        self._place = ""

    def follow(self, place: str, instruction: Any) -> None:
        import stim

        gate, text, start = stim.gate_data(instruction.name), str(instruction), len(self.steps)
        self._place = f"{place} ({text if len(text) <= 40 else text[:37] + '...'})"
        if gate.is_noisy_gate and any(instruction.gate_args_copy()):
            self._refuse("is noise", "Take it out, as circuit.without_noise() does.")
        if not (gate.is_unitary or gate.is_reset or gate.produces_measurements):
            return
        # Stim cannot decompose every inverted measurement, so the results are inverted below.
        upright = text.replace("!", "") if gate.produces_measurements else text
        try:
            parts = stim.Circuit(upright).without_noise().decomposed()
        except ValueError as error:
            raise LeafsepError(f"{self._place} cannot be run: {error}. Mend it.") from None
        for part in parts:
            for targets in part.target_groups():
                self._follow_part(part.name, *targets)
        if gate.produces_measurements:
            for back, targets in enumerate(reversed(instruction.target_groups()), 1):
                self._results[-back] ^= sum(t.is_inverted_result_target for t in targets) % 2 == 1
            if not gate.is_reset:  # its gates cancel
                del self.steps[start:]

    def _follow_part(self, name: str, first: Any, second: Any = None) -> None:
        """Follow one of the gates into which Stim decomposes all others."""
        if first.is_sweep_bit_target or (second and not second.is_qubit_target):
            self._refuse("depends on a sweep bit, or targets a bit", "Use plain gates.")
        elif first.is_measurement_record_target:
            if -first.value > len(self._results):
                raise LeafsepError(f"{self._place} reads a result before any is there. Mend it.")
            if self._results[first.value]:
                self._apply("x", second.value)
        elif name == "MPAD":
            self._results.append(bool(first.value))
        elif name == "M":
            if not (sign := self._simulator.peek_z(first.value)):
                self._refuse("has a random outcome", "Take the measurement out.")
            self._results.append(sign < 0)
        elif name == "R":
            self._reset(first.value)
        else:
            self._apply(name.lower(), first.value, *([second.value] if second else []))

    def _reset(self, qubit: int) -> None:
        axis = str(self._simulator.peek_bloch(qubit))[-1]
        if axis not in _TO_Z_AXIS:
            self._refuse(f"resets qubit {qubit} while it is entangled", "Take the reset out.")
        for name in _TO_Z_AXIS[axis]:
            self._apply(name, qubit)
        if self._simulator.peek_z(qubit) < 0:
            self._apply("x", qubit)

    def _apply(self, name: str, *qubits: int) -> None:
        getattr(self._simulator, name)(*qubits)
        self.steps.append(Step(name, *qubits))

    def _refuse(self, cause: str, advice: str) -> NoReturn:
        raise LeafsepError(f"{self._place} {cause}, so the circuit makes no single state. {advice}")
