"""How a grid meets the outcomes of a discrete distribution.

A grid may take every second integer, say, or have empty points between the integers. Any other
grid would hit a few outcomes by chance and silently lose the rest, so it is refused.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Reals
from leafsep.states.functions.grid import Grid

_ROUNDING = 8 * np.finfo(float).eps
"""How far rounding can move a grid point, as a share of the larger bound."""


@frozen(eq=False)
class Outcomes:
    """The sorted `listed` values, or else all that are a whole number from `origin`."""

    origin: float
    listed: Reals | None
    tolerance: Reals

    def snap(self, values: Reals) -> Reals:
        """Move each value that only rounding keeps from an outcome onto that outcome."""
        nearest = self._nearest(values)
        return np.where(abs(nearest - values) <= self.tolerance, nearest, values)

    def fits(self, grid: Grid) -> bool:
        """Whether each variable's points are all outcomes, or take in all within its bounds."""
        if self.listed is not None:
            inside = self.listed[(grid.lows <= self.listed) & (self.listed <= grid.highs), None]
            hit = abs(grid.coordinates(grid.nearest(inside))[0][:, None] - inside) <= self.tolerance
            return bool(hit.sum() in (len(inside), 2**grid.num_qubits))
        # Either way the grid or the outcomes are evenly spaced, so a few of them speak for all.
        points = np.stack(grid.coordinates(np.array([0 * grid.last, grid.last**0, grid.last])), 1)
        first = np.ceil(grid.lows - self.origin - self.tolerance) + self.origin
        last = np.floor(grid.highs - self.origin + self.tolerance) + self.origin
        wholes = np.array([first, np.minimum(first + 1, last), last])
        met = np.stack(grid.coordinates(grid.nearest(wholes)), 1)
        misses = abs(points - self._nearest(points)).max(axis=0), abs(met - wholes).max(axis=0)
        return bool((np.minimum(*misses) <= self.tolerance).all())

    def _nearest(self, values: Reals) -> Reals:
        if self.listed is None:
            return np.rint(values - self.origin) + self.origin
        return self.listed[np.searchsorted((self.listed[1:] + self.listed[:-1]) / 2, values)]


def read_outcomes(distribution: Any, grid: Grid) -> Outcomes:
    """Find a discrete distribution's outcomes, and refuse a grid that falls between them."""
    origin, listed = 0.0, None
    with suppress(Exception):  # a distribution in several variables has no median, and no shift
        origin = float(np.nan_to_num(distribution.median())) % 1
    if (values := getattr(getattr(distribution, "dist", distribution), "xk", None)) is not None:
        listed = np.asarray(values + (distribution.support()[0] - values[0]), float)
    tolerance = _ROUNDING * np.maximum(abs(grid.lows), abs(grid.highs))
    outcomes = Outcomes(origin, listed, tolerance)
    if not outcomes.fits(grid):
        low = np.floor(grid.lows[0] - origin) + origin
        example = "" if values is not None else f", as ({low:.15g}, {low + grid.last[0]:.15g}) does"
        raise LeafsepError(
            "The distribution is discrete, and the grid falls between its outcomes: its second"
            f" point is {grid.describe(grid.last**0)}. Give bounds that put a point on each"
            f" outcome{example}."
        )
    return outcomes
