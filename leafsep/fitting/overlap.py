"""The overlap of a circuit with a matrix product state, and its gradient.

The circuit runs on a window of wires. A wire is opened when a gate first needs it, and closed
against its site of the target once its gates are done. On a chain the window stays narrow, so the
work is linear in the sites; with gates between any pairs it is the dense vector.

    open wires, last used first  ==[ window ]--  the target's bond after the last closed site
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from leafsep.fitting.metric import WireMetric
from leafsep.fitting.reflections import Reflections
from leafsep.ir.arrays import Amplitudes, Indices, Reals
from leafsep.mps.algebra import Tensors
from leafsep.mps.canonical import rank_within, svd
from leafsep.tolerances import SVD_ROUNDING

_OPEN, _GATES, _CLOSE = range(3)
_SITES_PER_RESCALING = 32
_TINY = 1e-150
_NUMBERS_PER_CALL = 1500
"""A window of this many numbers takes as long as the Python around one step."""
_CALLS_PER_PASS = 30


class Target:
    """The state that circuits are fitted to, and a count of the work spent on it."""

    def __init__(self, tensors: Tensors) -> None:
        self.dtype = np.result_type(*{tensor.dtype for tensor in tensors})
        self.bras = [
            np.ascontiguousarray(site.conj().swapaxes(0, 1), self.dtype).reshape(2 * len(site), -1)
            for site in tensors
        ]
        self.work = 0.0
        """In steps on a small window."""


class Point(NamedTuple):
    axes: Amplitudes
    loss: float
    slope: Reals
    """By the real coordinates of z, where each axis u moves to u + z across(u)."""
    densities: Amplitudes
    """Those of each block's two wires before it, as far as the circuit has reached the target."""


class _Step(NamedTuple):
    kind: int
    item: int
    """The wire that is opened or closed, or the block of gates."""
    there: Indices | None
    """The order of the window's rows that puts the step's wires in place, and its inverse."""
    back: Indices | None


