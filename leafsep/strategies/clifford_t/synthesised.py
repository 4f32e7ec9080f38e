"""Ordinary circuits in Clifford and T gates. They serve every state, with or without ancillas.

With none, each rotation is synthesised. With a gradient, those that commute share an addition.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import TypeAlias

from leafsep.analysis.cache import AnalysisCache
from leafsep.effort import EFFORTS
from leafsep.ir import CX, Gate
from leafsep.ir.ops import only_gates
from leafsep.search.offers import Bound, Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.search.t_cost import t_cost
from leafsep.strategies.clifford_t.ladder import Design, ladder
from leafsep.strategies.clifford_t.ordinary import Ordinary, OrdinaryCircuits
from leafsep.synthesis.clifford_t.batching import batch_rotations
from leafsep.synthesis.clifford_t.merging import merge_rotations
from leafsep.synthesis.clifford_t.speller import Speller
from leafsep.tolerances import ROUNDING

_TRUNCATIONS = 0.5, 0.0
"""The parts of an error that are offered to the ordinary circuit. Its rotations get the rest."""
_CX_BUDGETS = 512, 2048, 8192, 2**15, 2**17, None
"""Circuits past each budget are taken to need as many T gates, and so are sought only later."""
_SPARE_ANCILLAS = 256, 32, 4, 0
"""The ancillas that a lookup may keep, beside those of the gradient and the addition."""
_LEAST_FOR_GRADIENT = t_cost(2, 5)

_Finder: TypeAlias = Callable[[float], Ordinary | None]
"""Gives the ordinary circuit to start from, for a whole error."""


def synthesised_rotations(problem: Problem) -> Iterator[Step]:
    circuits, cache = OrdinaryCircuits(problem), problem.cache
    for ordinary in circuits.at_hand():
        yield from _ladders(partial(lambda fixed, _: fixed, ordinary), cache, Bound())
    yield Bound(t_cost(1))
    for most_cx in _CX_BUDGETS:
        for effort, part in product(EFFORTS, _TRUNCATIONS):
            find = partial(circuits.find, most_cx, effort, part)
            yield from _ladders(find, cache, Bound(effort=effort))
        yield Bound(t_cost(most_cx or 0))


def _ladders(find: _Finder, cache: AnalysisCache, bound: Bound) -> Iterator[Branch]:
    """Branch on a ladder with no ancilla, and on one for each size of lookups."""
    for spare in None, *_SPARE_ANCILLAS:
        name = "synthesised rotations" if spare is None else "rotations by a gradient"
        least = bound if spare is None else bound & Bound(_LEAST_FOR_GRADIENT)
        yield Branch(name, ladder(name, partial(_design_at, find, spare, cache)), least)


def _design_at(
    find: _Finder, spare: int | None, cache: AnalysisCache, loss: float
) -> Design | None:
    """The design at one rung. Many ladders meet the same circuit, so they share the work."""
    if not (ordinary := find(error := math.asin(math.sqrt(loss)))):
        return None
    spent = ordinary.error + ROUNDING * len(ordinary.gates.ops)
    speller = cache.run(_make_speller, ordinary, spare, cache)
    if spent >= error or (spare is not None and not speller.tables):
        return None

    def build() -> Offer:
        circuit, reached = cache.run(Speller.spell, speller, error - spent)
        route = ordinary.route + " by a gradient" * bool(circuit.num_ancillas)
        return Offer(route, circuit, math.cos(spent + reached) ** 2, gates=circuit)

    return Design(t_cost(*cache.run(Speller.least_cost, speller, error - spent)), build)


def _make_speller(ordinary: Ordinary, spare: int | None, cache: AnalysisCache) -> Speller:
    n, gates = ordinary.gates.num_qubits, cache.run(_merge, ordinary)
    return Speller(n, gates if spare is None else batch_rotations(n, gates, spare))


def _merge(ordinary: Ordinary) -> list[CX | Gate]:
    return merge_rotations(ordinary.gates.num_qubits, only_gates(ordinary.gates.ops))
