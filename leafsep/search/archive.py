"""The circuits that no other beats, and the queries that choose among them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from leafsep.device.routing.router import Router
from leafsep.effort import Effort, up_to
from leafsep.ir import Circuit
from leafsep.ir.cost import UNLIMITED, Cost
from leafsep.search.cost_models import Price
from leafsep.search.goal import Strategy
from leafsep.search.offers import Bound
from leafsep.tolerances import INEXACT


@frozen(eq=False)
class Candidate:
    """An offer that has been through the passes, and onto the device if there is one."""

    route: str
    source: Circuit
    gates: Circuit
    """The gates before any routing."""
    result: Circuit
    router: Router | None
    fidelity: float
    """The fidelity that users are told: exactly 1 for an exact circuit, and below 1 otherwise."""
    infidelity: float
    """A bound on 1 - fidelity that is not rounded. An exact circuit is charged all of its slack."""
    cost: Cost
    price: Price

    def beats(self, other: "Candidate") -> bool:
        """Whether this is at least as good as `other` for every query."""
        is_cheap = self.price <= other.price and self.cost.is_within(other.cost)
        return is_cheap and self.fidelity >= other.fidelity and self.infidelity <= other.infidelity


class Origin(NamedTuple):
    """The strategy that offered a circuit, and the least effort at which it does."""

    strategy: Strategy
    effort: Effort


@frozen
class Query:
    """Every option that chooses among circuits."""

    min_fidelity: float = 1.0
    budget: Cost = UNLIMITED
    cx_error: float | None = None
    """The error of a CX. A rate, 0 too, asks for the best fidelity; None for the lowest price."""
    effort: Effort = "normal"
    strategy: Strategy | None = None
    """The only strategy whose circuits count, if one is given."""
    is_price_a_loss: bool = False
    """Whether the price is -log of a chance of success, which multiplies the fidelity."""
    max_infidelity: float = math.inf
    """A floor that is finer than `min_fidelity`, since it counts an exact circuit's slack too."""

    @property
    def floor(self) -> float:
        """The least fidelity of a bound, which is not resolved more finely than exact or not."""
        return max(self.min_fidelity, min(1 - self.max_infidelity, INEXACT))

    def admits(self, strategy: Strategy, bound: Bound) -> bool:
        """Whether a circuit of `strategy` that just met `bound` would answer this query."""
        is_near = reported(bound.fidelity) >= self.floor
        is_asked = self.strategy in (None, strategy) and bound.effort in up_to(self.effort)
        return is_near and is_asked and bound.cost.is_within(self.budget)

    def rank(self, price: Price, cost: Cost, fidelity: float) -> Price:
        """A sort key, lowest first. It never falls as a cost rises, so it ranks bounds too."""
        if self.cx_error is None:
            return price
        loss = -math.log(max(reported(fidelity), 1e-300)) - cost.cx * math.log1p(-self.cx_error)
        return loss + price[0] * self.is_price_a_loss, *price


class Archive:
    """A Pareto front for each origin, since a query may leave some out."""

    def __init__(self) -> None:
        self._fronts: dict[Origin, list[Candidate]] = {}

    def add(self, origin: Origin, candidate: Candidate) -> None:
        front = self._fronts.setdefault(origin, [])
        if not any(kept.beats(candidate) for kept in front):
            front[:] = [*(kept for kept in front if not candidate.beats(kept)), candidate]

    def best(self, query: Query) -> Candidate | None:
        def rank(kept: Candidate) -> tuple[Price, float]:
            return query.rank(kept.price, kept.cost, kept.fidelity), -kept.fidelity

        return min(self._admitted(query), key=rank, default=None)

    def _admitted(self, query: Query) -> Iterator[Candidate]:
        for (strategy, effort), front in self._fronts.items():
            for kept in front:
                is_near = kept.infidelity <= query.max_infidelity
                if is_near and query.admits(strategy, Bound(kept.cost, kept.fidelity, effort)):
                    yield kept


def reported(fidelity: float) -> float:
    """A fidelity as users are told it: 1 if it is within the slack of an exact circuit."""
    return 1.0 if fidelity > INEXACT else fidelity
