"""Who wins each row, by each measure."""

from dataclasses import dataclass

import pandas as pd

from benchmarks.race.jobs import ROWS, Row
from benchmarks.race.tools import OURS

FIDELITY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Standing:
    row: Row
    ours: pd.Series
    peers: pd.DataFrame
    """The peers' circuits that reach the row's fidelity, or whose simulation timed out."""

    def best_peer(self, measure: str) -> pd.Series | None:
        """Ties go to the quicker peer."""
        measured = self.peers.dropna(subset=measure).sort_values([measure, "seconds"])
        return measured.iloc[0] if len(measured) else None

    def loses(self, measure: str) -> bool:
        peer = self.best_peer(measure)
        return peer is not None and not self.ours[measure] <= peer[measure]


def is_ours(results: pd.DataFrame) -> pd.Series:
    return results.tool.isin(OURS.values())


def is_right(results: pd.DataFrame) -> pd.Series:
    return results.fidelity >= results.min_fidelity - FIDELITY_TOLERANCE


def standings(results: pd.DataFrame) -> list[Standing]:
    """The rows in which leafsep has a right circuit. An exact peer also enters approximate rows."""
    is_unchecked_peer = results.cx.notna() & results.fidelity.isna() & ~is_ours(results)
    counted, found = results[is_right(results) | is_unchecked_peer], []
    for row in ROWS:
        entries = counted[(counted.case == row.case) & (counted.min_fidelity >= row.min_fidelity)]
        is_this_run = entries.min_fidelity == row.min_fidelity
        peers = entries[~is_ours(entries)]
        for _, ours in entries[is_this_run & (entries.tool == OURS[row.objective])].iterrows():
            found.append(Standing(row, ours, peers))
    return found
