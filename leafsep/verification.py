"""Checks a program by simulating its final gates, trusting nothing that built them."""

import math

from attrs import field, frozen

from leafsep.errors import LeafsepError
from leafsep.ir import Circuit
from leafsep.ir.rewire import move_circuit, off_device
from leafsep.program import Program
from leafsep.simulation.blocks import compare_by_blocks
from leafsep.simulation.circuits import compare_with_circuit
from leafsep.simulation.entangled import compare_as_mps
from leafsep.simulation.mappings import undo_mapping
from leafsep.simulation.matchgates import compare_as_fermions
from leafsep.simulation.rules.compare import compare_as_rules
from leafsep.simulation.rules.nested import compare_as_nest
from leafsep.simulation.sparse import compare_as_list
from leafsep.simulation.stabilisers import compare_as_stabilisers
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.states.reordered import ReorderedState
from leafsep.tolerances import EXACT

__all__ = ["TooLargeToVerify", "Verification", "verify"]

_SAME_FIDELITY = 1e-9
_SIMULATORS = (
    compare_as_stabilisers,
    compare_as_fermions,
    compare_as_list,
    compare_as_rules,
    compare_as_nest,
    compare_as_mps,
)
_SHARES = (0.01, 1.0)
"""The fractions of its work limit that each simulator gets, round by round.

All get a brief try first, as one is often far quicker.
"""


@frozen
class Verification:
    """What simulation found. True in a condition exactly when `ok` is."""

    error: float
    """The 2-norm distance from the state, global phase included, rounded up by any pruning."""
    fidelity: float
    claimed_fidelity: float
    """The fidelity that the program claims, as `Program.fidelity`."""
    ancilla_error: float
    """The 2-norm of the part of the result in which some ancilla is not 0."""
    _doubt: float = field(default=0.0, alias="doubt", repr=False)
    """How far a simulated circuit or an interpolated function may be from the state meant."""

    @property
    def ok(self) -> bool:
        """The fidelity is as claimed, ancillas end in 0, and an exact claim holds in phase too."""
        return self._fault() is None

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        figures = f"fidelity {self.fidelity:.12f}, error {self.error:.1e}"
        return f"verified: {figures}" if self.ok else f"WRONG: {figures}; {self._fault()}"

    def _fault(self) -> str | None:
        """What is wrong with the program, in words, or None."""
        if not self.ancilla_error <= EXACT:
            return f"the ancillas are {self.ancilla_error:.1e} away from 0"
        # After a truncated simulation, the claim is a lower bound.
        below, above = _SAME_FIDELITY + min(self._doubt, EXACT), _SAME_FIDELITY + 2 * self._doubt
        if not -below <= self.fidelity - self.claimed_fidelity <= above:
            return f"the program claims fidelity {self.claimed_fidelity:.12f}"
        # Fidelity is blind to global phase, and to errors whose square is below its tolerance.
        shortfall = max(1 - self.claimed_fidelity, 0)
        if shortfall <= _SAME_FIDELITY and self.error > EXACT + math.sqrt(shortfall):
            return "the program claims to be exact, global phase included"
        return None


def verify(program: Program, state: StateLike, *, normalize: bool = False) -> Verification:
    """Simulate the final gates of `program` and compare the result with `state`.

    Width is no obstacle if the amplitudes are few, the entanglement is low, or the state is given
    by rules, stabilisers or free fermions. Raises `TooLargeToVerify` where it cannot check.
    """
    if not isinstance(program, Program):
        raise LeafsepError(
            f"verify takes a Program, not {type(program).__name__}."
            " Get one from leafsep.synthesize(state)."
        )
    wanted = as_state(state, normalize=normalize)
    if wanted.num_qubits != program.num_qubits:
        raise LeafsepError(
            f"The program prepares {program.num_qubits} qubits, but the state has"
            f" {wanted.num_qubits}. Pass the state that the program was made for."
        )
    circuit, wanted = undo_mapping(off_device(program.circuit), wanted)
    if given := wanted.as_form(CircuitState):
        found, doubt = compare_with_circuit(circuit, given, program.fidelity == 1, compare)
    else:
        found, doubt = compare(circuit, wanted), wanted.error
    return Verification(found.error, found.fidelity, program.fidelity, found.ancilla_error, doubt)


def compare(circuit: Circuit, state: State) -> Comparison:
    """Compare what `circuit` prepares with `state`, by the first simulator that can follow it."""
    circuit, state = undo_mapping(circuit, state)
    if reordered := state.as_form(ReorderedState):
        kept = {wire: wire for wire in range(circuit.num_wires)}
        places = {wire: place for place, wire in enumerate(reordered.wires)}
        return compare(move_circuit(circuit, kept | places), reordered.inner)
    reasons: dict[object, str] = {}
    for share in _SHARES:
        # Blocks take three simulations each, so they wait until the brief tries have failed.
        if reasons and (found := compare_by_blocks(circuit, state, compare)):
            return found
        for simulator in _SIMULATORS:
            try:
                return simulator(circuit, state, share)
            except TooLargeToVerify as refusal:
                reasons[simulator] = str(refusal)
    raise TooLargeToVerify(
        f"No simulator can follow this circuit: {'; '.join(reasons.values())}."
        " Check a smaller state of the same kind."
    )
