"""A row's outcome against its best peer, in the one form that all the races share."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from benchmarks.pages import NONE, number


class Duel(NamedTuple):
    """leafsep's figure for a row, and the best peer's. A missing figure is NaN."""

    row: str
    ours: float
    theirs: float
    peer: str

    @property
    def lead(self) -> float | None:
        """The peer's figure over ours: None with no peer, and 0 if we have no right circuit."""
        if math.isnan(self.theirs):
            return None
        if math.isnan(self.ours):
            return 0.0
        if self.ours == self.theirs:
            return 1.0
        # A count of 0 has no ratio, so half a gate stands in for it.
        return max(self.theirs, 0.5) / max(self.ours, 0.5)

    @property
    def is_lost(self) -> bool:
        return self.lead is not None and self.lead < 1

    def cells(self) -> list[str]:
        """Format our figure, the peer's, and its name for a table. A clear winner is bold."""
        ours, theirs = (number(figure, ",.0f") for figure in (self.ours, self.theirs))
        if self.lead is None:
            return [ours, NONE, NONE]
        if self.is_lost:
            return [ours, f"**{theirs}**", self.peer]
        return [ours if self.lead == 1 else f"**{ours}**", theirs, self.peer]


def tally(duels: Iterable[Duel]) -> tuple[int, int, int]:
    """Count the rows won, tied and lost."""
    leads = [duel.lead for duel in duels if duel.lead is not None]
    return sum(lead > 1 for lead in leads), leads.count(1), sum(lead < 1 for lead in leads)


def median_lead(duels: Iterable[Duel]) -> str:
    """Format the median lead, which a few rows with only weak peers cannot inflate."""
    leads = [duel.lead for duel in duels if duel.lead is not None]
    return f"{median(leads):.2f}" if leads else NONE
