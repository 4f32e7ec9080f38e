"""The one search over fidelity, for any construction that has a setting from rough to fine.

Whole settings are tried in turn, and the gaps between them are halved. Each gap is a branch: it
costs no less than its rough end, and is no more faithful than its fine end. The cost of a finer
setting is only roughly higher, so each offer is held to its gap's promise.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from attrs import evolve, frozen

from leafsep.ir.cost import FREE, Cost
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.tolerances import INEXACT

_NARROWEST = 2**-8
_CLOSE_ENOUGH = 0.99
_CLOSE_ENOUGH_ON_DEVICE = 0.96
"""A gap whose ends cost nearly the same is not halved. Routing blurs such small differences."""


class _Gap(NamedTuple):
    rough: float
    fine: float
    least: Cost
    most: float = math.inf


@frozen
class Bisection:
    name: str
    offer_at: Callable[[float], Offer | None]
    """For a setting above 0. None means that it has nothing so fine."""
    problem: Problem
    finest: int = 16

    def branch(self, bound: Bound = APPROXIMATE) -> Branch:
        return Branch(self.name, self._ascending(), bound & APPROXIMATE)

    def _ascending(self) -> Steps:
        least = FREE
        for setting in range(1, self.finest + 1):
            if not (offer := self.offer_at(setting)):
                return
            cost = yield self._held_to(least, offer)
            yield from self._within(_Gap(setting - 1, setting, least, self._figure(cost)), offer)
            if offer.fidelity > INEXACT:
                return
            least = max(least, cost, key=self._figure)
            yield Bound(least)

    def _within(self, gap: _Gap, fine_end: Offer | None) -> Steps:
        close = _CLOSE_ENOUGH_ON_DEVICE if self.problem.device else _CLOSE_ENOUGH
        if gap.fine - gap.rough > _NARROWEST and self._figure(gap.least) < close * gap.most:
            bound = Bound(gap.least, fine_end.fidelity if fine_end else 1.0)
            yield Branch(self.name, self._halved(gap), bound)

    def _halved(self, gap: _Gap) -> Steps:
        middle = (gap.rough + gap.fine) / 2
        if offer := self.offer_at(middle):
            cost = yield self._held_to(gap.least, offer)
            most, least = min(gap.most, self._figure(cost)), max(gap.least, cost, key=self._figure)
            yield from self._within(gap._replace(fine=middle, most=most), offer)
            yield from self._within(gap._replace(rough=middle, least=least), None)

    def _held_to(self, least: Cost, offer: Offer) -> Offer:
        return evolve(offer, promised=Cost.only(self.problem.aim, self._figure(least)))

    def _figure(self, cost: Cost) -> int:
        return cost.under(self.problem.aim)[0]


def probability_at(setting: float) -> float:
    """A threshold that falls tenfold with each whole setting."""
    return float(0.6 * 10.0**-setting)
