"""What is being compiled for: the constructions to try, their lowering, and their price."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from attrs import frozen

from leafsep.ir import Circuit
from leafsep.ir.cost import Cost, cost_of
from leafsep.passes import DEFAULT, Pass, run
from leafsep.search.cost_models import CostModel
from leafsep.search.offers import Offer, Step
from leafsep.tolerances import EXACT_SLACK

if TYPE_CHECKING:
    from leafsep.search.problem import Problem

Strategy: TypeAlias = Callable[["Problem"], Iterable[Step]]


def _count_cx(gates: Circuit) -> Cost:
    return cost_of(gates.ops)


@frozen
class Goal:
    """The strategies, passes and cost model of one objective. Budgets belong to the `Query`."""

    strategies: Sequence[Strategy]
    model: CostModel
    passes: tuple[Pass, ...] = DEFAULT
    wrap: Pass | None = None
    """Makes a subroutine of the lowered gates. Prices and budgets are then about its gates.

    It must not remove gates, since the strategies' bounds are for the preparation alone.
    """

    measure: Callable[[Circuit], Cost] = _count_cx
    """The figures of a lowered circuit that bounds and budgets are about."""
    units: str = "{:,} CX, depth {:,}"
    slack: float = EXACT_SLACK
    """The 2-norm error that reading a state and building its exact circuit may add."""
    final_pass: Pass | None = None
    """Makes Clifford and T gates of the winner, if the search prices circuits without them."""

    def lower(self, offer: Offer) -> Circuit:
        """Run the passes on an offer, unless it brings their result along."""
        return offer.gates or run(offer.source, self.passes)