class Overlap:
    """The contraction for one pattern of gates, to be run with any axes.

    With a `margin`, wires open early and close late, every gate is a step of its own, and the
    gates run in the order given. That is the form in which to look for places to change.
    """

    def __init__(self, target: Target, circuit: Reflections, margin: int | None = None) -> None:
        self.target, self.num_qubits = target, circuit.num_qubits
        self.steps: list[_Step] = []
        self.layouts: list[tuple[int, ...]] = []
        """The open wires after each step."""
        pairs = circuit.pairs.tolist()
        blocks = _blocks(pairs, self.num_qubits) if margin is None else None
        stages = closing_sites(pairs, self.num_qubits)
        if blocks is None:
            blocks = [[gate, -1] for gate in range(len(pairs))]
        self.blocks = np.array(blocks, int).reshape(-1, 2)
        self._wires = circuit.wires
        self.work = float(_CALLS_PER_PASS)
        self._schedule([(stages[gate], *pairs[gate]) for gate, _ in blocks], margin or 0)
        target.work += 20 + len(self.steps)

    @cached_property
    def metric(self) -> WireMetric:
        return WireMetric(self._wires, self.blocks, self.num_qubits)

    def _schedule(self, blocks: list[tuple[int, ...]], margin: int) -> None:
        n, bras = self.num_qubits, self.target.bras
        window: list[int] = []
        opened, closed = [False] * n, 0
        weight = (2.5 if self.target.dtype.kind == "c" else 1) / _NUMBERS_PER_CALL

        def add(kind: int, item: int, rows: tuple[Indices | None, Indices | None]) -> None:
            self.steps.append(_Step(kind, item, *rows))
            self.layouts.append(tuple(window))
            bond = len(bras[closed]) // 2 if closed < n else 1
            self.work += 1 + weight * (bond << len(window))

        def require(wire: int) -> None:
            if not opened[wire]:
                opened[wire] = True
                window.insert(0, wire)
                add(_OPEN, wire, (None, None))

        def close_until(site: int) -> None:
            nonlocal closed
            while closed < site:
                for wire in range(closed, min(closed + 2 * margin + 1, n)):
                    require(wire)
                rows = _to_back(len(window), window.index(closed))
                window.remove(closed)
                closed += 1
                add(_CLOSE, closed - 1, rows)

        order = range(len(blocks))
        for block in order if margin else sorted(order, key=lambda block: blocks[block][0]):
            stage, a, b = blocks[block]
            close_until(stage - margin)
            for wire in range(closed, min(b + margin + 1, n)) if margin else (b, a):
                require(wire)
            rows = _to_front(len(window), window.index(a), window.index(b))
            window.remove(a)
            window.remove(b)
            window[:0] = a, b
            add(_GATES, block, rows)
        close_until(n)

    def log_overlap(self, axes: Amplitudes, present: Reals | None = None) -> complex:
        """The logarithm of <target|circuit>. Gates whose entry of `present` is 0 are left out."""
        self.target.work += self.work / 2.5
        first, second = self._gates(axes, present)[1]
        return self._forward(axes, second @ first)[0]

    def loss(self, axes: Amplitudes, present: Reals | None = None) -> float:
        """Minus the logarithm of the fidelity. Errors in distant places add up in it."""
        return -2 * self.log_overlap(axes, present).real

    def point(self, axes: Amplitudes, present: Reals | None = None) -> Point:
        self.target.work += self.work
        n = self.num_qubits
        products, (first, second) = self._gates(axes, present)
        blocks = second @ first
        log_overlap, inputs, last = self._forward(axes, blocks)
        pulls, around = np.empty_like(axes), np.empty_like(blocks)
        bra = last
        for (kind, item, _, back), ket in zip(self.steps[::-1], inputs[::-1], strict=True):
            if kind == _GATES:
                bra = bra.reshape(4, -1)
                bra.dot(ket.T, around[item])
                bra = blocks[item].T.dot(bra)
            elif kind == _OPEN:
                bra = bra.reshape(2, -1)
                bra.dot(ket, pulls[item])
                bra = axes[item].dot(bra)
            else:
                bra = bra.reshape(-1, ket.shape[1]).dot(ket.T)
            if back is not None:
                bra = bra.reshape(len(back), -1).take(back, 0)
        each = np.empty((len(products) + 1, 4, 4), axes.dtype)
        each[self.blocks[:, 0]] = second.mT @ around
        each[self.blocks[:, 1]] = around @ first.mT
        pull = ((each[:-1].conj() + each[:-1].mT) @ products[:, :, None]).reshape(-1, 2, 2)
        pull *= 4 if present is None else 4 * present[:, None, None]
        pulls[:n] = -2 * pulls[:n].conj()
        us, vs = axes[n::2].conj(), axes[n + 1 :: 2].conj()
        pulls[n::2] = pull[:, :, 0] * vs[:, :1] + pull[:, :, 1] * vs[:, 1:]
        pulls[n + 1 :: 2] = pull[:, 0] * us[:, :1] + pull[:, 1] * us[:, 1:]
        slope = axes[:, 0] * pulls[:, 1] - axes[:, 1] * pulls[:, 0]
        return Point(axes, -2 * log_overlap.real, slope.view(float), around.mT @ blocks)

    def cuts(self, axes: Amplitudes) -> Iterator["Cut"]:
        """The network cut open after each step that opens a wire or runs a gate, last first."""
        self.target.work += 2 * self.work
        blocks = self._gates(axes, None)[1][0]
        _, inputs, bra = self._forward(axes, blocks)
        time = len(blocks)
        for step, ket, layout in zip(
            self.steps[::-1], inputs[::-1], self.layouts[::-1], strict=True
        ):
            if step.kind == _CLOSE:
                bra = bra.reshape(-1, ket.shape[1]).dot(ket.T)
            else:
                is_gate = step.kind == _GATES
                matrix = blocks[step.item] if is_gate else axes[step.item][:, None]
                bra = bra.reshape(len(matrix), -1)
                after = matrix.dot(ket.reshape(matrix.shape[1], -1))
                yield Cut(time, layout[: 1 + is_gate], layout, bra, after)
                bra, time = matrix.T.dot(bra), time - is_gate
            if step.back is not None:
                bra = bra.reshape(len(step.back), -1).take(step.back, 0)

    def residual(self, axes: Amplitudes, bond: int) -> list[Amplitudes]:
        """The target with the gates undone, cut to this bond. It needs a margin."""
        self.target.work += 3 * self.work + 20 * self.num_qubits
        blocks, sites = self._gates(axes, None)[1][0], []
        bra, size = np.ones(1, axes.dtype), 1  # its first axis is the bond to the sites so far
        for kind, item, _, back in reversed(self.steps):
            if kind == _GATES:
                bra = blocks[item].T @ bra.reshape(size, 4, -1)
            elif kind == _OPEN:
                basis, values, rest = svd(bra.reshape(2 * size, -1))
                size = min(bond, rank_within(values, SVD_ROUNDING * values[0]))
                sites.append(basis[:, :size].reshape(-1, 2, size).T.conj())
                bra = values[:size, None] * rest[:size] / values[0]
            else:
                site = self.target.bras[item]
                bra = bra.reshape(-1, site.shape[1]).dot(site.T)
            if back is not None:
                bra = bra.reshape(size, len(back), -1).take(back, 1)
        return sites[::-1]

    def _gates(self, axes: Amplitudes, present: Reals | None) -> tuple[Amplitudes, Amplitudes]:
        """Each gate's product state, and the matrices of each block's first and second gates."""
        n = self.num_qubits
        products = (axes[n::2, :, None] * axes[n + 1 :: 2, None, :]).reshape(-1, 4)
        scaled = products.conj() * (-2 if present is None else -2 * present[:, None])
        matrices = np.zeros((len(products) + 1, 4, 4), axes.dtype)
        np.multiply(products[:, :, None], scaled[:, None, :], out=matrices[:-1])
        matrices.reshape(-1, 16)[:, ::5] += 1
        return products, matrices[self.blocks.T]

    def _forward(
        self, axes: Amplitudes, blocks: Amplitudes
    ) -> tuple[complex, list[Amplitudes], Amplitudes]:
        """The log of the overlap; what the way back needs of each step; and where that starts."""
        ket: Amplitudes = np.ones(1, axes.dtype)
        kept: list[Amplitudes] = []
        log_scale = 0.0
        columns, bras = axes[:, :, None], self.target.bras
        for kind, item, there, _ in self.steps:
            if there is not None:
                ket = ket.reshape(len(there), -1).take(there, 0)
            if kind == _GATES:
                ket = ket.reshape(4, -1)
                kept.append(ket)
                ket = blocks[item].dot(ket)
            elif kind == _OPEN:
                kept.append(ket.ravel())
                ket = columns[item].dot(ket.reshape(1, -1))
            else:
                site = bras[item]
                ket = ket.reshape(-1, len(site)).dot(site)
                if item % _SITES_PER_RESCALING == _SITES_PER_RESCALING - 1:
                    size = float(abs(ket).max()) + _TINY
                    ket, site, log_scale = ket / size, site / size, log_scale + math.log(size)
                kept.append(site)
        overlap = ket.item() if abs(ket.item()) > _TINY else _TINY
        return log_scale + cmath.log(overlap), kept, np.full(1, 1 / overlap, axes.dtype)


