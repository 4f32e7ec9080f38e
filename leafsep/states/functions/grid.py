"""The even grid on which a function is read, and the orders that its qubits can take in an MPS.

A point is a row of indices, one for each variable. They are floats, as in `numpy.linspace`, so
past 53 bits neighbouring indices may be one point.
"""

import math
from itertools import accumulate, pairwise, product
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_AMPLITUDES, MAX_FUNCTION_QUBITS, require_within
from leafsep.numerics.arrays import Reals
from leafsep.states.inputs.checks import as_float, is_list, whole_number

Points: TypeAlias = Reals
"""Grid indices: one row for each point, one column for each variable."""
Order: TypeAlias = tuple[int, ...]
"""The qubit at each site of an MPS."""


@frozen(eq=False)
class Grid:
    """For each variable, 2^qubits evenly spaced values from its low bound to its high one."""

    qubits: tuple[int, ...]
    lows: Reals
    highs: Reals

    @property
    def num_qubits(self) -> int:
        return sum(self.qubits)

    @property
    def is_wide(self) -> bool:
        """Whether there are too many points to sample them all."""
        return 1 << self.num_qubits > MAX_AMPLITUDES

    @property
    def last(self) -> Reals:
        """The highest index of each variable."""
        return np.array([2.0**size - 1 for size in self.qubits])

    @property
    def steps(self) -> Reals:
        return np.asarray((self.highs - self.lows) / self.last)

    def coordinates(self, points: Points) -> list[Reals]:
        """Each variable's values at `points`, rounded just as `numpy.linspace` rounds them."""
        axes = zip(points.T, self.lows, self.highs, self.steps, self.last, strict=True)
        return [np.where(i < last, i * step + low, high) for i, low, high, step, last in axes]

    def nearest(self, coordinates: Reals) -> Points:
        """The grid's nearest point to each row of `coordinates`."""
        inside = coordinates.clip(self.lows, self.highs)
        return np.asarray(np.rint((inside - self.lows) / self.steps).clip(0, self.last))

    def every_point(self) -> Points:
        """All points, in the order of a state vector."""
        shape = [2**size for size in self.qubits]
        return np.indices(shape, float).reshape(len(shape), -1).T

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        """Draw points evenly at random."""
        return np.floor(rng.random((count, len(self.qubits))) * (self.last + 1))

    def place_values(self, order: Order) -> Points:
        """What a 1 at each site adds to a point, so that `bits @ place_values` are points."""
        values = np.zeros((self.num_qubits, len(self.qubits)))
        for variable, wires in enumerate(self._registers):
            values[wires, variable] = 2.0 ** np.arange(len(wires))[::-1]
        return values[list(order)]

    def orders(self) -> list[Order]:
        """The grid's own order of qubits, and then others that may need smaller bonds.

        Smooth functions correlate the variables' highest bits, which meet if the first variable
        is mirrored. Kinks along a diagonal correlate bits of one size, which meet if interleaved.
        """
        first, *others = registers = self._registers
        own = tuple(range(self.num_qubits))
        mirrored = (*first[::-1], *own[len(first) :])
        places = product(range(max(self.qubits)), registers)
        interleaved = tuple(wires[place] for place, wires in places if place < len(wires))
        return list(dict.fromkeys([own, mirrored, interleaved])) if others else [own]

    def describe(self, point: Points) -> str:
        """Name one point by its coordinates, for a message."""
        values = [float(axis[0]) for axis in self.coordinates(point[None])]
        return f"x = {values[0] if len(values) == 1 else tuple(values)}"

    @property
    def _registers(self) -> list[list[int]]:
        return [list(range(*ends)) for ends in pairwise([0, *accumulate(self.qubits)])]


def read_grid(qubits: Any, bounds: Any) -> Grid:
    """Check the user's `qubits` and `bounds`, for one variable or for several."""
    sizes = list(qubits) if is_list(qubits) else [qubits]
    if not sizes:
        raise LeafsepError("The list of qubits is empty. Give a number for each variable.")
    counts = tuple(whole_number(size, "qubits", 1) for size in sizes)
    require_within(sum(counts), MAX_FUNCTION_QUBITS, "qubits for a function", "Use fewer.")
    pairs = list(bounds) if is_list(bounds) and any(map(is_list, bounds)) else [bounds]
    if len(pairs) != len(counts):
        raise LeafsepError(
            f"qubits is {qubits!r} and bounds is {bounds!r}, which differ in their number of"
            " variables. Give each variable a number of qubits and a pair (low, high)."
        )
    lows, highs = np.array([_read_bounds(pair) for pair in pairs]).T
    grid = Grid(counts, lows, highs)
    if grid.steps.min() < np.finfo(float).tiny:
        raise LeafsepError("The grid's step is too small for a float. Use fewer qubits.")
    return grid


def _read_bounds(pair: Any) -> tuple[float, float]:
    low, high = map(as_float, pair) if is_list(pair) and len(pair) == 2 else (math.nan, math.nan)
    if not math.isfinite(high - low):
        raise LeafsepError(
            f"The bounds {pair!r} are not two finite real numbers. Give (low, high), such as"
            " (-4, 4); an endless range must be cut off."
        )
    if low >= high:
        raise LeafsepError(f"The bounds {pair!r} do not rise. Give (low, high) with low < high.")
    return low, high
