"""A circuit as a product state and a list of reflections, which is the form that is fitted.

A CX between any one-qubit gates is, up to such gates, the reflection 1 - 2|uv><uv| about a product
state of its two wires. Moving all one-qubit gates to the start only rotates each u and v. So these
axes are a circuit's only parameters, and a gate can come or go without touching its neighbours.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from leafsep.ir import Gate, Op
from leafsep.ir.cost import Cost, finishing_times
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import Amplitudes, Indices

_ONE = np.array([0.0, 1.0])
_SIGNS = np.array([-1.0, 1.0])
_MINUS = np.array([1.0, -1.0]) / math.sqrt(2)


@frozen(eq=False)
class Reflections:
    pairs: Indices
    """The two wires of each gate, the lower first, in the order of time."""
    axes: Amplitudes
    """Unit vectors of two entries: each wire's first state, and then u and v for each gate."""

    @classmethod
    def of(
        cls, starts: Amplitudes, pairs: Iterable[Sequence[int]], axes: Amplitudes
    ) -> "Reflections":
        rows = np.concatenate([starts, axes.reshape(-1, 2)])
        return cls(np.array(list(pairs), int).reshape(-1, 2), rows)

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def num_qubits(self) -> int:
        return len(self.axes) - 2 * len(self.pairs)

    @property
    def starts(self) -> Amplitudes:
        return self.axes[: self.num_qubits]

    @property
    def gate_axes(self) -> Amplitudes:
        """The gates' axes, indexed by gate, side and entry."""
        return self.axes[self.num_qubits :].reshape(-1, 2, 2)

    @cached_property
    def wires(self) -> Indices:
        """The wire of each row of `axes`."""
        return np.concatenate([np.arange(self.num_qubits), self.pairs.ravel()])

    @cached_property
    def layers(self) -> Indices:
        """The earliest layer of each gate, from 1."""
        return np.array(finishing_times(self.pairs.tolist()), int)

    @property
    def cost(self) -> Cost:
        return Cost(len(self), int(self.layers.max(initial=0)))

    def astype(self, dtype: np.dtype[Any]) -> "Reflections":
        return Reflections(self.pairs, self.axes.astype(dtype))

    def take_gates(self, gates: Indices) -> "Reflections":
        """The circuit with just these gates, in this order."""
        return Reflections.of(self.starts, self.pairs[gates], self.gate_axes[gates])

    def insert_gates(
        self, times: Sequence[int] | Indices, pairs: Indices, axes: Amplitudes
    ) -> "Reflections":
        """The circuit with more gates, each before the gate that its entry of `times` names."""
        all_pairs = np.insert(self.pairs, times, pairs, axis=0)
        return Reflections.of(
            self.starts, all_pairs, np.insert(self.gate_axes, times, axes, axis=0)
        )


def across(axes: Amplitudes) -> Amplitudes:
    """The unit vector orthogonal to each axis, such that the two are the columns of a rotation."""
    return np.asarray(axes[..., ::-1].conj() * _SIGNS)


def unit_rows(rows: Amplitudes) -> Amplitudes:
    lengths = np.sqrt((rows * rows.conj()).real.sum(axis=-1, keepdims=True))
    return np.asarray(rows / np.maximum(lengths, 1e-300))


def from_gates(num_qubits: int, ops: Sequence[Op]) -> Reflections:
    """The reflections that prepare the very state of `ops`. They are real unless it has an `rz`."""
    later: list[Amplitudes] = [np.eye(2)] * num_qubits
    pairs, axes = [], []
    for op in reversed(only_gates(ops)):
        if isinstance(op, Gate):
            later[op.wire] = later[op.wire] @ gate_matrix(op)
        else:
            sides = [later[op.control] @ _ONE, later[op.target] @ _MINUS]
            pairs.append(sorted(op.wires))
            axes.append(sides if op.control < op.target else sides[::-1])
    return Reflections.of(np.array(later)[:, :, 0], pairs[::-1], np.array(axes[::-1]))
