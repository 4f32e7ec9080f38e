"""A reflection about a state: its circuit undone, a phase on all zeros, and the circuit again."""

import math
from collections.abc import Hashable, Iterable

from attrs import evolve

from leafsep.api import build_program
from leafsep.backends.qasm import require_free_name
from leafsep.device.reading.coupling import Coupling
from leafsep.effort import Effort
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit, Gate, Parameter
from leafsep.ir.cost import Aim, cost_of
from leafsep.options import UNSET, Method, Options
from leafsep.passes import Pass
from leafsep.program import Program
from leafsep.search.cost_models import Objective
from leafsep.states.inputs.checks import as_float, require_one_of
from leafsep.states.inputs.coerce import StateLike, as_state
from leafsep.subroutine import Subroutine
from leafsep.subroutines.options import read_options
from leafsep.synthesis.all_ones import Phase, phase_all_ones, within
from leafsep.tolerances import EXACT


def reflection(
    state: StateLike,
    k: int | None = None,
    *,
    angle: float | str = math.pi,
    controlled: bool = False,
    method: Method = "auto",
    objective: Objective = "cx",
    min_fidelity: float = UNSET,
    max_error: float | None = None,
    max_cx: int | None = None,
    cx_error: float | None = None,
    effort: Effort = "normal",
    time_limit: float | None = None,
    coupling: Coupling = None,
    layout: Iterable[Hashable] | None = None,
    ancillas: bool = False,
    max_ancillas: int | None = None,
    normalize: bool = False,
    pad_with: complex | None = None,
    passes: Iterable[Pass] | None = None,
) -> Subroutine:
    """The subroutine exp(-i `angle` |state><state|), on every input and with its phase.

    The other options are those of `synthesize`. `max_cx` and `cx_error` count all of the
    reflection's gates, and `passes` run on the state's circuit alone.

    Args:
        angle: In radians: pi gives Grover's diffusion. A name makes it a free parameter.
        controlled: Add a control, as the leftmost qubit.
        max_ancillas: The most work qubits. The default is one, besides the paper's. With none
            it takes more gates, and with more it is shallower.

    Raises:
        LeafsepError: The input is not a state, or an option is wrong or does not apply.
    """
    options = read_options(locals(), "reflection")
    require_one_of("controlled", controlled, (False, True))
    phase_angle, num_controls = -_read_angle(angle), int(controlled)
    target = as_state(state, normalize=normalize, pad_with=pad_with)
    num_qubits = num_controls + target.num_qubits
    aim: Aim = "depth" if objective == "depth" else "cx"
    spare = 1 if max_ancillas is None else int(max_ancillas)
    phase = phase_all_ones(num_qubits, phase_angle, spare, aim)

    def reflect_about(program: Program) -> Subroutine:
        own = program.num_ancillas
        left = spare if max_ancillas is None else spare - own
        middle = phase_all_ones(num_qubits + own, phase_angle, left, aim) if own else phase
        circuit = _join(program.circuit, middle, num_controls)
        figures = program.route, program.fidelity, num_qubits, circuit.num_ancillas
        given = angle if isinstance(angle, str) else as_float(angle)
        count = len(program.circuit.ops)
        return Subroutine("reflection", circuit, *figures, given, bool(controlled), count)

    state_options = _options_of_state(options, phase)
    try:
        program = build_program(target, state_options)
    except LeafsepError as error:
        if max_cx is None or "max_cx" not in str(error):
            raise
        raise LeafsepError(
            f"Of max_cx={max_cx}, the reflection's phase takes {cost_of(phase.ops).cx:,} CX, which"
            f" leaves {state_options.max_cx:,} for each of the state's two circuits. {error}"
        ) from None
    if max_ancillas is None or not program.num_ancillas:
        return reflect_about(program)
    # The paper's ancillas widen the phase, so a larger limit must not force them on it.
    programs = [build_program(target, evolve(state_options, max_ancillas=0))]
    programs += [program] * (program.num_ancillas <= spare)
    return min(map(reflect_about, programs), key=lambda made: cost_of(made.circuit.ops).under(aim))


def _read_angle(angle: float | str) -> float:
    """Check an angle, and return it as a parameter or as a number from -pi to pi."""
    if isinstance(angle, str):
        require_free_name(angle)
        return Parameter({str(angle): 1.0})
    if not math.isfinite(number := as_float(angle)):
        raise LeafsepError(
            f"angle is {angle!r}. Give a real number of radians, or a name such as 'beta' to make"
            " it a free parameter."
        )
    if abs(number) > 1 / EXACT and number != angle:
        raise LeafsepError("angle is so large that rounding changes it. Reduce it modulo 2 pi.")
    return number if abs(number) <= math.pi else math.atan2(math.sin(number), math.cos(number))


def _options_of_state(options: Options, phase: Phase) -> Options:
    """The options for the state's circuit, which runs twice and shares budgets with `phase`."""
    if options.max_cx is not None:
        if options.ancillas and options.method == "paper":
            raise LeafsepError(
                "A reflection cannot take both max_cx and ancillas=True, since the paper's ancillas"
                " add to the gates of its phase. Leave out one of them."
            )
        if (least := cost_of(phase.ops).cx) > options.max_cx:
            raise LeafsepError(
                f"max_cx is {options.max_cx}, and the reflection's phase alone takes {least:,} CX."
                " Raise max_cx" + ", or allow an ancilla" * (options.max_ancillas == 0) + "."
            )
        options = evolve(options, max_cx=(int(options.max_cx) - least) // 2)
    if error := options.cx_error:
        options = evolve(options, cx_error=min(error * (2 - error), math.nextafter(1, 0)))
    return evolve(options, max_ancillas=None)


def _join(preparation: Circuit, phase: Phase, num_controls: int) -> Circuit:
    """Put `phase` between a preparation's inverse and itself. No pass may blur the two halves."""
    wires = range(num_controls, num_controls + preparation.num_wires)
    undo = [op.on_wires(wires) for op in preparation.inverse().ops]
    ops = within([*undo, *(Gate("x", wire) for wire in wires)], phase.ops)
    num_qubits = num_controls + preparation.num_qubits
    ancillas = range(num_qubits, wires.stop + phase.num_ancillas)
    return Circuit(num_qubits, ops, phase.global_phase, len(ancillas), starts_in_zero=ancillas)
