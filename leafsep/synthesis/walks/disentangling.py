"""Multiplexors that need only turn one known state per pattern to |0>, up to a phase."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve, field, frozen

from leafsep.ir import CX, Gate, Op, Walk
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import invert_ops
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    Mask,
    Reals,
    group_pairs,
    group_rows,
    to_integers,
)
from leafsep.numerics.parameters import as_angles, as_generic_as, derived, formula_of, known_part
from leafsep.numerics.spinors import (
    ZERO,
    apply_all,
    as_spinors,
    between,
    mirror_axes,
    rotations_onto,
)
from leafsep.synthesis.walks.batches import angles_for, shape_for
from leafsep.synthesis.walks.bisection import X_AXIS, Z_AXIS, exact_walk, truncated_walk
from leafsep.synthesis.walks.controls import needed_controls, telling_controls
from leafsep.synthesis.walks.solved import SolvedWalk, pattern_array
from leafsep.synthesis.walks.spreading import estimated_depth, spread
from leafsep.tolerances import DRIFT, ROUNDING

_MOST_CONTROLS_REORDERED = 4
_MOST_REFLECTIONS = 8
_FEWEST_CX_SPREAD = 7


@frozen(eq=False)
class TurnToZero:
    """The task of rotating `target` from `states[p]` to |0> where `controls` read `bits[p]`.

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
    """A label for each active row, equal where states are equal up to phase and rounding."""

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

    @property
    def is_real(self) -> bool:
        return bool(abs(self.points[self.active, 1]).max() <= 2 * ROUNDING)


@frozen(eq=False)
class Disentangler:
    """A solved `TurnToZero`. Its `ops` undo the turn, so the final circuit runs them as they are.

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
        """Return this disentangler with each wire w moved to `wires[w]`."""
        fired = Counter({wires[wire]: count for wire, count in self.fired.items()})
        return evolve(self, ops=[op.on_wires(wires) for op in self.ops], fired=fired)


def disentangle(task: TurnToZero) -> Disentangler:
    """Solve `task` by one walk or, if cheaper, by a walk and a reflection of the odd rows."""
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
    """Solve `task` by `disentangle` or, if shallower, by multiplexors spread over the wires."""
    walked = disentangle(task)
    if walked.cost < _FEWEST_CX_SPREAD:
        return walked
    columns = _choose_controls(task)
    bits, controls = task.bits[:, columns], [task.controls[column] for column in columns]
    # Rows that share a pattern differ by rounding only, but must get the very same angles.
    first, group = group_rows(bits)
    bits, states, is_real = bits[first], derived(_rows, task.states, first), task.is_real
    ry, rz, matrices = derived(rotations_onto, states, 0.0, is_real)
    if estimated_depth(bits) * (2 - is_real) >= walked.cost:
        return walked
    ops: list[Op] = [
        *spread("ry", task.target, controls, bits, as_angles(ry)),
        *spread("rz", task.target, controls, bits, as_angles(rz)),
    ]
    cost = cost_of(ops)
    if cost.depth >= walked.cost:
        return walked
    return Disentangler(ops, cost.cx, derived(_rows, matrices, group), Counter(), is_real)


def _choose_controls(task: TurnToZero) -> list[int]:
    bits = task.bits[task.active]
    if task.min_gain:
        points = task.points[task.active] / 2  # so that squared distance is infidelity
        return telling_controls(bits, points, task.weights[task.active], task.min_gain)
    return needed_controls(bits, task.labels)


def _walk(task: TurnToZero, columns: list[int], axis: float) -> Disentangler:
    if formula_of(task.states):
        return _walk_for_all_members(task, columns, axis)
    walk = _solve(task, columns, axis)
    if walk.cost > len(columns) and (orders := _other_orders(columns)):
        # Order matters only where some states coincide or oppose each other.
        heights = abs(task.points[task.active, 2]).round(9).tolist()
        tilted = [height for height in heights if height < 1]
        if task.min_gain or len(set(tilted)) < len(tilted) or len(tilted) < 3:
            walks = [*((_solve(task, order, axis), order) for order in orders), (walk, columns)]
            walk, columns = min(walks, key=lambda option: option[0].cost)
    ry, rz, bits = zip(*walk.inverse_steps(), strict=True)
    steps = _wires(task, columns, bits[1:])
    matrices = walk.matrices(to_integers(task.bits[:, columns]))
    op = Walk(task.target, steps, np.array(ry), np.array(rz))
    return Disentangler([op], walk.cost, matrices, Counter(steps), not any(rz))


def _walk_for_all_members(task: TurnToZero, columns: list[int], axis: float) -> Disentangler:
    """`_walk` for a family's traced states: one shape, with angles that are parameters."""
    active, options = np.arange(len(task.bits))[task.active], []
    for order in [columns, *_other_orders(columns)]:
        asked = pattern_array(to_integers(task.bits[:, order]))
        patterns, first = np.unique(asked[active], return_index=True)
        states = derived(_rows, task.states, active[first])
        shape = shape_for(patterns, known_part(states), axis, task.is_real)
        options.append((_wires(task, order, shape.steps()), (shape, patterns, states, axis, asked)))
    steps, arguments = min(options, key=lambda option: len(option[0]))
    ry, rz, matrices = derived(angles_for, *arguments)
    op = Walk(task.target, steps, as_angles(ry), as_angles(rz))
    return Disentangler([op], len(steps), matrices, Counter(steps), task.is_real)


