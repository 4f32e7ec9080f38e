"""The preparation of a state under a control."""

from collections.abc import Hashable, Iterable

from leafsep.api import build_program
from leafsep.device.reading.coupling import Coupling
from leafsep.effort import Effort
from leafsep.options import UNSET, Method
from leafsep.passes import Pass
from leafsep.passes.add_control import add_control
from leafsep.search.cost_models import Objective
from leafsep.states.inputs.coerce import StateLike
from leafsep.subroutine import Subroutine
from leafsep.subroutines.options import read_options


def controlled(
    state: StateLike,
    k: int | None = None,
    *,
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
    """A subroutine that takes |1>|0...0> to |1>|state>, and leaves |0>|0...0> alone.

    Both keep their phase, and the control is the leftmost qubit. Other inputs are not specified.

    The options are those of `synthesize`. `objective`, `max_cx` and `cx_error` count the
    subroutine's own gates, and `passes` run before the control is added. An approximate state has
    a positive overlap with `state`, and |0>|0...0> is left alone exactly even then.

    Raises:
        LeafsepError: As for `synthesize`, and for a device or an objective but "cx" and "depth".
    """
    options = read_options(locals(), "controlled")
    program = build_program(state, options, add_control)
    sizes = program.num_qubits + 1, program.num_ancillas
    return Subroutine(
        "controlled", program.circuit, program.route, program.fidelity, *sizes, is_controlled=True
    )
