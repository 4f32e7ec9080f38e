"""The circuits that no other beats, and the queries that choose among them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from leafsep.device.routing.router import Router
from leafsep.effort import Effort, up_to
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost
from leafsep.search.cost_models import Price
from leafsep.search.problem import Strategy
from leafsep.tolerances import INEXACT


@frozen(eq=False)
class Candidate:
    """An offer that has been through the passes, and onto the device if there is one."""

    route: str
    source: Circuit
    gates: Circuit
    """Before any routing."""
    result: Circuit
    router: Router | None
    fidelity: float
    cost: Cost
    price: Price

    def beats(self, other: "Candidate") -> bool:
        is_cheap = self.price <= other.price and self.cost.cx <= other.cost.cx
        return is_cheap and self.fidelity >= other.fidelity


class Origin(NamedTuple):
    strategy: Strategy
    effort: Effort


@frozen
class Query:
    """Every option that chooses among circuits."""

    min_fidelity: float = 1.0
    max_cx: float = math.inf
    cx_error: float | None = None
    """None asks for the lowest price. A rate, 0 too, asks for the best fidelity under it."""
    effort: Effort = "normal"
    strategy: Strategy | None = None
    """If given, only its circuits count."""
    is_price_a_loss: bool = False
    """The price is minus the logarithm of a chance of success, which multiplies the fidelity."""

    def admits(self, origin: Origin, cost: Cost, fidelity: float) -> bool:
        is_within = reported(fidelity) >= self.min_fidelity and cost.cx <= self.max_cx
        is_asked = self.strategy in (None, origin.strategy) and origin.effort in up_to(self.effort)
        return is_within and is_asked

    def rank(self, price: Price, cost: Cost, fidelity: float) -> Price:
        """Lower is better. It never falls as a cost rises, so it ranks bounds too."""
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
        for origin, front in self._fronts.items():
            yield from (kept for kept in front if query.admits(origin, kept.cost, kept.fidelity))


def reported(fidelity: float) -> float:
    """1 if that is what it would be reported as."""
    return 1.0 if fidelity > INEXACT else fidelity
