"""Calls to the user's function: whatever it raises or returns becomes numbers or a refusal."""

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from leafsep import progress
from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.states.functions.grid import Grid, Points
from leafsep.states.inputs.checks import as_array, checked_numbers

Sampler: TypeAlias = Callable[[Points], Amplitudes]
"""A function's finite values at grid points."""

_POINTS_OF_CONSTANT = 64
"""How many points must agree, one by one, before a single returned number counts as a constant."""
_FIRST_PROBES, _PROBES_PER_ZOOM = 2**16, 256
"""The points spent on finding a peak: over the whole grid, and then at each halving of the view."""
_MOST_OVER_PEAK = 1e100
"""How far a value may exceed the peak that was found. Past 1e154, its square would overflow."""


@frozen
class CheckedFunction:
    """A `Sampler` for the user's function `f`, which may take arrays or only single numbers."""

    f: Callable[..., Any]
    grid: Grid

    def __call__(self, points: Points) -> Amplitudes:
        progress.checkpoint()
        # A branch that numpy.where discards may warn. A value that matters is checked below.
        with np.errstate(all="ignore"):
            try:
                returned = self.f(*self.grid.coordinates(points))
            except Exception:
                returned = self._call_singly(points)
            values = as_array(returned, "the function's values")
            if not values.ndim and self._is_constant(values, points):
                values = np.full(len(points), values)
        if values.shape not in ((len(points),), (len(points), 1)):
            raise LeafsepError(
                f"The function gave shape {values.shape} for {len(points):,} points, the first at"
                f" {self.grid.describe(points[0])}. Return one number for each point, or wrap a"
                " function of single numbers in numpy.vectorize."
            )
        numbers = checked_numbers(values, "the function", lambda i: self.grid.describe(points[i]))
        if numbers.dtype == object:
            point = points[[isinstance(number, complex) for number in numbers].index(False)]
            raise LeafsepError(
                f"The function's value at {self.grid.describe(point)} is beyond the range of a"
                " float. Rescale it, and return floats."
            )
        return numbers

    def _call_singly(self, points: Points) -> list[Any]:
        values = []
        try:
            for point in zip(*(x.tolist() for x in self.grid.coordinates(points)), strict=True):
                values.append(self.f(*point))
        except Exception as error:
            raise LeafsepError(
                f"The function raised {error!r} at {self.grid.describe(points[len(values)])}. It"
                f" must take {len(self.grid.qubits)} argument(s), one for each variable, and have"
                " a value at every point of the grid."
            ) from error
        return values

    def _is_constant(self, value: Amplitudes, points: Points) -> bool:
        """Whether one number, returned for many points, is each one's value and not their sum."""
        some = points[np.linspace(0, len(points) - 1, _POINTS_OF_CONSTANT).astype(int)]
        try:
            return all(str(np.asarray(each)) == str(value) for each in self._call_singly(some))
        except LeafsepError:
            return False


def find_peak(height: Callable[[Points], Reals], grid: Grid, landmarks: Points) -> Points:
    """Find a high point, as one row, by zooming in on the highest of many probes."""
    rng = np.random.default_rng(0)
    corners = np.array([0 * grid.last, grid.last])
    points = np.vstack([corners, landmarks, grid.draw(_FIRST_PROBES, rng)])
    for zoom in range(1, min(max(grid.qubits), np.finfo(float).nmant) + 1):
        best = points[height(points).argmax()]
        offsets = rng.uniform(-1, 1, (_PROBES_PER_ZOOM, len(best))) * grid.last / 2**zoom
        points = np.vstack([best, np.rint(best + offsets).clip(0, grid.last)])
    return np.atleast_2d(points[height(points).argmax()])


def scale_to_peak(unscaled: Sampler, grid: Grid, peak: Points) -> Sampler:
    """Divide a function by its size at `peak`, so that the squares of its values can be summed."""
    size = min(float(abs(unscaled(peak)[0])), sys.float_info.max) or 1.0

    def sample(points: Points) -> Amplitudes:
        values = unscaled(points)
        if (heights := abs(values)).max() > _MOST_OVER_PEAK * size:
            raise LeafsepError(
                f"The function has a narrow spike at {grid.describe(points[heights.argmax()])},"
                " which dwarfs its other values. Bring the bounds closer to it."
            )
        return divide_by(values, size)

    return sample


def divide_by(values: Amplitudes, size: float) -> Amplitudes:
    """Divide by a size so small that NumPy's complex division might overflow."""
    return np.asarray(np.ascontiguousarray(values).view(float) / size).view(values.dtype)
