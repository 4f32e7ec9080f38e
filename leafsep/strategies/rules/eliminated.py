"""The strategy for rules of any shape, by variable elimination."""

from collections.abc import Iterator

from leafsep.search.offers import Step
from leafsep.search.problem import Problem
from leafsep.states.rules.state import RuleState
from leafsep.strategies.rules.phased import offer_phased


def eliminated_rules(problem: Problem) -> Iterator[Step]:
    """Offer the plans of given rules, unless their shape has a cheaper construction of its own."""
    if (state := problem.form(RuleState)) and not state.has_own_construction:
        yield from offer_phased(state.rules, problem)
