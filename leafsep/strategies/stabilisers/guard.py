"""Keeps the other strategies from giving a stabiliser state an exact circuit with other angles."""

from functools import partial, wraps

from leafsep.errors import TooLarge
from leafsep.search.goal import Strategy
from leafsep.search.offers import Branch, Steps
from leafsep.search.problem import Problem
from leafsep.strategies.circuits.angles import guard_clifford
from leafsep.strategies.stabilisers.subjects import find_subject


def keep_clifford(strategy: Strategy) -> Strategy:
    """Wrap `strategy` so that its exact offers for a stabiliser state must be Clifford."""

    @wraps(strategy)
    def steps(problem: Problem) -> Steps:
        if _is_stabiliser_state(problem):
            name, guard = strategy.__name__.replace("_", " "), partial(guard_clifford, problem)
            yield Branch(name, strategy(problem), finish=guard)
        else:
            yield from strategy(problem)

    return steps


def _is_stabiliser_state(problem: Problem) -> bool:
    try:
        subject = find_subject(problem)
    except TooLarge:  # the strategy may not need the amplitudes
        return False
    return bool(subject and subject.is_clifford)
