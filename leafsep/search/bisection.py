"""The one search over fidelity, for any construction that has a setting from rough to fine.

Whole settings are tried in turn, and the gaps between them are halved. Each gap is a branch: it
costs no less than its rough end, and is no more faithful than its fine end. The cost of a finer
setting is only roughly higher, so each offer is held to its gap's promise.
"""

from collections.abc import Callable
from typing import NamedTuple

from attrs import evolve, frozen

from leafsep.ir.cost import FREE, Cost
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.tolerances import INEXACT

_NARROWEST = 2**-8
"""The smallest gap between settings that is halved."""
_CLOSE_ENOUGH = 0.99
_CLOSE_ENOUGH_ON_DEVICE = 0.96
"""A gap whose ends cost nearly the same is not halved. Routing blurs such small differences."""


class _Probe(NamedTuple):
    """What the construction gave at one setting."""

    setting: float
    fidelity: float
    cost: Cost
    """The offer's cost. At the rough end of a gap, it is the most that any rougher one cost."""


@frozen
class Bisection:
    """Offers a construction at the whole settings up to `finest`, and at halves between them."""

    name: str
    offer_at: Callable[[float], Offer | None]
    """The construction at a setting above 0. It gives None if it has nothing so fine."""
    problem: Problem
    finest: int = 16

    def branch(self, bound: Bound = APPROXIMATE) -> Branch:
        return Branch(self.name, self._try_whole_settings(), bound & APPROXIMATE)

    def _try_whole_settings(self) -> Steps:
        rough = _Probe(0, -1, FREE)
        for setting in range(1, self.finest + 1):
            if not (fine := (yield from self._probe(setting, rough, rough))):
                return
            yield from self._fork_gap(rough, fine)
            if fine.fidelity > INEXACT:
                return
            rough = fine._replace(cost=max(rough.cost, fine.cost, key=self._figure))
            yield Bound(rough.cost)

    def _fork_gap(self, rough: _Probe, fine: _Probe) -> Steps:
        close = _CLOSE_ENOUGH_ON_DEVICE if self.problem.device else _CLOSE_ENOUGH
        is_wide = fine.setting - rough.setting > _NARROWEST
        if is_wide and self._figure(rough.cost) < close * self._figure(fine.cost):
            yield Branch(self.name, self._halve_gap(rough, fine), Bound(rough.cost, fine.fidelity))

    def _halve_gap(self, rough: _Probe, fine: _Probe) -> Steps:
        if middle := (yield from self._probe((rough.setting + fine.setting) / 2, rough, fine)):
            least = max(rough.cost, middle.cost, key=self._figure)
            most = min(fine.cost, middle.cost, key=self._figure)
            yield from self._fork_gap(rough, middle._replace(cost=most))
            yield from self._fork_gap(middle._replace(cost=least), fine)

    def _probe(self, setting: float, rough: _Probe, fine: _Probe) -> Steps:
        """Offer the circuit at `setting`, unless an end gave the same, and return its probe."""
        if not (offer := self.offer_at(setting)):
            return None
        for end in rough, fine:
            if offer.fidelity == end.fidelity:
                return end._replace(setting=setting)
        promised = Cost.only(self.problem.aim, self._figure(rough.cost))
        return _Probe(setting, offer.fidelity, (yield evolve(offer, promised=promised)))

    def _figure(self, cost: Cost) -> int:
        return cost.figure(self.problem.aim)


def probability_at(setting: float) -> float:
    """A threshold that falls tenfold with each whole setting."""
    return float(0.6 * 10.0**-setting)
