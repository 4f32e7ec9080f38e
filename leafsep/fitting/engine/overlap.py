"""The overlap of a circuit with a matrix product state, whole or on a stretch of its sites."""

import cmath
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from leafsep.fitting.engine.contraction import TensorNetwork, contract
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import (
    AT,
    CLOSE,
    GATE,
    HIGH,
    ITEM,
    KIND,
    LOW,
    OPEN,
    SIZE,
    schedule_steps,
)
from leafsep.mps.algebra import Tensors, contract_mps
from leafsep.numerics.arrays import Amplitudes, Indices

_WORK_PER_PASS = 10
_WORK_PER_STEP = 0.1
_WORK_PER_NUMBER = 1 / 500
"""The work for each real number in a gate's window."""
_CLOSING_PER_BOND = 0.05
"""What a closing takes for each unit of the next bond, as a share of what a gate takes."""


class Target:
    """The state that circuits are fitted to. Nothing changes it, so searches can share one."""

    def __init__(self, tensors: Tensors, dtype: DTypeLike | None = None) -> None:
        self.tensors = tensors
        self.bonds = np.array([*map(len, tensors), 1])
        self.offsets = np.cumsum([0, *(site.size for site in tensors)])
        bras = [site.conj().swapaxes(0, 1).ravel() for site in tensors]
        self.sites = np.concatenate(bras, dtype=dtype)
        self.dtype = self.sites.dtype

    @cached_property
    def vector(self) -> Amplitudes:
        return contract_mps(self.tensors).astype(self.dtype)


class Expansion(NamedTuple):
    """The loss to first order."""

    loss: float
    slope: Amplitudes
    """The loss's gradient by z, where each axis u moves to u + z across(u)."""
    environments: Amplitudes
    """The environment E before each gate: a gate G put there multiplies the overlap by tr(E G)."""


class Contraction:
    """The overlap as a function of some `rows` of a circuit's axes, which its methods take."""

    def __init__(self, network: TensorNetwork, rows: Indices, wires: Indices) -> None:
        self.network, self.rows, self.wires = network, rows, wires
        steps = network.steps
        closings = steps[:, KIND] == CLOSE
        numbers = steps[:, SIZE] @ np.where(closings, _CLOSING_PER_BOND * steps[:, HIGH], 1)
        weight = _WORK_PER_NUMBER * (3 if network.sites.dtype.kind == "c" else 1)
        self.work = _WORK_PER_PASS + _WORK_PER_STEP * len(steps) + weight * float(numbers)
        """The work of one pass forward and back."""

    def log_overlap(self, axes: Amplitudes) -> complex:
        """The logarithm of <target|circuit>."""
        nothing = np.empty((0, 4, 4), axes.dtype)
        loss, phase = contract(self.network, axes, nothing.ravel(), nothing)
        return complex(-loss / 2, cmath.phase(phase))

    def expansion(self, axes: Amplitudes) -> Expansion:
        network = self.network
        places = np.count_nonzero(network.steps[:, KIND] != CLOSE) - network.num_starts
        slope, environments = np.empty(len(axes), axes.dtype), np.empty((places, 4, 4), axes.dtype)
        return Expansion(contract(network, axes, slope, environments)[0], slope, environments)


def whole_contraction(
    target: Target, circuit: Reflections, steps: Indices | None = None
) -> Contraction:
    """The overlap as a function of all the circuit's axes. `steps` replace the usual schedule."""
    steps = schedule_steps(circuit, target.bonds) if steps is None else steps
    one, length = np.ones(1, target.dtype), steps[-1, AT] + steps[-1, SIZE] + 1
    tapes = np.empty(length, target.dtype), np.empty(length, target.dtype)
    network = TensorNetwork(
        steps, circuit.num_qubits, target.sites, target.offsets, one, one, *tapes,
        np.ones(len(steps)),
    )  # fmt: skip
    rows = _rows(steps, circuit.num_qubits)
    return Contraction(network, rows, circuit.wires[rows])


class Stretches:
    """A circuit's environments at every bond, with which any stretch can be refitted alone."""

    def __init__(self, target: Target, circuit: Reflections) -> None:
        self._circuit, self.whole = circuit, whole_contraction(target, circuit)
        self.environments = self.whole.expansion(circuit.axes[self.whole.rows]).environments
        """The environment before each gate, in closing order."""
        network = self.whole.network
        self._tapes = np.empty_like(network.kets), np.empty_like(network.bras)
        is_closing = network.steps[:, KIND] == CLOSE
        self._first_steps = [0, *(np.flatnonzero(is_closing) + 1).tolist()]
        self._opening_sites = is_closing.cumsum()[network.steps[:, KIND] == OPEN]

    def around(self, gates: Sequence[int], reach: int) -> range:
        """The sites within `reach` of all steps up to these gates on their two wires."""
        a, b = self._circuit.pairs[gates[0]].tolist()
        end = min(b + reach + 1, self._circuit.num_qubits)
        return range(self._opening_sites[max(a - reach, 0)], end)

    def without(self, gates: Sequence[int], sites: range) -> Contraction:
        """The contraction over `sites` with these gates left out.

        The whole circuit's overlap is scaled to 1 at every bond, so its loss is the rise in the
        loss.
        """
        network, n = self.whole.network, self._circuit.num_qubits
        within = slice(self._first_steps[sites.start], self._first_steps[sites.stop])
        steps = network.steps[within]
        at, size = steps[0, AT], steps[0, SIZE]
        left = network.kets[at : at + size]
        at, size, low, high = steps[-1, [AT, SIZE, LOW, HIGH]].tolist()
        right = network.bras[at + size :][: size // low * high] * network.scales[within].prod()
        is_kept = (steps[:, ITEM] != gates[0]) & (steps[:, ITEM] != gates[-1])
        steps = steps[is_kept | (steps[:, KIND] != GATE)]
        rows = _rows(steps, n)
        part = TensorNetwork(
            steps, int(np.count_nonzero(rows < n)), network.sites, network.offsets, left, right,
            *self._tapes, np.ones(len(steps)),
        )  # fmt: skip
        return Contraction(part, rows, self._circuit.wires[rows])


def _rows(steps: Indices, num_qubits: int) -> Indices:
    """The rows of the circuit's axes that `steps` use: the starts, and then the gates."""
    kinds, items = steps[:, KIND], steps[:, ITEM]
    firsts = num_qubits + 2 * items[kinds == GATE]
    rows = firsts.repeat(2)
    rows[1::2] += 1
    return np.concatenate([items[kinds == OPEN], rows])
