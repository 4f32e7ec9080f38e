"""Rotations between fixed CZ gates that make chosen amplitudes vanish, by Levenberg-Marquardt.

Preparing a state, clearing a wire for a subspace and building a unitary are all this problem.
Several attempts advance side by side, since on a few wires NumPy's overhead is most of the cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.arrays import Amplitudes, Indices, Mask, Reals, to_bits
from leafsep.progress import checkpoint
from leafsep.synthesis.numerical.gate_writer import GateWriter
from leafsep.synthesis.numerical.patterns import Pattern, layers_of

SOLVED = 1e-12
"""A residual this small is rounding."""
_MOST_STEPS = 400
_PATIENCE = 12
_LEAST_PROGRESS = 0.93
"""An attempt has stalled if `_PATIENCE` steps leave more than this share of its residual."""


class Attempt(NamedTuple):
    wires: tuple[int, ...]
    """The names of the wires in `columns`, most significant first."""
    columns: Amplitudes
    pattern: Pattern
    """On places in `wires`."""


class Solution(NamedTuple):
    wires: tuple[int, ...]
    gates: list[CX | Gate]
    """They take `turned` back to the attempt's columns."""
    turned: Amplitudes
    residual: float


def solve(
    attempts: Sequence[Attempt], zeros: Mask, tolerance: float, rng: np.random.Generator
) -> Solution | None:
    """The first attempt to turn its columns so that the entries `zeros` vanish, if any does.

    All patterns have one length. An attempt that stalls within `tolerance` counts too.
    """
    circuits = _Circuits(attempts, zeros)
    turns = circuits.random_turns(rng)
    residuals, slopes = circuits.linearised(turns)
    errors, damping = np.linalg.norm(residuals, axis=1), np.full(len(attempts), 0.3)
    history = [errors]
    while errors.min() > SOLVED and len(history) < _MOST_STEPS and not _stalled(history):
        checkpoint()
        moved = _rotations(_steps(slopes, residuals, damping * errors), turns.shape[1]) @ turns
        new_residuals, new_slopes = circuits.linearised(moved)
        better = np.linalg.norm(new_residuals, axis=1) < errors
        turns[better], residuals[better] = moved[better], new_residuals[better]
        slopes[better] = new_slopes[better]
        damping = np.clip(damping * np.where(better, 0.4, 4), 1e-6, 1e12)
        history.append(errors := np.linalg.norm(residuals, axis=1))
    best = int(errors.argmin())
    if not errors[best] <= max(tolerance, 10 * SOLVED):
        return None
    attempt = attempts[best]
    turned = attempt.columns
    for layer in circuits.layers(turns)[best]:
        turned = layer @ turned
    gates = _undoing(attempt, circuits.slot_wires[best], turns[best])
    return Solution(attempt.wires, gates, turned, float(errors[best]))


def watched_places(zeros: Mask) -> list[int]:
    """The wires whose last rotation matters."""
    grid = zeros.reshape([2] * (len(zeros).bit_length() - 1) + [-1])
    return [place for place in range(grid.ndim - 1) if (grid != np.flip(grid, place)).any()]


