"""A cheap model of the loss's curvature, which makes the descent about five times shorter.

The axes along one wire have nearly the same effect, and that is most of what makes fitting stiff.
The model follows each wire alone, as if each block of gates met it with a fresh partner. Then a
change of axis reaches later blocks through a product of 3 x 3 channels, or 1 x 1 if all is real.
"""

import numpy as np

from leafsep.fitting.reflections import across
from leafsep.ir.arrays import Amplitudes, Indices, Reals
from leafsep.numerics.spinors import PAULIS

_DAMPING = 0.01
_TURNS = 1j * PAULIS[[1, 0, 2]]


class WireMetric:
    """For one pattern of gates. A visit is one side of a block."""

    def __init__(self, wires: Indices, blocks: Indices, num_qubits: int) -> None:
        n, none = num_qubits, len(wires)
        sides = n + 2 * blocks[:, None, :] + np.arange(2)[:, None]
        self.own = np.where(blocks[:, None, :] < 0, none, sides).reshape(-1, 2)
        """Each visit's two rows of the axes. One past the last row stands for no gate."""
        self.other = self.own.reshape(-1, 2, 2)[:, ::-1].reshape(-1, 2)
        self.wire = wires[self.own[:, 0]]
        order = np.argsort(self.wire, kind="stable")
        self.place = np.empty_like(order)
        in_order = self.wire[order]
        self.place[order] = 1 + np.arange(len(order)) - np.searchsorted(in_order, in_order)
        self.rows = np.full((n, self.place.max(initial=0) + 1, 2), none)
        self.rows[:, 0, 0], self.rows[self.wire, self.place] = np.arange(n), self.own

    def update(self, axes: Amplitudes, present: Reals | None, densities: Amplitudes) -> None:
        """`densities` are those of each block's two wires, before it."""
        (n, places, _), is_real = self.rows.shape, np.isrealobj(axes)
        turns = _TURNS[:1].real if is_real else _TURNS
        k, d = len(turns), 2 if is_real else 4
        moves = _moves(axes)
        grams = np.zeros((n, places, 2 * k + d, 2 * k + d))
        grams[self.wire, self.place] = self._visits(axes, present, densities, moves, turns)
        matrix = np.zeros((n, places * d, places * d))
        carried = np.zeros((n, places * d, k))
        carried[:, : d // 2] = (moves[:n].reshape(n, -1, 4).conj() @ turns.reshape(k, 4).T).real / 2
        matrix[:, : d // 2, : d // 2] = np.eye(d // 2)
        for place in range(1, places):
            gram, past, now = grams[:, place], slice(place * d), slice(place * d, place * d + d)
            onward = carried[:, past] @ gram[:, :k, k:]
            matrix[:, past, now], matrix[:, now, past] = onward[..., :d], onward[..., :d].mT
            carried[:, past], carried[:, now] = onward[..., d:], gram[:, k:-k, -k:]
            matrix[:, now, now] = gram[:, k:-k, k:-k]
        self.inverse = np.linalg.inv(2 * (matrix + _DAMPING * np.eye(places * d)))
        entries = self.rows[..., None] * (d // 2) + np.arange(d // 2)
        self.entries = np.minimum(entries, len(axes) * (d // 2)).reshape(n, -1, 1)
        self.padded = np.zeros(len(axes) * (d // 2) + 1)

    def solve(self, slope: Reals) -> Reals:
        self.padded[:-1] = slope
        result = np.empty_like(self.padded)
        result[self.entries] = self.inverse @ self.padded[self.entries]
        return result[:-1]

    def _visits(
        self,
        axes: Amplitudes,
        present: Reals | None,
        densities: Amplitudes,
        moves: Amplitudes,
        turns: Amplitudes,
    ) -> Reals:
        """Inner products among turns before the block, moves of its axes, and turns after it."""
        projectors = np.zeros((len(axes) + 1, 2, 2), axes.dtype)
        projectors[:-1] = axes[:, :, None] * axes[:, None, :].conj()
        if present is not None:
            projectors[len(self.rows) : -1] *= present.repeat(2)[:, None, None]
        controls = -2 * projectors[self.other]
        first, second = (np.eye(4) + _kron(projectors[self.own], controls)).swapaxes(0, 1)[
            :, :, None
        ]
        own = _kron(moves[np.minimum(self.own, len(axes) - 1)], controls[:, :, None])
        before, block = _kron(turns, np.eye(2)), second @ first
        after = block.conj().mT @ before @ block
        parts = np.broadcast_to(before, after.shape), own[:, 0], first @ own[:, 1] @ first, after
        changes = np.concatenate(parts, axis=1)
        count, size = changes.shape[:2]
        weighted = changes.reshape(count, 4 * size, 4) @ _kron(np.eye(2) / 2, _partners(densities))
        flat = changes.reshape(count, size, 16).conj()
        return np.asarray((flat @ weighted.reshape(count, size, 16).mT).real)


def _moves(axes: Amplitudes) -> Amplitudes:
    """The generator of the turn that each real coordinate of each axis makes."""
    raising = across(axes)[:, None, :, None] * axes[:, None, None, :].conj()
    if np.iscomplexobj(axes):
        raising = raising * np.array([1, 1j])[:, None, None]
    return np.asarray(raising - raising.conj().mT)


def _partners(densities: Amplitudes) -> Amplitudes:
    """For each visit, the other wire's state. Far from the target it must be made a true one."""
    both = densities.reshape(-1, 2, 2, 2, 2)
    states = np.stack(
        [both[:, 0, :, 0] + both[:, 1, :, 1], both[:, :, 0, :, 0] + both[:, :, 1, :, 1]], 1
    )
    bias = (states + states.conj().mT).reshape(-1, 2, 2) - np.eye(2)
    lengths = np.sqrt((abs(bias) ** 2).sum(axis=(1, 2), keepdims=True) / 2)
    return np.asarray((np.eye(2) + bias / np.maximum(lengths, 1)) / 2)


def _kron(first: Amplitudes, second: Amplitudes) -> Amplitudes:
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return np.asarray(product.reshape(*product.shape[:-4], 4, 4))
