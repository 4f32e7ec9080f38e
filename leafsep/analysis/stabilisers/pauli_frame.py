"""The local basis in which a vector is a stabiliser state, if there is one.

A stabiliser on just a few wires shows in their correlations as a product of one axis for each.
Two such axes fix a wire's basis.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import Unitary, apply_gates

_WIDEST_STABILISER = 6
_MOST_AMPLITUDES_READ = 2**28
_NEAR = 1e-4
"""The tolerance on correlations. It is loose, since whoever uses a frame checks its state."""


class Twin(NamedTuple):
    """Two wires that agree on one axis: a CX from `source` to `copy`, then a gate on each."""

    source: int
    copy: int
    rotations: tuple[Amplitudes, Amplitudes]


class PauliFrame(NamedTuple):
    """A vector in local bases: `core` on `wires`, then `rotations` on those, then the `twins`."""

    wires: list[int]
    core: Amplitudes
    rotations: list[Amplitudes]
    twins: list[Twin]
    error: float


def pauli_frame(vector: Amplitudes) -> PauliFrame | None:
    """Find the local bases in which `vector` may be a stabiliser state, or return None.

    Twins go first, because a pair that always agrees on one axis hides its other axes.
    """
    tensor = vector.reshape([2] * (len(vector).bit_length() - 1)).astype(complex)
    wires, twins, error = list(range(tensor.ndim)), list[Twin](), 0.0
    probes = [wires[:1], wires[-1:], wires[:2], wires[-2:], wires[::2][:3]]
    if not all(_is_flat(_density(tensor, places)) for places in probes):
        return None
    while found := _first_twin(tensor):
        (source, copy), rotations = found
        twins.insert(0, Twin(wires[source], wires[copy], rotations))
        tensor = _undo(zip((source, copy), rotations, strict=True), tensor)
        pairs = np.moveaxis(tensor, (source, copy), (0, 1))
        error += float(np.linalg.norm(pairs[[0, 1], [1, 0]]))
        tensor = np.moveaxis(pairs[[0, 1], [0, 1]], 0, source)
        del wires[copy]
    if (bases := _bases(tensor)) is None:
        return None
    return PauliFrame(wires, _undo(enumerate(bases), tensor).ravel(), bases, twins, error)


def _first_twin(tensor: Amplitudes) -> tuple[tuple[int, int], tuple[Amplitudes, Amplitudes]] | None:
    """The first two wires that always agree on one axis, and the basis of that axis on each."""
    for pair in combinations(range(tensor.ndim), 2):
        if axes := _stabiliser_axes(tensor, pair):
            return pair, (_basis(axes[0]), _basis(axes[1]))
    return None


def _bases(tensor: Amplitudes) -> list[Amplitudes] | None:
    """A unitary for each wire, whose inverse takes the wire's Pauli axes to X, Y and Z."""
    if tensor.ndim <= 2:  # a Bell pair is a stabiliser state once its Schmidt vectors are undone
        left, _, right = np.linalg.svd(tensor.reshape(2, -1))
        return [left, right.T][: tensor.ndim]
    known: list[list[Reals]] = [[] for _ in range(tensor.ndim)]
    work = 0
    for size in range(3, _WIDEST_STABILISER + 1):
        for places in combinations(range(tensor.ndim), size):
            if all(len(known[place]) == 2 for place in places):
                continue
            if (work := work + tensor.size) > _MOST_AMPLITUDES_READ:
                return None
            for place, axis in zip(places, _stabiliser_axes(tensor, places), strict=False):
                if len(known[place]) < 2 and all(abs(axis @ old) < 0.5 for old in known[place]):
                    known[place].append(axis)
        if all(len(axes) == 2 for axes in known):
            return [_basis(*axes) for axes in known]
    return None


def _stabiliser_axes(tensor: Amplitudes, places: Sequence[int]) -> list[Reals]:
    """An axis for each wire, if exactly one stabiliser acts on all of these and no others."""
    density, size = _density(tensor, places), len(places)
    if np.vdot(density, density).real * 2**size < 2 - _NEAR:
        return []
    grid = density.reshape([2] * 2 * size)
    for left in range(size, 0, -1):
        grid = np.tensordot(grid, PAULIS, ([0, left], [2, 1]))
    correlations = grid.real
    if abs(np.sum(correlations**2) - 1) > _NEAR:
        return []
    axes = []
    for _ in places:
        vectors, values, rest = np.linalg.svd(correlations.reshape(3, -1), full_matrices=False)
        axes.append(vectors[:, 0])
        correlations = values[0] * rest[0]
    axes[0] = axes[0] * np.sign(correlations[0])
    return axes if abs(correlations[0]) > 1 - _NEAR else []


def _density(tensor: Amplitudes, places: Sequence[int]) -> Amplitudes:
    """The reduced density matrix of the wires at `places`."""
    matrix = np.moveaxis(tensor, places, range(len(places))).reshape(2 ** len(places), -1)
    return np.asarray(matrix @ matrix.conj().T)


def _is_flat(density: Amplitudes) -> bool:
    """Whether the non-zero eigenvalues are equal, as in every part of a stabiliser state."""
    purity = np.vdot(density, density).real
    return math.isclose(np.vdot(density, density @ density).real, purity**2, rel_tol=_NEAR**2)


def _basis(z_axis: Reals, x_axis: Reals | None = None) -> Amplitudes:
    """The unitary that takes Z to `z_axis`, and X to `x_axis` if that is given."""
    up = np.linalg.eigh(np.tensordot(z_axis, PAULIS, 1))[1][:, 1]
    down = np.array([-up[1], up[0]]).conj()
    if x_axis is not None:
        down = down * np.sign(down.conj() @ np.tensordot(x_axis, PAULIS, 1) @ up)
    return np.column_stack([up, down])


def _undo(rotations: Iterable[tuple[int, Amplitudes]], tensor: Amplitudes) -> Amplitudes:
    """Apply the inverse of each unitary to the axis that it comes with."""
    gates = (Unitary((place,), rotation.conj().T) for place, rotation in rotations)
    return apply_gates(gates, tensor.ravel()).reshape(tensor.shape)
