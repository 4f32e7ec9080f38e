"""Circuits of CZ gates and free rotations, with the derivatives of chosen amplitudes.

Nudging one rotation changes the output by: the circuit after it, times a Pauli matrix, times the
state there. So one pass forwards and one backwards give every derivative. Several circuits advance
side by side, since on a few wires NumPy's overhead is most of the cost.
"""

from collections.abc import Sequence

import numpy as np

from leafsep.ir.cost import finishing_times
from leafsep.numerics.arrays import Amplitudes, Mask, Reals, to_bits
from leafsep.synthesis.numerical.patterns import Pattern

_WIDEST_DENSE = 5


def watched_places(zeros: Mask) -> list[int]:
    """The wires whose last rotation matters."""
    grid = zeros.reshape([2] * (len(zeros).bit_length() - 1) + [-1])
    return [place for place in range(grid.ndim - 1) if (grid != np.flip(grid, place)).any()]


class LayeredCircuits:
    """A batch of circuits, each a pattern of CZ gates with free rotations in slots.

    There is a slot on both wires before each CZ, and at the end of each watched wire.

    An angle turns a slot further about Y or, for complex columns, about X. A turn about Z would
    pass through the next CZ. `turns` are indexed by wire, row, column, layer and circuit; those
    that are no slot stay the identity. States are rows, so a layer acts from the right.
    """

    def __init__(self, patterns: Sequence[Pattern], columns: Amplitudes, zeros: Mask) -> None:
        """Lay out each pattern on its own `columns`, whose entries `zeros` are the chosen ones."""
        count, size, _ = columns.shape
        width, circuits = size.bit_length() - 1, np.arange(count)[:, None]
        pairs = np.array(patterns, np.intp).reshape(count, -1, 2)
        layers = np.array([finishing_times(pattern) for pattern in patterns], np.intp) - 1
        depth = int(layers.max(initial=-1)) + 2
        watched = np.tile(np.array(watched_places(zeros), np.intp), (count, 1))
        self.slot_wires = np.hstack([pairs.reshape(count, -1), watched])
        self._slot_layers = np.hstack([layers.repeat(2, axis=1), np.full_like(watched, depth - 1)])
        # Each slot's place in a grid of layers, circuits and wires.
        self._slots = (self._slot_layers * count + circuits) * width + self.slot_wires
        self._columns, self._shape = columns, (depth, count, width)
        self._passes = _dense_passes if width <= _WIDEST_DENSE else _passes_by_halves

        bits = to_bits(np.arange(size), width).T
        fired = np.zeros((depth, count, size), np.uint8)
        np.bitwise_xor.at(fired, (layers + 1, circuits), bits[pairs[..., 0]] & bits[pairs[..., 1]])
        self._signs: Reals = np.where(fired[:, :, None], -1.0, 1.0)

        rows, used = zeros.any(axis=1), zeros.any(axis=0)
        chosen = zeros[rows][:, used].T
        self._chosen = slice(None) if chosen.all() else np.flatnonzero(chosen)
        self._start = np.ascontiguousarray(columns[:, :, used].mT)
        self._end = np.eye(size, dtype=columns.dtype)[None, rows].repeat(count, axis=0)

        # A Pauli matrix flips one bit of each index, and multiplies by a phase.
        axes = [bits - 0.5] + [np.full(bits.shape, -0.5j)] * np.iscomplexobj(columns)
        self._phases = np.tile(np.stack(axes, axis=1), len(chosen))
        self._flipped = np.arange(self._phases.shape[2]) ^ (1 << np.arange(width))[::-1, None, None]

    def random_turns(self, rng: np.random.Generator) -> Amplitudes:
        depth, count, width = self._shape
        still = np.zeros((width, 2, 2, depth, count), self._start.dtype)
        still[:, 0, 0] = still[:, 1, 1] = 1
        axes = self._phases.shape[1]
        angles = rng.uniform(-np.pi, np.pi, (count, self._slots.shape[1] * axes))
        return self.rotate_further(still, 2 * np.tan(angles / 2))

    def rotate_further(self, turns: Amplitudes, angles: Reals) -> Amplitudes:
        """Advance the rotations by `angles` to first order, and always by under half a turn."""
        # For half angles y and x, the rotation is [[1, -t*], [t, 1]], rescaled, with t = y - ix.
        tangents = np.zeros(self._shape, turns.dtype)
        tangents.ravel()[self._slots] = angles.view(turns.dtype).conj() / 2
        tangents = tangents.transpose(2, 0, 1)[:, None]
        moved = turns.copy()
        moved[:, 0] -= tangents.conj() * turns[:, 1]
        moved[:, 1] += tangents * turns[:, 0]
        moved /= np.hypot(1, abs(tangents))[:, None]
        return moved

    def linearise(self, turns: Amplitudes) -> tuple[Reals, Reals]:
        """Return each circuit's chosen amplitudes, and a row of their derivatives per angle."""
        depth, count, width = self._shape
        states, rests = self._passes(turns, self._signs, self._start, self._end)
        nudged = states.reshape(depth, count, -1).take(self._flipped, axis=2) * self._phases
        changes = nudged.reshape(depth, count, -1, 2**width) @ rests.mT
        residuals = (states[-1] @ self._end.mT).reshape(count, -1)
        slopes = changes.reshape(depth * count * width, -1).take(self._slots, axis=0)
        slopes = slopes.reshape(count, -1, residuals.shape[1])
        return _as_reals(residuals[..., self._chosen]), _as_reals(slopes[..., self._chosen])

    def outputs(self, turns: Amplitudes) -> Amplitudes:
        """What each circuit makes of its columns."""
        states, _ = self._passes(turns, self._signs, self._columns.mT, self._end[:, :0])
        return np.array(states[-1].mT, order="C")

    def slot_turns(self, turns: Amplitudes, circuit: int) -> Amplitudes:
        """One circuit's rotations, in the order of its `slot_wires`."""
        return turns[self.slot_wires[circuit], :, :, self._slot_layers[circuit], circuit]


