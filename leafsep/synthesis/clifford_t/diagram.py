"""A state as a decision diagram: each qubit's amplitudes, given the class of the bits before it.

Prefixes in one class have the same future. A list gives a trie, in which each has its own.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from leafsep.mps.algebra import Tensors
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    Mask,
    Reals,
    group_keys,
    group_pairs,
    sum_by,
)
from leafsep.progress import checkpoint

_SAME_RAY = 1e-9
"""The grid on which the futures of two prefixes must agree for them to share a class."""


@frozen(eq=False)
class Layer:
    """One qubit's edges, sorted by their `parents` among the classes before it, and then by bit."""

    wire: int
    parents: Indices
    bits: Bits
    children: Indices
    amplitudes: Amplitudes
    """The amplitude of each edge. Those of one parent have norm 1."""

    @cached_property
    def is_branching(self) -> Mask:
        """Whether each class before the qubit has both edges."""
        return np.asarray(np.bincount(self.parents) == 2)

    @property
    def is_merging(self) -> bool:
        return int(self.children.max()) + 1 < len(self.children)

    def by_class(self, values: Amplitudes) -> Amplitudes:
        """Arrange a value for each edge by its bit and its parent, with 0 where there is none."""
        table = np.zeros((2, len(self.is_branching), *values.shape[1:]), values.dtype)
        table[self.bits, self.parents] = values
        return table


@frozen(eq=False)
class Diagram:
    """A state in which a string's amplitude is the product along its path."""

    layers: tuple[Layer, ...]
    error: float = 0.0
    """A bound on the 2-norm distance from the state that it was made from."""
    even: tuple[int, ...] = ()
    """Further wires, which are in |+>."""

    @cached_property
    def flows(self) -> list[Reals]:
        """The probability of each edge of each layer."""
        flows, chances = [], np.ones(1)
        for layer in self.layers:
            flows.append(chances[layer.parents] * abs(layer.amplitudes) ** 2)
            chances = sum_by(layer.children, flows[-1])
        return flows

    @property
    def is_trie(self) -> bool:
        return not any(layer.is_merging for layer in self.layers)

    def prune(self, least: float) -> tuple["Diagram", float]:
        """Drop the edges less likely than `least`. Return the rest at norm 1, and its fidelity."""
        # Some path must be left.
        least = min(
            least, self.flows[-1].max() if self.is_trie else 0.5 / sum(map(len, self.flows))
        )
        amplitudes, norms = [], np.ones(self.layers[-1].children.max() + 1)
        for layer, flow in zip(self.layers[::-1], self.flows[::-1], strict=True):
            kept = layer.amplitudes * norms[layer.children] * (flow >= least)
            norms = np.sqrt(np.bincount(layer.parents, abs(kept) ** 2))
            amplitudes.append(kept / np.where(norms > 0, norms, 1)[layer.parents])
        layers, places = [], np.zeros(1, np.intp)
        for layer, values in zip(self.layers, amplitudes[::-1], strict=True):
            edges = np.flatnonzero((values != 0) & (places[layer.parents] >= 0))
            parents, reached = (
                places[layer.parents[edges]],
                np.zeros(layer.children.max() + 1, bool),
            )
            reached[layer.children[edges]] = True
            places = np.where(reached, reached.cumsum() - 1, -1)
            children = places[layer.children[edges]]
            layers.append(Layer(layer.wire, parents, layer.bits[edges], children, values[edges]))
        return evolve(self, layers=tuple(layers)), float(norms[0]) ** 2

    def strings(self) -> Bits:
        """The bits of each path of a trie, in the order of its layers and of its last edges."""
        columns, edges = [], np.arange(len(self.layers[-1].bits))
        for layer in reversed(self.layers):
            columns.append(layer.bits[edges])
            edges = layer.parents[edges]
        return np.transpose(columns[::-1])


def trie_of(bits: Bits, amplitudes: Amplitudes, wires: Sequence[int]) -> tuple[Diagram, Indices]:
    """The trie of distinct rows, with a column for each of `wires`, and each row's last edge."""
    layers, chances = [], abs(amplitudes) ** 2
    classes, before = np.zeros(len(bits), np.intp), np.array([chances.sum()])
    for column, wire in zip(bits.T, wires, strict=True):
        first, edges = group_keys(2 * classes + column)
        after, parents = np.bincount(edges, chances), classes[first]
        sizes = np.sqrt(after / np.maximum(before[parents], np.finfo(float).tiny))
        layers.append(Layer(wire, parents, column[first], np.arange(len(first)), sizes))
        classes, before = edges, after
    phases = np.sign(amplitudes[first])
    layers[-1] = evolve(layers[-1], amplitudes=layers[-1].amplitudes * phases)
    return Diagram(tuple(layers)), classes


def most_telling_order(bits: Bits) -> list[int]:
    """Order the columns so that the first tell rows apart soonest, and few layers branch."""
    order: list[int] = []
    classes = np.zeros(len(bits), np.intp)
    while len(shared := np.flatnonzero(np.bincount(classes)[classes] > 1)):
        checkpoint()
        rows = shared[classes[shared].argsort(kind="stable")]
        starts = np.flatnonzero(np.diff(classes[rows], prepend=-1))
        ones = np.add.reduceat(bits[rows], starts, dtype=np.int64)
        sizes = np.diff(starts, append=len(rows))[:, None]
        order.append(int((ones * (sizes - ones)).sum(axis=0).argmax()))
        classes = group_pairs(classes, bits[:, order[-1]])
    return order + sorted({*range(bits.shape[1])} - {*order})


def diagram_of(tensors: Tensors, wires: Sequence[int], most_edges: int) -> Diagram | None:
    """The diagram of a right-canonical MPS, unless it has over `most_edges` edges in all.

    A prefix leaves a vector on the bond, and those that are parallel make one class. The class
    keeps the phase of its first prefix, so that only merging edges have one.
    """
    layers, rays, chances, error = [], np.ones((1, 1)), np.ones(1), 0.0
    for tensor, wire in zip(tensors, wires, strict=True):
        checkpoint()
        grown = np.tensordot(rays, tensor, 1).reshape(2 * len(rays), -1)
        sizes = np.linalg.norm(grown, axis=1)
        flows, edges = chances.repeat(2) * sizes**2, np.flatnonzero(sizes > _SAME_RAY)
        if (most_edges := most_edges - len(edges)) < 0:
            return None
        grown, sizes = grown[edges] / sizes[edges, None], sizes[edges]
        # A random direction gives every ray a phase and a label, whatever the bond's size.
        probes = grown @ np.random.default_rng(0).normal(size=(grown.shape[1], 3))
        phases = np.sign(probes[:, :1]) + (probes[:, :1] == 0)
        labels = np.rint((probes / phases).astype(complex).view(float) / _SAME_RAY) + 0.0
        _, first, children = np.unique(labels, return_index=True, return_inverse=True, axis=0)
        rays, children = grown[first], children.ravel()
        turns = np.sign(np.vecdot(rays[children], grown))
        misses = np.ones(len(flows))
        misses[edges] = np.linalg.norm(grown - turns[:, None] * rays[children], axis=1)
        error, chances = error + math.sqrt(flows @ misses**2), sum_by(children, flows[edges])
        parents, bits = np.divmod(edges, 2)
        layers.append(Layer(wire, parents, bits.astype(np.uint8), children, sizes * turns))
    return Diagram(tuple(layers), error)