def _other_orders(columns: list[int]) -> list[list[int]]:
    lasts = columns[:-1] if len(columns) <= _MOST_CONTROLS_REORDERED else []
    return [[*(column for column in columns if column != last), last] for last in lasts]


def _wires(task: TurnToZero, columns: list[int], bits: Iterable[int]) -> tuple[int, ...]:
    wires = {1 << place: task.controls[column] for place, column in enumerate(columns[::-1])}
    return tuple(map(wires.__getitem__, bits))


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
    axes = derived(_axes_to_zero, outer.matrices, task.states, inside)
    if formula_of(axes):
        axes = as_generic_as(axes, _generic_axes(task, outer))
    onto_x = evolve(
        task, states=axes, weights=4 * task.weights * inside, min_gain=2 * task.min_gain
    )
    inner = _walk(onto_x, _choose_controls(onto_x), X_AXIS)

    control = task.controls[column]
    flip: list[CX | Gate] = [CX(control, task.target)]
    if value == 0:
        flip.append(Gate("x", task.target))
    there = [gate for walk in inner.ops if isinstance(walk, Walk) for gate in walk.expand()[0]]
    return Disentangler(
        [*invert_ops(there), *flip, *inner.ops, *outer.ops],
        2 * inner.cost + 1 + outer.cost,
        derived(_reflect_rows, outer.matrices, inner.matrices, inside),
        outer.fired + Counter({control: 1 if value else 3}),
        inner.is_real and outer.is_real,
        outer.lag + 1 - value,
    )


def _axes_to_zero(matrices: Amplitudes, states: Amplitudes, inside: Mask) -> Amplitudes:
    """The mirror axes that finish, on the rows `inside`, what `matrices` began."""
    turned = apply_all(matrices[..., inside, :], states[..., inside, :])
    axes = np.zeros_like(states)
    axes[..., inside, :] = mirror_axes(turned, np.array(ZERO), upper=True)
    return axes


def _generic_axes(task: TurnToZero, outer: Disentangler) -> Amplitudes:
    """Draw axes that are equal only for equal states that `outer` cannot tell apart."""
    labels = np.zeros(len(task.bits), np.intp)
    labels[task.active] = task.labels
    touched = {wire for op in outer.ops for wire in op.wires}
    read = [column for column, wire in enumerate(task.controls) if wire in touched]
    group = group_pairs(group_rows(task.bits[:, read])[1], labels)
    tilts, turns = np.random.default_rng(0).uniform(0.1, 1.5, (2, group.max() + 1))[:, group]
    phases = 1 if task.is_real else np.exp(1j * turns)
    return np.column_stack([np.cos(tilts), np.sin(tilts) * phases])


def _reflect_rows(outer: Amplitudes, inner: Amplitudes, inside: Mask) -> Amplitudes:
    """The matrices of `outer`, and then on the rows `inside` a reflection by `inner`."""
    back = np.stack([inner[..., 0].conj(), -inner[..., 1]], axis=-1)
    mirrors = apply_all(back, 1j * inner[..., ::-1])
    return np.where(inside[:, None], apply_all(mirrors, outer), outer)


def _rows(spinors: Amplitudes, rows: Indices) -> Amplitudes:
    return spinors[..., rows, :]