def _dense_passes(
    turns: Amplitudes, signs: Reals, start: Amplitudes, end: Amplitudes
) -> tuple[Amplitudes, Amplitudes]:
    """Return, for each layer, the states `start` after it and the rows `end` of all that follows.

    A layer is the `signs` of some CZ gates, and then a rotation of every wire.
    """
    layers = np.multiply(_kron(turns), signs, order="C")
    states, rests = (np.empty((len(signs), *part.shape), part.dtype) for part in (start, end))
    rests[-1] = end
    for layer, state in zip(layers.mT, states, strict=True):
        start = np.matmul(start, layer, out=state)
    for layer, rest in zip(layers[:0:-1], rests[-2::-1], strict=True):
        end = np.matmul(end, layer, out=rest)
    return states, rests


def _passes_by_halves(
    turns: Amplitudes, signs: Reals, start: Amplitudes, end: Amplitudes
) -> tuple[Amplitudes, Amplitudes]:
    """Do the work of `_dense_passes` for wide layers, on each half of the wires in turn."""
    highs, lows = (np.ascontiguousarray(_kron(half)) for half in np.array_split(turns, 2))
    states, rests = (np.empty((len(signs), *part.shape), part.dtype) for part in (start, end))
    rests[-1] = end
    for layer in range(len(signs)):
        start = states[layer] = _times_kron(start * signs[layer], highs[layer].mT, lows[layer].mT)
    for layer in range(len(signs) - 1, 0, -1):
        turned = _times_kron(end, highs[layer], lows[layer])
        end = np.multiply(turned, signs[layer], out=rests[layer - 1])
    return states, rests


def _kron(turns: Amplitudes) -> Amplitudes:
    """The Kronecker product over the wires, by layer and circuit."""
    product = turns[0]
    for turn in turns[1:]:
        product = product[:, None, :, None] * turn[:, None]
        product = product.reshape(2 * len(product), -1, *turn.shape[2:])
    return np.asarray(product.transpose(2, 3, 0, 1))


def _times_kron(rows: Amplitudes, high: Amplitudes, low: Amplitudes) -> Amplitudes:
    """Return `rows @ kron(high, low)` for each circuit."""
    turned = rows.reshape(len(rows), -1, low.shape[1]) @ low
    grids = turned.reshape(*rows.shape[:2], high.shape[1], low.shape[1])
    return np.asarray(high.mT[:, None] @ grids).reshape(rows.shape)


def _as_reals(values: Amplitudes) -> Reals:
    return np.ascontiguousarray(values).view(float)
