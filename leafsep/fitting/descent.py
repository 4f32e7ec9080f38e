"""L-BFGS on a circuit's axes.

SciPy's cannot hand its memory of the curvature on to the next, slightly different, problem, and it
needs fixed coordinates. Here each step is taken from the axes as they are.
"""

import numpy as np

from leafsep.fitting.metric import WireMetric
from leafsep.fitting.overlap import Overlap, Point
from leafsep.fitting.reflections import across, unit_rows
from leafsep.ir.arrays import Amplitudes, Reals
from leafsep.progress import checkpoint

TOLERANCE = 2e-4
_MEMORY = 40
_STEPS_PER_METRIC = 30
_LONGEST_STEP = 0.4
_ROUNDING = 1e-15
_PATIENCE = 10


class _Curvature:
    """The latest steps and changes of slope, in the compact form of Byrd, Nocedal and Schnabel."""

    def __init__(self, size: int, metric: WireMetric) -> None:
        self.metric = metric
        self.steps, self.changes = np.zeros((2, _MEMORY, size))
        self.inverse = np.zeros((_MEMORY, _MEMORY))
        """Of the triangle of each step's products with its own and later changes."""
        self.products = np.zeros(_MEMORY)
        self.count, self.scale = 0, 0.5

    def learn(self, step: Reals, change: Reals) -> None:
        product, square = step.dot(change), change.dot(self.metric.solve(change))
        if product <= 1e-4 * square or square < 1e-200:
            return
        row = self.count % _MEMORY
        self.inverse[row] = self.inverse[:, row] = 0
        self.inverse[:, row] = self.inverse.dot(self.steps.dot(change)) / -product
        self.inverse[row, row] = 1 / product
        self.steps[row], self.changes[row], self.products[row] = step, change, product
        self.count, self.scale = self.count + 1, product / square

    def newton_step(self, slope: Reals) -> Reals:
        shares = self.inverse.dot(self.steps.dot(slope))
        rest = self.scale * self.metric.solve(slope - shares.dot(self.changes))
        back = (self.products * shares - self.changes.dot(rest)).dot(self.inverse)
        return np.asarray(-rest - back.dot(self.steps))


def stepped(axes: Amplitudes, step: Reals) -> Amplitudes:
    return unit_rows(axes + step.view(axes.dtype)[:, None] * across(axes))


def descend(
    overlap: Overlap,
    axes: Amplitudes,
    most_steps: int,
    present: Reals | None = None,
    tolerance: float = TOLERANCE,
) -> Point:
    """Stops early once a step gains, on average, less than the share `tolerance` of the loss."""
    here = overlap.point(axes, present)
    curvature, losses = _Curvature(len(here.slope), overlap.metric), [here.loss]
    step = None
    for count in range(most_steps):
        checkpoint()
        if count % _STEPS_PER_METRIC == 0:
            overlap.metric.update(here.axes, present, here.densities)
            overlap.target.work += 60 + 2 * len(axes)
        if step is None:
            step = curvature.newton_step(here.slope)
            step *= _LONGEST_STEP / max(abs(step).max(), _LONGEST_STEP)
        promise = -step.dot(here.slope)
        if promise < _ROUNDING:
            break
        there = overlap.point(stepped(here.axes, step), present)
        gain = here.loss - there.loss
        if gain < 1e-4 * promise:
            step *= max(0.1, promise / (2 * (promise - gain)))
            continue
        curvature.learn(step, there.slope - here.slope)
        here, step = there, None
        losses.append(here.loss)
        if len(losses) > _PATIENCE and losses[-_PATIENCE - 1] < here.loss * (
            1 + _PATIENCE * tolerance
        ):
            break
    return here