class Cut(NamedTuple):
    time: int
    """How many gates come before it."""
    changed: tuple[int, ...]
    """The wire that was just opened, or the two that a gate has just met."""
    layout: tuple[int, ...]
    bra: Amplitudes
    ket: Amplitudes

    def around(self, a: int, b: int) -> Amplitudes:
        """The matrix E for which a gate G on these wires multiplies the overlap by tr(E G)."""
        rows = _to_front(len(self.layout), self.layout.index(a), self.layout.index(b))[0]
        bra, ket = self.bra, self.ket
        if rows is not None:
            bra, ket = (side.reshape(len(rows), -1).take(rows, 0) for side in (bra, ket))
        return np.asarray(ket.reshape(4, -1).dot(bra.reshape(4, -1).T))


def closing_sites(pairs: Sequence[Sequence[int]], num_qubits: int) -> list[int]:
    """For each gate, the first site that cannot close before it."""
    due, sites = list(range(num_qubits)), []
    for a, b in reversed(pairs):
        due[a] = due[b] = min(due[a], due[b])
        sites.append(due[a])
    return sites[::-1]


def in_closing_order(circuit: Reflections) -> Reflections:
    sites = closing_sites(circuit.pairs.tolist(), circuit.num_qubits)
    return circuit.taken(np.argsort(sites, kind="stable"))


def window_widths(circuit: Reflections) -> Indices:
    """How many wires are open when each site closes."""
    n = circuit.num_qubits
    opening = np.arange(n)
    sites = np.array(closing_sites(circuit.pairs.tolist(), n), int)
    np.minimum.at(opening, circuit.pairs, sites[:, None])
    return np.cumsum(np.bincount(opening, minlength=n)) - np.arange(n)


def _blocks(pairs: list[list[int]], num_qubits: int) -> list[list[int]]:
    """Two gates in a row on one pair share a step. A lone gate's partner is -1."""
    blocks: list[list[int]] = []
    latest = [-1] * num_qubits
    for gate, (a, b) in enumerate(pairs):
        if latest[a] == latest[b] >= 0 and blocks[latest[a]][1] < 0:
            blocks[latest[a]][1] = gate
        else:
            latest[a] = latest[b] = len(blocks)
            blocks.append([gate, -1])
    return blocks


@lru_cache(maxsize=1024)
def _to_front(width: int, first: int, second: int) -> tuple[Indices | None, Indices | None]:
    return _rows([first, second, *(axis for axis in range(width) if axis not in (first, second))])


@lru_cache(maxsize=256)
def _to_back(width: int, last: int) -> tuple[Indices | None, Indices | None]:
    return _rows([*(axis for axis in range(width) if axis != last), last])


def _rows(axes: list[int]) -> tuple[Indices | None, Indices | None]:
    if axes == sorted(axes):
        return None, None
    numbers = np.arange(1 << len(axes)).reshape([2] * len(axes))
    return numbers.transpose(axes).ravel(), numbers.transpose(np.argsort(axes)).ravel()