class _Circuits:
    """A slot is a rotation: on both wires before each CZ, and at the end of each watched wire.

    A step turns a slot further about X and Y. A turn about Z would pass through the next CZ.
    """

    def __init__(self, attempts: Sequence[Attempt], zeros: Mask) -> None:
        size, count = len(zeros), len(attempts)
        self._width = width = size.bit_length() - 1
        rows, columns = zeros.any(axis=1), zeros.any(axis=0)
        self._zeros = np.flatnonzero(zeros[rows][:, columns])
        self._start = np.stack([attempt.columns[:, columns] for attempt in attempts])
        self._is_real = not np.iscomplexobj(self._start)
        self._end = np.eye(size, dtype=self._start.dtype)[rows]

        pairs = np.array([attempt.pattern for attempt in attempts], np.intp).reshape(count, -1, 2)
        layers = np.array([layers_of(attempt.pattern) for attempt in attempts], np.intp)
        self._depth = depth = int(layers.max(initial=-1)) + 2
        watched = np.tile(np.array(watched_places(zeros), np.intp), (count, 1))
        self._batch = np.arange(count)[:, None]
        self._slot_layers = np.hstack([layers.repeat(2, axis=1), np.full_like(watched, depth - 1)])
        self.slot_wires: Indices = np.hstack([pairs.reshape(count, -1), watched])

        bits = to_bits(np.arange(size), width)
        fired = np.zeros((count, depth, size), np.uint8)
        both_on = bits.T[pairs[..., 0]] & bits.T[pairs[..., 1]]
        np.bitwise_xor.at(fired, (self._batch, layers + 1), both_on)
        self._signs = 1.0 - 2 * fired[:, :, None, :]
        self._flipped = np.arange(size)[:, None] ^ (1 << np.arange(width)[::-1])
        about_y = bits - 0.5
        axes = [about_y] if self._is_real else [about_y, np.full(bits.shape, -0.5j)]
        self._generators = np.stack(axes, axis=2)[..., None]

    def random_turns(self, rng: np.random.Generator) -> Amplitudes:
        count, slots = self.slot_wires.shape
        angles = rng.uniform(-np.pi, np.pi, (count, slots * (1 if self._is_real else 2)))
        return _rotations(angles, slots)

    def layers(self, turns: Amplitudes) -> Amplitudes:
        """The matrix of each layer of rotations, after the CZ gates that come before it."""
        shape = len(turns), self._depth
        each = np.zeros((*shape, self._width, 2, 2), turns.dtype)
        each[..., 0, 0] = each[..., 1, 1] = 1
        each[self._batch, self._slot_layers, self.slot_wires] = turns
        product = each[:, :, -1]
        for place in reversed(range(self._width - 1)):
            product = each[:, :, place, :, None, :, None] * product[:, :, None, :, None, :]
            product = product.reshape(*shape, 2 * product.shape[3], -1)
        layers: Amplitudes = product * self._signs
        return layers

    def linearised(self, turns: Amplitudes) -> tuple[Reals, Reals]:
        """The amplitudes that must vanish, and a row of their derivatives for each angle."""
        layers, count, depth = self.layers(turns), len(turns), self._depth
        states = np.empty((count, depth, *self._start.shape[1:]), layers.dtype)
        rests = np.empty((count, depth, *self._end.shape), layers.dtype)
        states[:, 0], rests[:, -1] = layers[:, 0] @ self._start, self._end
        for layer in range(1, depth):
            np.matmul(layers[:, layer], states[:, layer - 1], out=states[:, layer])
            np.matmul(rests[:, -layer], layers[:, -layer], out=rests[:, -layer - 1])
        nudged = states[:, :, self._flipped, None] * self._generators
        changes = rests @ nudged.reshape(*nudged.shape[:3], -1)
        changes = changes.reshape(*changes.shape[:3], *nudged.shape[3:])
        slopes = changes[self._batch, self._slot_layers, :, self.slot_wires].swapaxes(2, 3)
        slopes = slopes.reshape(count, slopes.shape[1] * slopes.shape[2], -1)
        residuals = (self._end @ states[:, -1]).reshape(count, -1)
        return (
            residuals.take(self._zeros, axis=1).view(float),
            slopes.take(self._zeros, axis=2).view(float),
        )


def _steps(slopes: Reals, residuals: Reals, damping: Reals) -> Reals:
    """The damped Gauss-Newton step, through whichever normal equations are smaller."""
    across = slopes.swapaxes(1, 2)
    few_angles = slopes.shape[1] < slopes.shape[2]
    normal = slopes @ across if few_angles else across @ slopes
    np.einsum("bii->bi", normal)[:] += damping[:, None] + 1e-14
    if few_angles:
        solved = np.linalg.solve(normal, slopes @ residuals[..., None])
    else:
        solved = slopes @ np.linalg.solve(normal, residuals[..., None])
    steps: Reals = -np.asarray(solved[..., 0], float)
    return steps


def _rotations(angles: Reals, slots: int) -> Amplitudes:
    """A matrix for each slot, from its angle about Y and, if it has one, that about X."""
    axis = angles if angles.shape[1] == slots else angles[:, ::2] - 1j * angles[:, 1::2]
    half = abs(axis) / 2
    matrices = np.empty((*axis.shape, 2, 2), axis.dtype)
    matrices[..., 0, 0] = matrices[..., 1, 1] = np.cos(half)
    matrices[..., 1, 0] = axis * (np.sin(half) / np.maximum(2 * half, 1e-300))
    matrices[..., 0, 1] = -matrices[..., 1, 0].conj()
    return matrices


def _stalled(history: list[Reals]) -> bool:
    if len(history) <= _PATIENCE:
        return False
    return bool((history[-1] > _LEAST_PROGRESS * history[-1 - _PATIENCE]).all())


def _undoing(attempt: Attempt, slot_wires: Indices, turns: Amplitudes) -> list[CX | Gate]:
    writer, wires = GateWriter(), attempt.wires
    for slot in reversed(range(len(turns))):
        if slot % 2 and slot // 2 < len(attempt.pattern):
            writer.cz(*(wires[place] for place in attempt.pattern[slot // 2]))
        writer.turn(wires[slot_wires[slot]], turns[slot].conj().T)
    return writer.finished()
