"""Lists of amplitudes that turn out to follow short rules."""

from collections.abc import Iterator

from attrs import evolve

from leafsep.analysis.rules.recovery import find_rules
from leafsep.ir.cost import Cost
from leafsep.ir.ops import Label, whole_label
from leafsep.numerics.parameters import formula_of
from leafsep.rules.model import Rules
from leafsep.search.offers import Bound, Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.states.rules.state import RuleState
from leafsep.strategies.rules.phased import offer_phased
from leafsep.tolerances import fidelity_after

_LONGEST_PLAIN_FACTOR = 4
"""Given rules are searched again only if a factor is longer than this, and may hide short ones."""


def found_rules(problem: Problem) -> Iterator[Step]:
    """Offer the circuits of the rules that a list of amplitudes follows, if it has short ones."""
    given = problem.form(RuleState)
    if given and all(len(f.qubits) <= _LONGEST_PLAIN_FACTOR for f in given.rules.factors):
        return
    if problem.has_own_tree or problem.k:  # the state is known, or said, to be a tree
        return
    state, _, slack = problem.exact
    if not state or formula_of(state.amplitudes):
        return
    # It is one block, so CX gates must join all of its qubits.
    yield Bound(Cost(state.num_qubits - 1, (state.num_qubits - 1).bit_length()))
    if not (found := problem.cache.run(find_rules, state, slack / 2)):
        return
    rules, distance = found
    if _is_weighted_dicke(rules):
        return
    error, label = problem.slack - slack + distance, whole_label(state.bits, state.amplitudes)

    def finish(offer: Offer) -> Offer:
        fidelity = 1.0 if offer.fidelity == 1 else fidelity_after(offer.fidelity, error)
        first, *rest = offer.source.ops
        ops = [label if isinstance(first, Label) else first, *rest]
        return evolve(offer, source=evolve(offer.source, ops=ops), fidelity=fidelity)

    yield Branch("found rules", offer_phased(rules, problem), finish=finish)


def _is_weighted_dicke(rules: Rules) -> bool:
    """Whether only the Hamming weight ties the qubits together. The trees find such states."""
    is_count = [rule.coefficients for rule in rules.constraints] == [(1,) * rules.num_qubits]
    return is_count and all(len(factor.qubits) < 2 for factor in rules.factors)
