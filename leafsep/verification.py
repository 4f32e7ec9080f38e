"""Checks a program by simulating its final gates, trusting nothing that built them."""

import math

from attrs import evolve, field, frozen

from leafsep.errors import LeafsepError
from leafsep.ir import Circuit, Label
from leafsep.ir.rewire import move_circuit, off_device
from leafsep.passes.spell_out import spell_out
from leafsep.program import Program
from leafsep.simulation.blocks import compare_by_blocks
from leafsep.simulation.circuits import compare_with_circuit
from leafsep.simulation.clifford_t.compare import compare_steps
from leafsep.simulation.clifford_t.loss import distance_at
from leafsep.simulation.clifford_t.steps import BrokenPromise, read_steps
from leafsep.simulation.entangled import compare_as_mps
from leafsep.simulation.mappings import undo_mapping
from leafsep.simulation.matchgates import compare_as_fermions
from leafsep.simulation.rules.compare import compare_as_rules
from leafsep.simulation.rules.nested import compare_as_nest
from leafsep.simulation.sparse import compare_as_list
from leafsep.simulation.stabilisers import compare_as_stabilisers
from leafsep.simulation.subroutines.controlled import distance_from_zeros, fix_control
from leafsep.simulation.subroutines.reflections import (
    distance_as_matrix,
    is_small,
    split_reflection,
)
from leafsep.simulation.verdict import Comparison, TooLargeToVerify, join_refusals
from leafsep.states.base import State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.states.reordered import ReorderedState
from leafsep.subroutine import Subroutine
from leafsep.tolerances import EXACT

__all__ = ["TooLargeToVerify", "Verification", "verify"]

_SAME_FIDELITY = 1e-9
_SAME_BOUND = 2e-8
"""The distance by which a bound may be missed: a fidelity near 1 is rounded by its square."""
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
    _flaw: str | None = field(default=None, alias="flaw", repr=False)
    """What is wrong apart from the state, in words."""
    _is_bound: bool = field(default=False, alias="is_bound", repr=False)
    """Whether the claim is only a lower bound, and `error` is up to a global phase."""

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
        if self._flaw:
            return self._flaw
        if not self.ancilla_error <= EXACT:
            return f"the ancillas are {self.ancilla_error:.1e} away from 0"
        if self._is_bound:
            most = distance_at(1 - self.claimed_fidelity) + _SAME_BOUND + self._doubt
            return None if self.error <= most else f"the program claims at most {most:.1e}"
        # After a truncated simulation, the claim is a lower bound.
        below, above = _SAME_FIDELITY + min(self._doubt, EXACT), _SAME_FIDELITY + 2 * self._doubt
        if not -below <= self.fidelity - self.claimed_fidelity <= above:
            return f"the program claims fidelity {self.claimed_fidelity:.12f}"
        # Fidelity is blind to global phase, and to errors whose square is below its tolerance.
        shortfall = max(1 - self.claimed_fidelity, 0)
        if shortfall <= _SAME_FIDELITY and self.error > EXACT + math.sqrt(shortfall):
            return "the program claims to be exact, global phase included"
        return None


def verify(
    program: Program | Subroutine, state: StateLike, *, normalize: bool = False
) -> Verification:
    """Simulate the final gates of a program or subroutine and compare the result with `state`.

    Width is no obstacle if the amplitudes are few, the entanglement is low, or the state is given
    by rules, stabilisers or free fermions. Raises `TooLargeToVerify` where it cannot check.
    """
    if not isinstance(program, Program | Subroutine):
        raise LeafsepError(
            f"verify takes a Program, not {type(program).__name__}."
            " Get one from leafsep.synthesize(state), or pass a Subroutine."
        )
    wanted = as_state(state, normalize=normalize)
    width = program.num_qubits - (isinstance(program, Subroutine) and program.is_controlled)
    if wanted.num_qubits != width:
        raise LeafsepError(
            f"The program prepares {width} qubits, but the state has"
            f" {wanted.num_qubits}. Pass the state that the program was made for."
        )
    if isinstance(program, Program):
        if program.t_count is not None:
            return _verify_clifford_t(program, wanted)
        return _verify_preparation(program.circuit, wanted, program.fidelity)
    if program.kind == "inverse":
        return _verify_preparation(program.circuit.inverse(), wanted, program.fidelity)
    if program.kind == "controlled":
        return _verify_controlled(program, wanted)
    return _verify_reflection(program, wanted)


