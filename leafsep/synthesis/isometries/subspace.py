"""The states that a few wires may be in, while a tensor tree is taken apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.ir import CX, Gate
from leafsep.mps.listing import row_basis
from leafsep.numerics.arrays import Amplitudes

_MOST_LOST = 1e-10


@frozen(eq=False)
class Subspace:
    """Orthonormal states, one for each column of `basis`. The first wire is most significant."""

    wires: tuple[int, ...]
    basis: Amplitudes

    @property
    def dimension(self) -> int:
        return int(self.basis.shape[1])

    def led_by(self, wires: Sequence[int]) -> "Subspace":
        """Return the subspace with `wires` moved to the front."""
        order = (*wires, *(wire for wire in self.wires if wire not in wires))
        axes = [*map(self.wires.index, order), len(order)]
        grid = self.basis.reshape([2] * len(order) + [-1]).transpose(axes)
        return Subspace(order, grid.reshape(self.basis.shape))

    def support(self, window: Sequence[int], error: float) -> "Subspace":
        """Return the subspace that `window` alone may be in, but for a norm of up to `error`."""
        matrix = self.led_by(window).basis.reshape(2 ** len(window), -1)
        if len(window) == len(self.wires):
            return Subspace(tuple(window), matrix)
        return Subspace(tuple(window), row_basis(matrix.T, error).T)

    def map_support(self, before: "Subspace", after: "Subspace") -> "Subspace":
        """Map these states by taking each state of `before`, their support, to that of `after`."""
        ordered = self.led_by(before.wires)
        shares = before.basis.conj().T @ ordered.basis.reshape(len(before.basis), -1)
        wires = after.wires + ordered.wires[len(before.wires) :]
        return Subspace(wires, _orthonormal((after.basis @ shares).reshape(-1, self.dimension)))


class Cleared(NamedTuple):
    """A subspace on fewer wires, with the gates that restore it.

    `gates` take each state of `rest`, with every other wire at |0>, to the one it came from.
    """

    gates: list[CX | Gate]
    rest: Subspace


def complete_unitary(columns: Amplitudes) -> Amplitudes:
    """A unitary that starts with these orthonormal columns."""
    others = np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]
    return np.hstack([columns, others])


def _orthonormal(basis: Amplitudes) -> Amplitudes:
    """Undo rounding, which would otherwise multiply from one site to the next."""
    excess = basis.conj().T @ basis - np.eye(basis.shape[1])
    if not abs(excess).max() < _MOST_LOST:
        raise RuntimeError("An exact step lost amplitude. Please report this as a leafsep bug.")
    return np.asarray(basis - basis @ excess / 2)
