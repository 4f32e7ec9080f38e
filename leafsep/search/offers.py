"""All that a strategy can say to the scheduler.

A strategy is a generator, and does no work until the scheduler asks for its next step. What it
yields never depends on the request, which only decides how far each generator is run.
"""

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias

from attrs import frozen

from leafsep.effort import EFFORTS, Effort
from leafsep.ir import Circuit
from leafsep.ir.cost import FREE, Cost
from leafsep.tolerances import INEXACT


@frozen(eq=False)
class Offer:
    """A circuit in IR of any level. Yielding it returns its `Cost` after the passes."""

    route: str
    source: Circuit
    fidelity: float = 1.0
    """Its fidelity, unrounded. 1 stands for anything within the problem's slack."""
    promised: Cost = FREE
    """The offer is dropped if it costs less than this, which makes a guessed `Bound` true."""
    layout: tuple[int, ...] | None = None
    """The device qubit of each wire, if it was built for particular ones."""
    gates: Circuit | None = None
    """What the passes make of `source`, if that is known already."""
    is_clifford: bool = False
    """Whether its gates must stay Clifford on a device, so that none may be solved anew."""


@frozen
class Bound:
    """The best that the rest of a generator can offer. The generator waits until that could win."""

    cost: Cost = FREE
    fidelity: float = 1.0
    effort: Effort = "low"
    """The least effort at which the generator goes on."""

    def __and__(self, other: "Bound") -> "Bound":
        cost = Cost(*map(max, self.cost, other.cost))
        effort = max(self.effort, other.effort, key=EFFORTS.index)
        return Bound(cost, min(self.fidelity, other.fidelity), effort)


APPROXIMATE = Bound(fidelity=INEXACT)
"""The bound of steps that offer no exact circuit."""


@frozen(eq=False)
class Branch:
    """More steps, which wait on their own bound while the generator that yielded them goes on."""

    name: str
    steps: Iterable["Step"]
    bound: Bound = Bound()
    finish: Callable[[Offer], Offer] | None = None
    """A change to make to every offer among those steps, at any depth."""
    is_independent: bool = False
    """Whether another core may run the steps ahead: they share no state, and hold no `Offer`."""


@frozen(eq=False)
class WarmStart:
    """Asks the archive for each strategy's cheapest exact circuit, to improve on it."""

    budget: Cost
    improve: Callable[[str, Circuit], Iterable["Step"]]
    """The steps that follow from such a circuit, given its route and gates."""


Step: TypeAlias = Offer | Bound | Branch | WarmStart
Steps: TypeAlias = Generator[Step, Cost, Any]
