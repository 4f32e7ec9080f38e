"""L-BFGS on a circuit's axes.

SciPy's cannot run inside a kernel, and it needs fixed coordinates. Here each step is taken from the
axes as they are.
"""

import math
from typing import NamedTuple

import numpy as np

from leafsep.fitting.engine.contraction import TensorNetwork, contract_backward, contract_forward
from leafsep.fitting.engine.metric import Metric, precondition, wire_metric
from leafsep.fitting.engine.overlap import Contraction
from leafsep.fitting.engine.window import inner_product
from leafsep.kernels import Kernel, vectorised
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.progress import checkpoint

TOLERANCE = 2e-4
_MEMORY = 40
"""The number of past steps that L-BFGS keeps."""
_STEPS_PER_METRIC = 30
_PASSES_PER_METRIC = 4
"""The work of a new metric, counted in passes of the contraction."""
_SETUP_WORK = 150
_WORK_PER_CHECKPOINT = 1e5
_LONGEST_STEP = 0.4
_LEAST_PROMISE = 1e-15
_PATIENCE = 10
"""The number of steps over which the gain is averaged, to decide whether to stop."""


class Descended(NamedTuple):
    axes: Amplitudes
    loss: float
    work: float


class _History(NamedTuple):
    """The latest steps, the changes of slope that they made, and the products of the two."""

    steps: Reals
    changes: Reals
    products: Reals
    losses: Reals
    """The loss at the start, and after every step that was taken."""


def descend(
    contraction: Contraction, axes: Amplitudes, most_steps: int, tolerance: float = TOLERANCE
) -> Descended:
    """Lower the loss from `axes` by up to `most_steps` steps of L-BFGS.

    The descent stops early once a step gains, on average, less than the share `tolerance` of the
    loss.
    """
    axes, shape = axes.copy(), (min(_MEMORY, most_steps + 1), axes.nbytes // 16)
    history = _History(
        np.empty(shape), np.empty(shape), np.empty(shape[0]), np.empty(most_steps + 1)
    )
    taken = learnt = passes = 0
    run = min(_STEPS_PER_METRIC, max(int(_WORK_PER_CHECKPOINT / contraction.work), 8))
    for done in range(0, max(most_steps, 1), run):
        checkpoint()
        history.losses[taken], slope, environments = contraction.expansion(axes)
        metric = wire_metric(axes, contraction.wires, environments)
        allowed = min(run, most_steps - done)
        tried, taken, learnt = _advance(
            contraction.network, metric, history, axes, slope, taken, learnt, allowed, tolerance
        )
        passes += tried + _PASSES_PER_METRIC
        if tried < run:
            break
    return Descended(axes, float(history.losses[taken]), passes * contraction.work + _SETUP_WORK)


@Kernel
def _advance(
    network: TensorNetwork,
    metric: Metric,
    history: _History,
    axes: Amplitudes,
    slope: Amplitudes,
    taken: int,
    learnt: int,
    allowed: int,
    tolerance: float,
) -> tuple[int, int, int]:
    """Try up to `allowed` steps on `axes` in place.

    Return how many were tried, and the new counts of steps `taken` and `learnt` from.
    """
    steps, changes, products, losses = history
    moved, move = np.empty(axes.shape, axes.dtype), np.empty(len(axes), axes.dtype)
    new_slope, nothing = np.empty(len(axes), axes.dtype), np.empty((0, 4, 4), axes.dtype)
    step, old, new = move.view(np.float64), slope.view(np.float64), new_slope.view(np.float64)
    shares, scratch, length = np.empty(len(steps)), np.empty(len(step)), 0.0
    for tried in range(allowed):
        if not length:
            _newton_step(metric, history, learnt, old, step, shares, scratch)
            length = _LONGEST_STEP / max(_largest(step), _LONGEST_STEP)
        promise = -length * inner_product(step, old)
        if not promise > _LEAST_PROMISE:
            return tried, taken, learnt
        _move(axes, move, length, moved)
        loss = contract_forward(network, moved)[0]
        gain = losses[taken] - loss
        if not gain > 1e-4 * promise:
            length *= max(0.1, promise / (2 * (promise - gain)))
            continue
        contract_backward(network, moved, new_slope, nothing)
        slot = learnt % len(steps)
        for i in range(len(step)):
            steps[slot, i], changes[slot, i], old[i] = length * step[i], new[i] - old[i], new[i]
        products[slot] = inner_product(steps[slot], changes[slot])
        precondition(metric, changes[slot], scratch)
        learnt += products[slot] > 5e-5 * inner_product(changes[slot], scratch) > 1e-200
        for row in range(len(axes)):
            axes[row, 0], axes[row, 1] = moved[row, 0], moved[row, 1]
        taken, length = taken + 1, 0.0
        losses[taken] = loss
        if taken >= _PATIENCE and losses[taken - _PATIENCE] < loss + _PATIENCE * tolerance * abs(
            loss
        ):
            return tried, taken, learnt
    return allowed, taken, learnt


def _newton_step(
    metric: Metric,
    history: _History,
    learnt: int,
    slope: Reals,
    step: Reals,
    shares: Reals,
    rest: Reals,
) -> None:
    """Write the quasi-Newton step into `step`, by the two-loop recursion.

    One slot of the history is spare, for a step that may not be kept.
    """
    steps, changes, products, _ = history
    oldest, scale = max(learnt - len(steps) + 1, 0), 0.25
    if learnt:
        slot = (learnt - 1) % len(steps)
        precondition(metric, changes[slot], rest)
        scale = products[slot] / inner_product(changes[slot], rest)
    for i in range(len(slope)):
        rest[i] = -slope[i]
    for age in range(learnt - 1, oldest - 1, -1):
        slot = age % len(steps)
        shares[slot] = inner_product(steps[slot], rest) / products[slot]
        _add(rest, -shares[slot], changes[slot])
    precondition(metric, rest, step)
    for i in range(len(step)):
        step[i] *= scale
    for age in range(oldest, learnt):
        slot = age % len(steps)
        _add(step, shares[slot] - inner_product(changes[slot], step) / products[slot], steps[slot])


@vectorised
def _add(total: Reals, factor: float, values: Reals) -> None:
    for i in range(len(total)):
        total[i] += factor * values[i]


def _largest(values: Reals) -> float:
    largest = 0.0
    for i in range(len(values)):
        largest = max(largest, abs(values[i]))
    return largest


def _move(axes: Amplitudes, move: Amplitudes, length: float, moved: Amplitudes) -> None:
    """Write into `moved` each axis u + z across(u), normalised, where z is `length * move`."""
    for row in range(len(axes)):
        z, u0, u1 = length * move[row], axes[row, 0], axes[row, 1]
        u0, u1 = u0 - z * u1.conjugate(), u1 + z * u0.conjugate()
        scale = 1 / math.sqrt((u0 * u0.conjugate() + u1 * u1.conjugate()).real)
        moved[row, 0], moved[row, 1] = scale * u0, scale * u1
