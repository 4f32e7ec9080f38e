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
"""What routing multiplies a large circuit by."""
_KEPT, _LUCK = (0.25, 0.4, 0.55), 2
"""Of what routing has added so far, the next effort keeps at least this share, less a few CX."""
_KEPT_IF_WIDE = (0.35, 0.6, 0.6)
"""Luck evens out over many wires, and their routing is not compiled, so a vain one costs more."""


class Placed(NamedTuple):
    offer: Offer
    gates: Circuit
    result: Circuit
    cost: Cost
    router: Router | None = None


class Placer:
    def __init__(self, problem: Problem, memo: Memo) -> None:
        assert problem.device
        self._device, self._problem = problem.device, problem
        self._memo = memo

    def with_room(self, offer: Offer) -> Offer:
        """With no more ancillas than the device has qubits to spare."""
        source = offer.source
        if source.num_ancillas and source.num_wires > (room := self._device.room()):
            return evolve(offer, source=evolve(source, num_ancillas=room - source.num_qubits))
        return offer

    def placed(self, offer: Offer, gates: Circuit, waited: Cost) -> Iterator[Bound | Placed]:
        """`waited` is the bound under which the offer was made."""
        aim, may_resynthesize = self._problem.aim, self._problem.may_resynthesize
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
        figure = least.under(aim)[0]
        promised = 0 if reported(offer.fidelity) == 1 else min(waited, unrouted).under(aim)[0]
        shares = _KEPT_IF_WIDE if gates.num_wires > WORD else _KEPT
        for effort, kept in zip([None, *EFFORTS], [*shares, 1], strict=True):
            if effort:
                yield Bound(Cost.only(aim, promised), effort=effort)
            result = routing(router := evolve(router, effort=effort))(gates)
            reached = (cost := cost_of(result.ops)).under(aim)[0]
            if reached < promised:
                return  # a higher effort would undercut the promise too
            yield Placed(offer, gates, result, cost, router)
            if fits:
                return
            promised = max(
                promised, min(reached, figure) + int(kept * max(reached - figure, 0)) - _LUCK
            )
