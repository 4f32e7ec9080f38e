"""A construction at each of a fixed ladder of errors, of which only the roughest allowed is built.

A finer rung is taken to cost no less than a rougher one, and so waits behind it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from leafsep.ir.cost import FREE, UNLIMITED, Cost
from leafsep.search.offers import Bound, Branch, Offer, Steps

_DIGITS = 7, 5, 3, 2, 1.5, 1
_RUNGS_PER_DECADE = len(_DIGITS)
_ERRORS = [float(f"{digits}e-{power}") for power in range(1, 8) for digits in _DIGITS]
LOSSES = [0.9995 * error**2 for error in _ERRORS if error > 1.5e-7]
"""The infidelities of the rungs: just within round errors, down past the least that is allowed."""


class Design(NamedTuple):
    """A construction at one rung."""

    least: Cost
    """A quick lower bound on its cost."""
    build: Callable[[], Offer | None]


def ladder(name: str, design_at: Callable[[float], Design | None]) -> Iterator[Branch | Bound]:
    """Branch on each rung. `design_at` takes its infidelity, and gives None to end the ladder."""
    known = FREE  # what the rougher rungs have cost so far

    def rung(loss: float) -> Steps:
        nonlocal known
        told = FREE
        while told != known:  # a rougher rung may be built while this one waits
            yield Bound(told := known)
        if known == UNLIMITED or not (design := design_at(loss)):
            known = UNLIMITED
            return
        yield Bound(known := Cost(*map(max, known, design.least)))
        known = (yield offer) if (offer := design.build()) else UNLIMITED

    for rung_number, loss in enumerate(LOSSES):
        yield Branch(name, rung(loss), Bound(fidelity=1 - loss))
        if rung_number % _RUNGS_PER_DECADE == _RUNGS_PER_DECADE - 1:
            yield Bound()  # so that these rungs run first, and finer ones need never be queued
            yield Bound(known)
