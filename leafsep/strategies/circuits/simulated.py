"""The other strategies see a circuit as the vector or chain that simulating it gives."""

from collections.abc import Callable, Iterable
from functools import wraps

from attrs import evolve

from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Step, Steps
from leafsep.search.problem import Problem, Strategy
from leafsep.states.circuits.state import CircuitState
from leafsep.strategies.circuits.angles import guard_clifford, guard_t_count


def simulating(strategy: Strategy) -> Strategy:
    """The same strategy, for circuits too."""

    @wraps(strategy)
    def steps(problem: Problem) -> Iterable[Step]:
        if isinstance(problem.state, CircuitState):
            return on_simulation(strategy.__name__.replace("_", " "), strategy, problem)
        return strategy(problem)

    return steps


def on_simulation(
    name: str, strategy: Callable[[Problem], Iterable[Step]], problem: Problem
) -> Steps:
    """Whatever the simulation dropped is counted against each offer."""
    state = problem.state
    assert isinstance(state, CircuitState)
    yield Bound()  # so that the given circuit, which is quicker, is tidied first
    if not state.precise:
        yield APPROXIMATE
    if not (simulated := state.rough):
        return

    def finish(offer: Offer) -> Offer:
        offer = evolve(offer, fidelity=simulated.least_fidelity(offer.fidelity))
        return guard_t_count(guard_clifford(offer, state), state, problem)

    bound = Bound(fidelity=simulated.least_fidelity(1.0))
    yield Branch(name, strategy(problem.simulated), bound, finish)
