"""`states.function`: amplitudes in proportion to a function's values on an even grid."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import read_only
from leafsep.states.base import State
from leafsep.states.functions.grid import Grid, Points, read_grid
from leafsep.states.functions.interpolation import interpolate
from leafsep.states.functions.sampling import CheckedFunction, Sampler, divide_by
from leafsep.states.functions.state import SampledState

Bounds: TypeAlias = Sequence[float] | Sequence[Sequence[float]]


def function(f: Callable[..., Any], qubits: int | Sequence[int], bounds: Bounds) -> State:
    """Amplitudes in proportion to `f` on `numpy.linspace(low, high, 2**qubits)`.

    Up to 21 qubits in all, `f` is sampled everywhere. Past that it is interpolated, and the state's
    `error` is the 2-norm error, as estimated on over a million fresh points.

    Args:
        f: Takes an array for each variable, and returns a real or complex value for each point.
            A function of single numbers works too, more slowly.
        qubits: The number of qubits, or a list with one for each variable. The first variable is
            leftmost, and each has its highest bit first.
        bounds: `(low, high)`, both on the grid, or a list with one pair for each variable.
    """
    if not callable(f):
        raise LeafsepError(
            f"f must be a function, not {type(f).__name__}. Compile an array of values directly,"
            " and give a distribution to leafsep.states.distribution."
        )
    grid = read_grid(qubits, bounds)
    if isinstance(f, np.ufunc) and f.nin != len(grid.qubits):  # it would write into the next one
        raise LeafsepError(
            f"{f.__name__} takes {f.nin} argument(s), and the grid has {len(grid.qubits)}"
            " variable(s). Give a function with one argument for each."
        )
    # A narrow peak is most often put at the origin.
    origin = grid.nearest(np.zeros((1, len(grid.qubits))))
    return read_function(CheckedFunction(f, grid), grid, origin)


def read_function(sample: Sampler, grid: Grid, landmarks: Points) -> State:
    """Sample a function everywhere, or interpolate it with special care at the `landmarks`."""
    if grid.is_wide:
        return interpolate(sample, grid, landmarks)
    points = grid.every_point()
    values = sample(points)
    if not values.any():
        raise LeafsepError(
            f"Found all zeros in the function, from {grid.describe(points[0])} to"
            f" {grid.describe(points[-1])}. Move the bounds to where it is not zero, or use more"
            " qubits if its peak lies between the points."
        )
    values = divide_by(values, abs(values.view(float)).max())
    return SampledState(read_only(values / np.linalg.norm(values)), grid.orders())
