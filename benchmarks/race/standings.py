"""Who wins each row."""

import math
from dataclasses import dataclass

import pandas as pd

from benchmarks.duels import Duel
from benchmarks.judge import FIDELITY_TOLERANCE
from benchmarks.race.rows import ALL_TO_ALL, FAMILIES, Row
from benchmarks.race.tools import OURS, OURS_ROUTED, PEER_ROUTED

_OUR_TOLERANCE = 1e-9
"""The fidelity that leafsep may lack, which allows only for the rounding in Aer's MPS method."""


@dataclass(frozen=True)
class Standing:
    family: str
    row: Row
    ours: pd.Series
    """Without counts if the circuit is wrong or missing, so that the row is lost."""
    peers: pd.DataFrame
    """The circuits that reach the row's fidelity, or whose simulation timed out."""
    ours_routed: pd.Series | None

    @property
    def best_peer(self) -> pd.Series | None:
        """Ties go to the quicker peer."""
        ranked = self.peers.sort_values([self.row.objective, "seconds"])
        return ranked.iloc[0] if len(ranked) else None

    @property
    def duel(self) -> Duel:
        return self.duel_with(self.best_peer)

    def duel_with(self, rival: pd.Series | None) -> Duel:
        """Set our figure beside a rival's, by the row's objective."""
        ours = self.ours[self.row.objective]
        if rival is None:
            return Duel(str(self.row), ours, math.nan, "")
        has_setting = pd.notna(rival.setting) and rival.setting != rival.tool
        name = f"{rival.tool}, {rival.setting}" if has_setting else rival.tool
        return Duel(str(self.row), ours, rival[self.row.objective], name)


def is_wrong(results: pd.DataFrame) -> pd.Series:
    """Mark the circuits that miss their fidelity. Only a peer gets any benefit of the doubt."""
    shortfall = results.min_fidelity - results.fidelity
    is_ours_unproven = (results.tool == OURS) & ~(shortfall <= _OUR_TOLERANCE)
    return is_ours_unproven | (shortfall > FIDELITY_TOLERANCE)


def standings(results: pd.DataFrame) -> list[Standing]:
    """The rows that leafsep has run. A peer's circuit also enters rows of a lower fidelity."""
    results = results.copy()
    results.loc[is_wrong(results), ["cx", "depth"]] = math.nan
    found = []
    for family, rows in FAMILIES.items():
        for row in rows:
            of_state = results[results.case == row.case]
            here = of_state[(of_state[list(Row._fields)] == row).all(axis=1)]
            if OURS not in set(here.tool):
                continue
            if row.coupling == ALL_TO_ALL:
                is_open = of_state.coupling == ALL_TO_ALL
                entered = of_state[is_open & (of_state.min_fidelity >= row.min_fidelity)]
            else:
                entered = here.assign(tool=here.tool.mask(here.tool == PEER_ROUTED, here.setting))
            peers = entered[entered.cx.notna() & ~entered.tool.isin([OURS, OURS_ROUTED])]
            by_tool = {entry.tool: entry for _, entry in here.iterrows()}
            routed = by_tool.get(OURS_ROUTED)
            routed = None if routed is None or pd.isna(routed.cx) else routed
            found.append(Standing(family, row, by_tool[OURS], peers, routed))
    return found


def wrong_rows(results: pd.DataFrame) -> list[Row]:
    return [standing.row for standing in standings(results) if pd.isna(standing.ours.cx)]
