"""The other strategies see a circuit as the vector or chain that simulating it gives."""

import math
from collections.abc import Callable, Iterable
from functools import wraps

from attrs import evolve

from leafsep import passes
from leafsep.ir import Circuit, Gate
from leafsep.ir.cost import Cost
from leafsep.limits import MAX_CX
from leafsep.search.archive import reported
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Step, Steps
from leafsep.search.problem import Problem, Strategy
from leafsep.states.circuits.state import CircuitState
from leafsep.tolerances import HARMLESS

_NEVER = Cost(2 * MAX_CX, 0)
"""An offer that promises this is dropped."""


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
    if not state.precise:
        yield APPROXIMATE
    if not (simulated := state.rough):
        return

    def finish(offer: Offer) -> Offer:
        offer = evolve(offer, fidelity=simulated.least_fidelity(offer.fidelity))
        if state.is_clifford and reported(offer.fidelity) == 1:
            gates = offer.gates or passes.run(offer.source, passes.DEFAULT)
            return evolve(
                offer, gates=gates, promised=offer.promised if _is_clifford(gates) else _NEVER
            )
        return offer

    bound = Bound(fidelity=simulated.least_fidelity(1.0))
    yield Branch(name, strategy(problem.simulated), bound, finish)


def _is_clifford(circuit: Circuit) -> bool:
    angles = (op.angle for op in circuit.ops if isinstance(op, Gate))
    return all(abs(math.remainder(angle, math.pi / 2)) < HARMLESS for angle in angles)
