"""What each effort buys. A search also does all that the efforts below its own do."""

import math
from typing import Literal, NamedTuple, TypeAlias

Effort: TypeAlias = Literal["low", "normal", "high"]


class Budget(NamedTuple):
    """The work that one level of effort may spend on each kind of job.

    Work is counted, not timed, so that one input always gives one circuit.
    """

    largest_variant: float
    """The most CX in a second way to build a state, once the likeliest way has been tried."""
    solver_work: float
    """The solver's work for one tensor tree. A unit solves one CX of a small problem."""
    fitting_work: float
    """The work for one fit, as a multiple of what a state of its width usually gets."""
    fitting_care: float
    """How long descents are, and how many changes are tried before one is taken."""
    routing_work: int
    """The work for routing one circuit. A unit takes one frame of the beam past one CX."""
    wide_routing_work: int
    """The work for routing a circuit on more qubits than the compiled router takes."""
    layouts: int
    beam_width: int
    tableau_work: float
    """The work for one stabiliser state's beam searches. A unit takes about a nanosecond."""


BUDGETS: dict[Effort, Budget] = {
    #                variant   solver  fitting  care  routing    wide     layouts  beam  tableau
    "low":    Budget(0,        3e3,    0,       0,    4_000,     4_000,   6,       6,    0),
    "normal": Budget(2000,     2e4,    1,       1,    90_000,    60_000,  48,      64,   5e9),
    "high":   Budget(math.inf, 1e6,    3,       2,    3_000_000, 400_000, 384,     512,  5e10),
}  # fmt: skip
EFFORTS = tuple(BUDGETS)


def up_to(effort: Effort) -> tuple[Effort, ...]:
    """The efforts from the lowest to `effort`, inclusive."""
    return EFFORTS[: EFFORTS.index(effort) + 1]


def effort_for_variant(cx: float) -> Effort:
    """The least effort that tries a second way to build a state, if that takes `cx` CX."""
    return "normal" if cx <= BUDGETS["normal"].largest_variant else "high"
