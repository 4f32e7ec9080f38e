"""Plans as offers: the qubits in turn, each by a walk on what its rules remember."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate

from leafsep.errors import TooLarge
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost
from leafsep.ir.ops import blank_label
from leafsep.numerics.parameters import phase_of
from leafsep.rules.model import Rules
from leafsep.rules.plan import Plan, plans_of
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import Bound, Branch, Offer, Step, Steps
from leafsep.search.problem import Problem
from leafsep.synthesis.rules.lowering import estimate_cx, lower_plan
from leafsep.synthesis.unwinding.wire_by_wire import Prepared

_ROUTE = "rules"
_CX_OF_FURTHER_PLANS = 12_000
"""The estimated CX of all the further plans that normal effort builds: a second or two."""
_CX_PER_CANCELLED = 8
"""The CX count in which bounds allow for the passes to cancel one, where steps meet."""


def offer_rules(rules: Rules, problem: Problem) -> Steps:
    """Offer the circuits of the most promising plans for `rules`, and truncations of the best."""
    plans = problem.cache.run(_ranked_plans, rules, False)
    yield Branch(_ROUTE, _offer_plans(plans, spread=problem.aim == "depth"))
    yield Bisection(f"truncated {_ROUTE}", partial(_truncate, plans[0]), problem).branch()
    if problem.aim == "depth":
        yield Bound(effort="normal")
        yield from _offer_plans(_ranked_plans(rules, True), spread=True)


def likeliest_offer(rules: Rules, problem: Problem) -> Offer:
    """The exact circuit of the most promising plan for `rules`."""
    plan = problem.cache.run(_ranked_plans, rules, False)[0]
    *_, prepared = lower_plan(plan, problem.aim == "depth")
    assert isinstance(prepared, Prepared)
    return _offer(_ROUTE, plan, prepared, 1.0)


def _ranked_plans(rules: Rules, for_depth: bool) -> list[Plan]:
    """The plans, cheapest first. Two with one estimate are mostly mirror images, so one is kept."""
    plans = plans_of(rules.magnitudes() if rules.is_positive else rules, for_depth)
    by_estimate = {estimate_cx(plan): plan for plan in reversed(list(plans))}
    return [by_estimate[cx] for cx in sorted(by_estimate)]


def _offer_plans(plans: list[Plan], spread: bool) -> Iterator[Step]:
    """Offer the first plan, at normal effort as many more as are quick to build, and then all."""
    yield Branch(_ROUTE, _offer_exact(plans[0], spread))
    for plan, spent in zip(plans[1:], accumulate(map(estimate_cx, plans[1:])), strict=True):
        bound = Bound(effort="normal" if spent <= _CX_OF_FURTHER_PLANS else "high")
        yield Branch(_ROUTE, _offer_exact(plan, spread), bound)


def _offer_exact(plan: Plan, spread: bool) -> Iterator[Step]:
    for step in lower_plan(plan, spread):
        if isinstance(step, Cost):
            yield Bound(Cost(step.cx - step.cx // _CX_PER_CANCELLED, 0))
        else:
            yield _offer(_ROUTE, plan, step, 1.0)


def _truncate(plan: Plan, setting: float) -> Offer | None:
    """Skip the CX gates that buy least. What they lose may tie a wide network up past following."""
    with suppress(TooLarge):
        *_, prepared = lower_plan(plan, min_gain=min(probability_at(setting), 0.5))
        assert isinstance(prepared, Prepared)
        return _offer(f"truncated {_ROUTE}", plan, prepared, abs(prepared.overlap) ** 2)
    return None


def _offer(route: str, plan: Plan, prepared: Prepared, fidelity: float) -> Offer:
    n = plan.rules.num_qubits
    ops = [blank_label(n), *prepared.ops]
    return Offer(route, Circuit(n, ops, phase_of(prepared.overlap)), fidelity)