def _verify_preparation(circuit: Circuit, state: State, claim: float) -> Verification:
    circuit, state = undo_mapping(off_device(circuit), state)
    if given := state.as_form(CircuitState):
        found, doubt = compare_with_circuit(circuit, given, claim == 1, compare)
    else:
        found, doubt = compare(circuit, state), state.error
    return Verification(found.error, found.fidelity, claim, found.ancilla_error, doubt)


def _verify_clifford_t(program: Program, state: State) -> Verification:
    """Check that the final gates spell out the program's arithmetic, and then follow that."""
    source, claim = program._source, program.fidelity
    try:
        spelled = spell_out(source)
        gates = [op for op in spelled.ops if not isinstance(op, Label)]
        if evolve(spelled, ops=gates) != program.circuit:
            raise BrokenPromise("the final gates are not those of the program's arithmetic")
        steps, gradient_loss = read_steps(source.ops)
        loss, dropped = compare_steps(steps, source.num_wires, state, compare)
    except BrokenPromise as flaw:
        return Verification(2.0, math.nan, claim, math.nan, flaw=str(flaw))
    infidelity = min(loss.infidelity + gradient_loss * (1 - loss.infidelity), 1)
    error, leaked = distance_at(infidelity), math.sqrt(loss.leaked)
    # The claim is about the state meant, and `error` is rounded up by what was dropped of that.
    doubt = min(state.error, EXACT) + 2 * dropped
    return Verification(error + dropped, 1 - infidelity, claim, leaked, doubt, is_bound=True)


def _verify_controlled(routine: Subroutine, state: State) -> Verification:
    on = _verify_preparation(fix_control(routine.circuit, 1), state, routine.fidelity)
    off_error = distance_from_zeros(fix_control(routine.circuit, 0), compare)
    found = evolve(on, error=math.hypot(on.error, off_error))
    if not off_error <= EXACT:
        return evolve(found, flaw=f"with its control off, it moves the zeros by {off_error:.1e}")
    # Under a control the phase shows, so even an approximate state must have the right one.
    least = math.sqrt(max(2 - 2 * math.sqrt(routine.fidelity), 0))
    if on.ok and on.error > least + EXACT + 2 * on._doubt:
        return evolve(found, flaw="with its control on, the state has the wrong phase")
    return found


def _verify_reflection(routine: Subroutine, state: State) -> Verification:
    claim = routine.fidelity
    if not (parts := split_reflection(routine)):
        flaw = "the gates are not a preparation undone, a phase on zeros and that preparation"
        if not is_small(routine.circuit):
            return Verification(2.0, math.nan, claim, math.nan, flaw=flaw)
        error = distance_as_matrix(routine, state.to_vector())
        fidelity, leaked = (1.0, error) if error <= EXACT else (math.nan, math.nan)
        return Verification(error, fidelity, claim, leaked, flaw=None if error <= EXACT else flaw)
    preparation, rest_error = parts
    found = _verify_up_to_phase(preparation, state, claim)
    found = evolve(found, error=found.error + rest_error)
    if rest_error <= EXACT:
        return found
    return evolve(found, flaw=f"its phase on zeros, or its mirror image, is {rest_error:.1e} off")


def _verify_up_to_phase(circuit: Circuit, state: State, claim: float) -> Verification:
    """Verify a preparation at the global phase that suits it best."""
    found = _verify_preparation(circuit, state, claim)
    if found.error <= EXACT:
        return found
    turned = _verify_preparation(evolve(circuit, global_phase=math.pi / 2), state, claim)
    phase = math.atan2(2 - turned.error**2, 2 - found.error**2)
    return _verify_preparation(evolve(circuit, global_phase=phase), state, claim)


def compare(circuit: Circuit, state: State) -> Comparison:
    """Compare what `circuit` prepares with `state`, by the first simulator that can follow it."""
    circuit, state = undo_mapping(circuit, state)
    if reordered := state.as_form(ReorderedState):
        kept = {wire: wire for wire in range(circuit.num_wires)}
        places = {wire: place for place, wire in enumerate(reordered.wires)}
        return compare(move_circuit(circuit, kept | places), reordered.inner)
    reasons: dict[object, Exception] = {}
    for share in _SHARES:
        # Blocks take three simulations each, so they wait until the brief tries have failed.
        if reasons and (found := compare_by_blocks(circuit, state, compare)):
            return found
        for simulator in _SIMULATORS:
            try:
                return simulator(circuit, state, share)
            except TooLargeToVerify as refusal:
                reasons[simulator] = refusal
    raise join_refusals(reasons.values())
