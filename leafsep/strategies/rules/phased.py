"""Rules with signs or phases: a circuit for their magnitudes, and then a parity network."""

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial

import networkx as nx
from attrs import evolve

from leafsep.errors import TooLarge
from leafsep.ir import Op
from leafsep.rules.averages import average_phase
from leafsep.rules.model import Factor, Rules
from leafsep.rules.orders import orders_of
from leafsep.rules.plan import plan_in_order
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import Bound, Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.states.rules.state import RuleState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.rules.assignments import assignments
from leafsep.strategies.rules.nested import nested_counts
from leafsep.strategies.rules.plans import likeliest_offer, offer_rules
from leafsep.strategies.trees.dicke import dicke_states
from leafsep.synthesis.rules.lowering import estimate_cx
from leafsep.synthesis.rules.parity_network import parity_network
from leafsep.synthesis.rules.phases import Phases, phases_of

_NAME = "rules and phases"
_MOST_PATTERNS_ESTIMATED, _MOST_PATTERNS_AVERAGED = 2**11, 2**14
"""The most rows in a table for an estimate and for a fidelity, which must both be quick."""
_MOST_CX_PER_ENTRY = 1
"""A generous guess at what a parity network spends on an entry of a table. Walks must beat it."""


def offer_phased(rules: Rules, problem: Problem) -> Iterator[Step]:
    """Offer `rules` with all their phases in a parity network, with some there, and with none."""
    phased = [factor for factor in rules.factors if factor.qubits and not factor.is_positive]
    if not phased:
        yield from _with_network(rules, {f for f in rules.factors if not f.is_positive}, problem)
        return
    dense = {factor for factor in phased if phases_of([factor]) is None}
    moved = set(phased) - dense
    dear = moved - _cheap_in_tables(rules, phased)
    yield Branch(_NAME, _with_network(rules, moved, problem))
    if dear != moved and (not dear or any(rules.magnitudes().scopes)):
        yield Branch(_NAME, _with_network(rules, dear, problem))
    if dear:
        yield Bound(effort="normal")
        in_network = _MOST_CX_PER_ENTRY * sum(len(factor.bits) for factor in moved)
        if _estimate_cx(rules) < _estimate_cx(rules.magnitudes()) + in_network:
            yield from offer_rules(rules, problem)


def _estimate_cx(rules: Rules) -> float:
    """A quick estimate of the CX for `rules` as they are, which is infinite if they are wide."""
    try:
        return estimate_cx(plan_in_order(rules, next(orders_of(rules)), _MOST_PATTERNS_ESTIMATED))
    except TooLarge:
        return math.inf


def _with_network(rules: Rules, moved: set[Factor], problem: Problem) -> Iterator[Step]:
    """Offer the rules without the phases of the `moved` factors, followed by those phases."""
    if not moved:
        yield from offer_rules(rules, problem)
        return
    factors = (f.magnitudes() if f in moved or f.is_positive else f for f in rules.factors)
    rest = evolve(rules, factors=tuple(factors))
    in_plus = rest.free_qubits
    phases = phases_of(factor for factor in rules.factors if factor in moved)
    assert phases
    network = parity_network(phases, in_plus, problem.aim)
    yield Branch(_NAME, _offer_by_shape(rest, problem), finish=partial(_append, *network))
    if any(term.bit_count() > 1 for term in phases.parities):
        yield from _without_weak_phases(rest, phases, in_plus, problem)


def _offer_by_shape(rules: Rules, problem: Problem) -> Iterator[Step]:
    """Offer the trees or the shuffle that `rules` may have without their phases, and walks."""
    state = RuleState(rules, tuple(range(rules.num_qubits)))
    plain = evolve(problem, state=state, device=None)  # more gates follow, so all must be routed
    if plain.form(DickeState):
        yield Branch(_NAME, dicke_states(plain))
    yield Branch(_NAME, nested_counts(plain))
    yield Branch(_NAME, assignments(plain))
    yield from offer_rules(rules, problem)


def _without_weak_phases(
    rest: Rules, phases: Phases, in_plus: set[int], problem: Problem
) -> Iterator[Step]:
    """Offer the exact circuit for `rest`, followed by only the stronger of `phases`."""
    name, start = "truncated phases", cache(partial(likeliest_offer, rest, problem))

    def offer_at(setting: float) -> Offer:
        least, overlap = 2 * math.sqrt(probability_at(setting - 1)), None
        while overlap is None:  # too many dropped terms leave the fidelity out of reach
            kept, dropped = phases.drop_weak(least)
            with suppress(TooLarge):
                overlap = average_phase(rest, dropped, _MOST_PATTERNS_AVERAGED) if dropped else 1
            least /= 2
        gates, phase = parity_network(kept, in_plus, problem.aim)
        offer = _append(gates, phase + cmath.phase(overlap), start())
        return evolve(offer, route=name, fidelity=min(abs(overlap) ** 2, 1.0))

    yield Bisection(name, offer_at, problem).branch()


def _append(gates: Sequence[Op], phase: float, offer: Offer) -> Offer:
    ops, global_phase = [*offer.source.ops, *gates], offer.source.global_phase + phase
    source = evolve(offer.source, ops=ops, global_phase=global_phase)
    return evolve(offer, source=source, gates=None)


def _cheap_in_tables(rules: Rules, phased: list[Factor]) -> set[Factor]:
    """The factors whose phases widen no walk: those in a table, and pairs that close no loop."""
    scopes = rules.magnitudes().scopes
    parts = nx.utils.UnionFind()
    scopes_on: dict[int, list[set[int]]] = {}
    for scope in scopes:
        parts.union(*scope)
        for qubit in scope:
            scopes_on.setdefault(qubit, []).append(scope)
    cheap = set()
    for factor in phased:
        first, *others = factor.qubits
        is_bridge = len(others) == 1 and parts[first] != parts[others[0]]
        if is_bridge or any(scope.issuperset(others) for scope in scopes_on.get(first, ())):
            cheap.add(factor)
            parts.union(*factor.qubits)
    return cheap
