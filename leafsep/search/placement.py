"""A circuit on the device: as it stands if it fits, or else routed at each effort in turn."""

from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve

from leafsep.device.routing.primitives import WORD
from leafsep.device.routing.router import Memo, Router
from leafsep.effort import EFFORTS
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost, cost_of
from leafsep.passes.route import routing
from leafsep.search.archive import reported
from leafsep.search.offers import Bound, Offer
from leafsep.search.problem import Problem

_LARGE_CX = 2000
_LEAST_GROWTH = 1.6
"""The least factor by which routing is taken to grow a large circuit."""
_KEPT, _LUCK = (0.25, 0.4, 0.55), 2
"""The least share of the CX that routing added which each higher effort keeps, less a few."""
_KEPT_IF_WIDE = (0.35, 0.6, 0.6)
"""Those shares for wide circuits, where luck evens out and a vain routing takes longer."""


class Placed(NamedTuple):
    """An offer, its gates, and those gates as they run on the device, if there is one."""

    offer: Offer
    gates: Circuit
    result: Circuit
    cost: Cost
    router: Router | None = None


class Placer:
    """Puts the offers for one problem on its device."""

    def __init__(self, problem: Problem, memo: Memo) -> None:
        assert problem.device
        self._device, self._problem = problem.device, problem
        self._memo = memo

    def limit_ancillas(self, offer: Offer) -> Offer:
        """Cut an offer's ancillas down to the qubits that the device can spare."""
        source = offer.source
        if source.num_ancillas and source.num_wires > (room := self._device.room()):
            return evolve(offer, source=evolve(source, num_ancillas=room - source.num_qubits))
        return offer

    def place(self, offer: Offer, gates: Circuit, waited: Cost) -> Iterator[Bound | Placed]:
        """Route `gates` at each effort in turn. The offer was made under the bound `waited`."""
        aim = self._problem.aim
        may_resynthesize = self._problem.may_resynthesize and not offer.is_clifford
        router = Router(self._device, aim, None, offer.layout, may_resynthesize, self._memo)
        unrouted = cost_of(gates.ops)
        saving = max(router.most_saved(gates), 0) if unrouted.cx <= _LARGE_CX else 0
        least = Cost(unrouted.cx - saving, max(unrouted.depth - saving, 0))
        yield Bound(least)
        if fits := router.fits(gates):
            yield Bound(unrouted)
        elif unrouted.cx > _LARGE_CX:
            yield Bound(Cost(int(_LEAST_GROWTH * unrouted.cx), 0))
        # An exact circuit is never dropped for being too good, until it has been routed once.
        figure = least.figure(aim)
        promised = 0 if reported(offer.fidelity) == 1 else min(waited, unrouted).figure(aim)
        shares = _KEPT_IF_WIDE if gates.num_wires > WORD else _KEPT
        for effort, kept in zip([None, *EFFORTS], [*shares, 1], strict=True):
            if effort:
                yield Bound(Cost.only(aim, promised), effort=effort)
            result = routing(router := evolve(router, effort=effort))(gates)
            reached = (cost := cost_of(result.ops)).figure(aim)
            if reached < promised:
                return  # a higher effort would undercut the promise too
            yield Placed(offer, gates, result, cost, router)
            if fits:
                return
            promised = max(
                promised, min(reached, figure) + int(kept * max(reached - figure, 0)) - _LUCK
            )
