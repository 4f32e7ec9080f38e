"""The other strategies see a circuit as the vector or MPS that simulating it gives."""

from collections.abc import Iterable
from functools import wraps

from attrs import evolve

from leafsep.search.goal import Strategy
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Step, Steps
from leafsep.search.problem import Problem
from leafsep.states.circuits.state import CircuitState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.strategies.circuits.angles import guard_clifford, guard_t_count
from leafsep.tolerances import fidelity_after

_SHARE_IF_WIDE = 0.25
"""The share of the work for fresh fits. On a wide circuit, those that start from it usually win."""


def run_on_simulation(strategy: Strategy) -> Strategy:
    """Wrap `strategy` so that it sees a state that is given as a circuit by its simulation."""

    @wraps(strategy)
    def steps(problem: Problem) -> Iterable[Step]:
        if state := problem.form(CircuitState):
            return on_simulation(strategy.__name__.replace("_", " "), strategy, state, problem)
        return strategy(problem)

    return steps


def on_simulation(name: str, strategy: Strategy, state: CircuitState, problem: Problem) -> Steps:
    """Run `strategy` on the simulated state. What the simulation dropped counts against offers."""
    yield Bound()  # so that the given circuit, which is quicker, is tidied first
    if not state.precise:
        yield APPROXIMATE
    if not (simulated := state.rough):
        return

    def finish(offer: Offer) -> Offer:
        offer = evolve(offer, fidelity=fidelity_after(offer.fidelity, simulated.error))
        offer = guard_clifford(problem, offer) if state.is_clifford else offer
        return guard_t_count(offer, state, problem)

    bound = Bound(fidelity=fidelity_after(1.0, simulated.error))
    yield Branch(name, strategy(problem.cache.run(_simulated_problem, problem)), bound, finish)


def _simulated_problem(problem: Problem) -> Problem:
    """The problem with its circuit's simulation as the state, and that much less slack."""
    circuit = problem.form(CircuitState)
    assert circuit and circuit.rough
    state, error = circuit.rough
    share = problem.share * (_SHARE_IF_WIDE if state.as_form(MatrixProductState) else 1)
    slack = max(problem.slack - error, problem.slack / 4)
    return evolve(problem, state=state, slack=slack, share=share)
