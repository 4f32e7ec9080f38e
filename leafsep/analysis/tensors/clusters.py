"""A tensor tree in any qubit order, by joining whichever few wires have a low rank."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, compress
from typing import TypeAlias

import numpy as np

from leafsep.ir import Isometry
from leafsep.ir.tensors import wires_for
from leafsep.mps.listing import row_basis
from leafsep.numerics.arrays import Amplitudes

_Group: TypeAlias = tuple[Isometry, ...]
_SAMPLING_NOISE = 30


def clustered_tree(vector: Amplitudes, widest: int, error: float) -> Isometry | None:
    """Join groups of up to `widest` wires that fit on fewer, narrowest first, if there are any.

    Each join drops a norm of up to `error`. The root holds whatever cannot be joined.
    """
    state = _Clusters(vector, error)
    width = len(state.nodes)
    while any(state.join_best(wires) for wires in range(1, widest + 1)):
        pass
    if sum(wires_for(node.bond) for node in state.nodes) == width:
        return None
    root = state.tensor.reshape(-1, 1)
    return Isometry(tuple(state.nodes), (), root / np.linalg.norm(root))


class _Clusters:
    """A state being clustered: `tensor` has one axis for the states of each of `nodes`.

    Each wire starts in a random basis. A few entries then show a group's rank as well as all do.
    """

    def __init__(self, vector: Amplitudes, error: float) -> None:
        self._error, self._rng = error, np.random.default_rng(0)
        self._ranks: dict[_Group, int] = {}
        self.nodes: list[Isometry] = []
        for wire in range(len(vector).bit_length() - 1):
            angle = self._rng.uniform(0.6, 0.97)
            cos, sin = math.cos(angle), math.sin(angle)
            self.nodes.append(Isometry((), (wire,), np.array([[cos, -sin], [sin, cos]])))
            vector = vector.reshape(2, -1).T @ self.nodes[-1].matrix
        self.tensor = vector.reshape([2] * len(self.nodes))

    def join_best(self, wires: int) -> bool:
        """Join the group on this many wires with the lowest rank, if that frees a wire."""
        groups, room = list(self._groups(wires)), 2 ** (wires - 1)
        self._sample_ranks([group for group in groups if group not in self._ranks], room)
        fitting = (group for group in groups if self._ranks[group] <= room)
        for group in sorted(fitting, key=self._ranks.__getitem__):
            axes = [self.nodes.index(node) for node in group]
            moved = np.moveaxis(self.tensor, axes, range(-len(axes), 0))
            matrix = moved.reshape(-1, math.prod(node.bond for node in group))
            states = row_basis(matrix, self._error)
            self._ranks[group] = len(states)
            if len(states) <= room:
                self.nodes = [node for node in self.nodes if node not in group]
                self.nodes.append(Isometry(group, (), states.T))
                self.tensor = (matrix @ states.conj().T).reshape([n.bond for n in self.nodes])
                return True
        return False

    def _groups(self, wires: int) -> Iterator[_Group]:
        """Yield the groups of nodes on this many wires in all, unless that is over half.

        Past half of the wires, a group's rank is low for want of others, which shows nothing.
        """
        widths = {node: wires_for(node.bond) for node in self.nodes if node.bond > 1}
        if 2 * wires > sum(widths.values()):
            return
        for size in range(1, wires + 1):
            totals = map(sum, combinations(widths.values(), size))
            yield from compress(combinations(widths, size), (total == wires for total in totals))

    def _sample_ranks(self, groups: list[_Group], room: int) -> None:
        """Estimate the groups' ranks from a few random columns, exactly only up to `room` + 1."""
        if not groups:
            return
        shape, axis_of = self.tensor.shape, {node: axis for axis, node in enumerate(self.nodes)}
        strides = np.cumprod([1, *shape[:0:-1]])[::-1]
        offsets = self._rng.integers(shape, size=(room + 4, len(shape))) * strides
        by_sizes: defaultdict[tuple[int, ...], list[_Group]] = defaultdict(list)
        size_of = dict(zip(self.nodes, shape, strict=True))
        for group in groups:
            by_sizes[tuple(map(size_of.__getitem__, group))].append(group)
        for sizes, alike in by_sizes.items():
            axes = np.array([axis_of[node] for group in alike for node in group]).reshape(
                -1, len(sizes)
            )
            rows = strides[axes] @ np.indices(sizes).reshape(len(sizes), -1)
            columns = offsets.sum(axis=1) - offsets.T[axes].sum(axis=1)
            samples = self.tensor.ravel()[rows[:, :, None] + columns[:, None, :]]
            rests = np.linalg.norm(np.asarray(np.linalg.qr(samples, mode="r")), axis=2)
            floor = _SAMPLING_NOISE * self._error * np.linalg.norm(rests, axis=1, keepdims=True)
            self._ranks.update(zip(alike, (rests > floor).sum(axis=1).tolist(), strict=True))
