"""The circuits of CX gates and rotations that `objective="t"` starts from, by a nested search."""

import math
from collections.abc import Iterator

from attrs import evolve, frozen

from leafsep.effort import Effort
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.cost import UNLIMITED, Aim, Cost
from leafsep.numerics.unitaries import Unitary
from leafsep.search.archive import Candidate, Query
from leafsep.search.cost_models import Price
from leafsep.search.goal import Goal
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.circuits.state import CircuitState
from leafsep.strategies import AUTO
from leafsep.strategies.circuits.angles import offer_keeping_t
from leafsep.strategies.stabilisers.searched import stabiliser_circuits
from leafsep.synthesis.clifford_t.rotations import count_exact_t, needs_synthesis
from leafsep.synthesis.tidying.euler import euler_gates
from leafsep.synthesis.tidying.two_qubit import fewest_cx

_FITS = "fitted_circuits", "thinned_circuits"
"""The strategies that are left out: they are slow, and save CX gates by adding rotations."""
_T_PER_ROTATION = 40
_LEAST_T_PER_CX, _FREE_CX = 10, 256
"""Each CX past the free ones is priced at this many T gates, so that CX bounds end the search."""


@frozen(eq=False)
class Ordinary:
    """A circuit whose `gates` make a state within the angle `error` of the target."""

    route: str
    gates: Circuit
    error: float


class _RotationCost:
    """About the T gates that a circuit will take once its rotations are synthesised."""

    aims: tuple[Aim, ...] = ("cx",)

    def price(self, gates: Circuit, cost: Cost) -> Price:
        t_count = _T_PER_ROTATION * sum(map(needs_synthesis, gates.ops)) + count_exact_t(gates.ops)
        return max(t_count, self.least_price(cost)[0]), t_count, cost.cx

    def least_price(self, cost: Cost) -> Price:
        return _LEAST_T_PER_CX * max(cost.cx - _FREE_CX, 0), 0, cost.cx


class OrdinaryCircuits:
    """One search for a problem's ordinary circuits, which every error and budget shares."""

    def __init__(self, problem: Problem) -> None:
        strategies = [strategy for strategy in AUTO if strategy.__name__ not in _FITS]
        self._problem = evolve(problem, goal=Goal(strategies, _RotationCost()))
        self._search = Search(self._problem, is_block=True)

    def at_hand(self) -> Iterator[Ordinary]:
        """Yield a given circuit as it stands, or a stabiliser state's, however long it is."""
        if not (state := self._problem.form(CircuitState)):
            if found := self._search.best(Query(effort="low", strategy=stabiliser_circuits)):
                yield _as_ordinary(found)
            return
        gates = [part for gate in state.gates for part in _spell_unitary(gate)]
        circuit = Circuit(state.num_qubits, gates)
        yield Ordinary("given circuit", circuit, self._problem.slack)
        if kept := offer_keeping_t(state, self._problem):
            yield Ordinary(kept.route, kept.source, self._problem.slack)

    def find(
        self, most_cx: int | None, effort: Effort, part: float, error: float
    ) -> Ordinary | None:
        """The circuit with the fewest rotations within a `part` of `error`, or exact for part 0.

        With no limit on the CX gates, a state that has no circuit is refused.
        """
        budget = UNLIMITED if most_cx is None else Cost.limiting("cx", most_cx)
        query = Query(1.0, budget, effort=effort)
        if part:
            query = evolve(query, min_fidelity=0.0, max_infidelity=math.sin(part * error) ** 2)
        found = self._search.answer(query) if most_cx is None else self._search.best(query)
        return self._problem.cache.run(_as_ordinary, found) if found else None


def _as_ordinary(found: Candidate) -> Ordinary:
    return Ordinary(found.route, found.gates, math.asin(math.sqrt(found.infidelity)))


def _spell_unitary(gate: Unitary) -> Iterator[CX | Gate]:
    """Spell a gate on its own, since multiplying it with its neighbours would add rotations."""
    parts = [gate] if len(gate.wires) == 1 else [p.on(gate.wires) for p in fewest_cx(gate.matrix)]
    for wires, matrix in parts:
        yield from [CX(*wires)] if len(wires) == 2 else euler_gates(wires[0], matrix)
