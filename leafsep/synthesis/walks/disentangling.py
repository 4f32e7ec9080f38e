"""Multiplexors that need only turn one known state per pattern to |0>, up to a phase."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import evolve, field, frozen

from leafsep.ir import CX, Gate, Op, Walk
from leafsep.ir.arrays import Amplitudes, Bits, Indices, Mask, Reals, group_rows, to_integers
from leafsep.ir.cost import cost_of
from leafsep.ir.rewire import moved
from leafsep.numerics.spinors import (
    ZERO,
    apply_all,
    as_spinors,
    between,
    mirror_axis,
    rotation_onto,
)
from leafsep.synthesis.walks.bisection import X_AXIS, Z_AXIS, exact_walk, truncated_walk
from leafsep.synthesis.walks.controls import needed_controls, telling_controls
from leafsep.synthesis.walks.solved import SolvedWalk
from leafsep.synthesis.walks.spelling import inverted, walk_gates
from leafsep.synthesis.walks.spreading import estimated_depth, spread
from leafsep.tolerances import DRIFT

_MOST_CONTROLS_REORDERED = 4
_MOST_REFLECTIONS = 8
_FEWEST_CX_SPREAD = 7


@frozen(eq=False)
class TurnToZero:
    """Turn `target` from `states[p]` to |0> where `controls` read `bits[p]`.

    Rows of weight 0 are don't-cares: they may end anywhere, but we say where.
    """

    target: int
    controls: tuple[int, ...]
    bits: Bits
    states: Amplitudes
    weights: Reals
    min_gain: float = 0.0
    """The probability that a CX must save to be spent. At 0 the result is exact."""
    active: Mask | slice = field(init=False)
    """The rows that have weight."""
    points: Reals = field(init=False)
    """The states on the Bloch sphere."""
    labels: Indices = field(init=False)
    """For the active rows: equal where states are equal up to phase and rounding."""

    @active.default
    def _active(self) -> Mask | slice:
        return slice(None) if self.weights.all() else self.weights > 0

    @points.default
    def _points(self) -> Reals:
        sizes, points = abs(self.states) ** 2, np.empty((len(self.states), 3))
        cross = 2 * self.states[:, 0].conj() * self.states[:, 1]
        points[:, 0], points[:, 1], points[:, 2] = cross.real, cross.imag, sizes[:, 0] - sizes[:, 1]
        return points

    @labels.default
    def _labels(self) -> Indices:
        cells = np.rint(self.points[self.active] / DRIFT).astype(np.int64)
        names: dict[bytes, int] = {}
        keys = cells.view("V24").ravel().tolist()
        return np.array([names.setdefault(key, len(names)) for key in keys])


@frozen(eq=False)
class Disentangler:
    """`ops` undo the turn, so they run in the final circuit as they stand.

    Under row p the turn is the SU(2) `matrices[p]` times a power of -i: `lag`, plus `fired[c]`
    for each control wire c that is on.
    """

    ops: list[Op]
    cost: int
    matrices: Amplitudes
    fired: Counter[int]
    is_real: bool
    lag: int = 0

    def on_wires(self, wires: Sequence[int]) -> "Disentangler":
        """The same disentangler with each wire w moved to `wires[w]`."""
        fired = Counter({wires[wire]: count for wire, count in self.fired.items()})
        return evolve(self, ops=[moved(op, wires) for op in self.ops], fired=fired)


def disentangle(task: TurnToZero) -> Disentangler:
    """The cheaper of one walk, and a walk for most rows plus a reflection of the others."""
    controls, bits = _choose_controls(task), task.bits[task.active]
    ceiling = len(set(to_integers(bits[:, controls]))) - 1
    if ceiling < 2:
        return _walk(task, controls, Z_AXIS)
    estimate, column, value = _isolating_control(bits, task.labels)
    if estimate >= ceiling:
        return _walk(task, controls, Z_AXIS)
    reflected = _with_reflection(task, column, value)
    if 4 * reflected.cost < ceiling:
        return reflected
    return min(_walk(task, controls, Z_AXIS), reflected, key=lambda option: option.cost)


def shallowest(task: TurnToZero) -> Disentangler:
    """The shallower of `disentangle`, and RY and RZ multiplexors that are spread over the wires."""
    walked = disentangle(task)
    if walked.cost < _FEWEST_CX_SPREAD:
        return walked
    columns = _choose_controls(task)
    bits, controls = task.bits[:, columns], [task.controls[column] for column in columns]
    # Rows that share a pattern differ by rounding only, but must get the very same angles.
    first, group = group_rows(bits)
    bits, states = bits[first], task.states[first].tolist()
    ry, rz, matrices = zip(*(rotation_onto(state, 0) for state in states), strict=True)
    if estimated_depth(bits) * (1 + any(rz)) >= walked.cost:
        return walked
    ops: list[Op] = [
        *spread("ry", task.target, controls, bits, np.array(ry)),
        *spread("rz", task.target, controls, bits, np.array(rz)),
    ]
    cost = cost_of(ops)
    if cost.depth >= walked.cost:
        return walked
    return Disentangler(ops, cost.cx, np.array(matrices)[group], Counter(), not any(rz))


def _choose_controls(task: TurnToZero) -> list[int]:
    bits = task.bits[task.active]
    if task.min_gain:
        points = task.points[task.active] / 2  # so that squared distance is infidelity
        return telling_controls(bits, points, task.weights[task.active], task.min_gain)
    return needed_controls(bits, task.labels)


def _walk(task: TurnToZero, columns: list[int], axis: float) -> Disentangler:
    walk = _solve(task, columns, axis)
    if 1 < len(columns) <= _MOST_CONTROLS_REORDERED and walk.cost > len(columns):
        # Order matters only where some states coincide or oppose each other.
        heights = abs(task.points[task.active, 2]).round(9).tolist()
        tilted = [height for height in heights if height < 1]
        if task.min_gain or len(set(tilted)) < len(tilted) or len(tilted) < 3:
            orders = [[*(c for c in columns if c != last), last] for last in columns[:-1]]
            walks = [*((_solve(task, order, axis), order) for order in orders), (walk, columns)]
            walk, columns = min(walks, key=lambda option: option[0].cost)
    ry, rz, bits = zip(*walk.undoing(), strict=True)
    wires = {1 << place: task.controls[column] for place, column in enumerate(columns[::-1])}
    steps = tuple(map(wires.__getitem__, bits[1:]))
    matrices = walk.matrices(to_integers(task.bits[:, columns]))
    op = Walk(task.target, steps, np.array(ry), np.array(rz))
    return Disentangler([op], walk.cost, matrices, Counter(steps), not any(rz))


def _solve(task: TurnToZero, columns: list[int], axis: float) -> SolvedWalk:
    rows = to_integers(task.bits[task.active][:, columns]), as_spinors(task.states[task.active])
    if not task.min_gain:
        states = dict(zip(*rows, strict=True))
        patterns = sorted(states)
        # A full multiplexor can keep a positive state positive, and so keep its independences.
        is_full = len(patterns) == 2 ** len(columns)
        upper = not (is_full and task.points[task.active, 0].min() > DRIFT)
        return exact_walk(patterns, [states[p] for p in patterns], axis, upper)
    states = {}
    weights: dict[int, float] = {}
    for pattern, state, weight in zip(*rows, task.weights[task.active].tolist(), strict=True):
        weights[pattern] = weights.get(pattern, 0) + weight
        if pattern in states:
            state = between(states[pattern], state, weight / weights[pattern])
        states[pattern] = state
    patterns = sorted(states)
    return truncated_walk(
        patterns, [states[p] for p in patterns], [weights[p] for p in patterns], axis, task.min_gain
    )


def _isolating_control(bits: Bits, labels: Indices) -> tuple[int, int, int]:
    """(estimated CX, column, value) for the control value that best isolates the unusual rows."""
    counts = np.bincount(labels)
    usual = counts.argmax()
    count = len(bits) - int(counts[usual])
    if not count:
        return 0, 0, 0
    if 2 * count > len(bits) + _MOST_REFLECTIONS:  # each costs about two CX
        return len(bits), 0, 0
    ones, unusual_ones = bits.sum(axis=0, dtype=int), bits[labels != usual].sum(axis=0, dtype=int)
    inside = np.array([len(bits) - ones, ones])
    caught = np.array([count - unusual_ones, unusual_ones])
    repeats = count / np.maximum(caught, 1)  # how many like this one it would take
    useful = (caught > 0) & (inside < len(bits)) & (repeats <= _MOST_REFLECTIONS)
    estimates = np.where(useful, (2 * inside - 1) * repeats, len(bits))
    value, column = divmod(int(estimates.argmin()), bits.shape[1])
    return int(estimates[value, column]), column, value


def _with_reflection(task: TurnToZero, column: int, value: int) -> Disentangler:
    """Turn the other rows, then reflect those where `column` reads `value`: walk, CX, walk back."""
    inside: Mask = task.bits[:, column] == value
    outer = disentangle(evolve(task, weights=task.weights * ~inside))
    axes = np.zeros_like(outer.matrices)
    states = apply_all(outer.matrices, task.states)[inside]
    axes[inside] = [mirror_axis(state, ZERO) for state in states.tolist()]
    onto_x = evolve(
        task, states=axes, weights=4 * task.weights * inside, min_gain=2 * task.min_gain
    )
    inner = _walk(onto_x, _choose_controls(onto_x), X_AXIS)

    back = np.column_stack([inner.matrices[:, 0].conj(), -inner.matrices[:, 1]])
    mirrors = apply_all(back, 1j * inner.matrices[:, ::-1])
    control = task.controls[column]
    flip: list[CX | Gate] = [CX(control, task.target)]
    if value == 0:
        flip.append(Gate("x", task.target))
    there = [gate for walk in inner.ops if isinstance(walk, Walk) for gate in walk_gates(walk)]
    return Disentangler(
        [*inverted(there), *flip, *inner.ops, *outer.ops],
        2 * inner.cost + 1 + outer.cost,
        np.where(inside[:, None], apply_all(mirrors, outer.matrices), outer.matrices),
        outer.fired + Counter({control: 1 if value else 3}),
        inner.is_real and outer.is_real,
        outer.lag + 1 - value,
    )
