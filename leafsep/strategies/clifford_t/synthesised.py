"""Ordinary circuits with each rotation synthesised. They serve every state, and need no ancilla."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product

from leafsep.effort import EFFORTS, Effort
from leafsep.ir import Circuit
from leafsep.ir.ops import blank_label, only_gates
from leafsep.limits import require_within
from leafsep.search.offers import Bound, Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.search.t_cost import t_cost
from leafsep.strategies.clifford_t.ladder import Design, ladder
from leafsep.strategies.clifford_t.ordinary import Ordinary, OrdinaryCircuits
from leafsep.synthesis.clifford_t.merging import merge_rotations
from leafsep.synthesis.clifford_t.spending import Speller
from leafsep.tolerances import ROUNDING

_TRUNCATIONS = 0.5, 0.0
"""The parts of an error that are offered to the ordinary circuit. Its rotations get the rest."""
_CX_BUDGETS = 512, 2048, 8192, 2**15, 2**17, None
_CX_PER_T = 1
"""A circuit is taken to need a T gate for this many CX, so that long ones are sought last."""
_LUCK = 0.85
"""The least that synthesised rotations are taken to cost, as a share of the formula's T gates."""
_MOST_ROTATIONS = 2**17


def synthesised_rotations(problem: Problem) -> Iterator[Step]:
    circuits, designs = OrdinaryCircuits(problem), _Designs()

    def find(part: float, most_cx: int | None, effort: Effort, error: float) -> Ordinary | None:
        return circuits.find(part * error, most_cx, effort)

    for ordinary in circuits.at_hand():
        yield from designs.branch(partial(lambda fixed, _: fixed, ordinary))
    yield Bound(t_cost(1))
    for most_cx in _CX_BUDGETS:
        for effort, part in product(EFFORTS, _TRUNCATIONS):
            steps = designs.branch(partial(find, part, most_cx, effort))
            yield Branch("ordinary circuits", steps, Bound(effort=effort))
        yield Bound(t_cost((most_cx or 0) / _CX_PER_T))


class _Designs:
    """The designs for each ordinary circuit and error. Several ladders may meet the same one."""

    def __init__(self) -> None:
        self._spellers: dict[int, tuple[Ordinary, Speller]] = {}
        self._build = cache(_build)

    def branch(self, find: Callable[[float], Ordinary | None]) -> Iterator[Step]:
        name = "synthesised rotations"
        yield Branch(name, ladder(name, partial(self._design_at, find)))

    def _design_at(self, find: Callable[[float], Ordinary | None], loss: float) -> Design | None:
        if not (ordinary := find(error := math.asin(math.sqrt(loss)))):
            return None
        spent = ordinary.error + ROUNDING * len(ordinary.gates.ops)
        if (left := error - spent) <= 0:
            return None
        if (key := id(ordinary.gates)) not in self._spellers:
            width = ordinary.gates.num_wires
            gates = merge_rotations(width, only_gates(ordinary.gates.ops))
            self._spellers[key] = ordinary, Speller(width, gates)
        speller = self._spellers[key][1]
        exact, synthesised = speller.estimate_t(left)
        build = partial(
            self._build, speller, ordinary.route, ordinary.gates.num_qubits, spent, left
        )
        return Design(t_cost(exact + _LUCK * synthesised), build)


def _build(speller: Speller, route: str, num_qubits: int, spent: float, left: float) -> Offer:
    advice = "Allow more ancillas, or a larger max_error."
    require_within(speller.num_rotations, _MOST_ROTATIONS, "synthesised rotations", advice)
    ops, reached = speller.spell(left)
    circuit = Circuit(num_qubits, [blank_label(num_qubits), *ops])
    return Offer(route, circuit, math.cos(spent + reached) ** 2)
