"""Estimates of where a new gate would gain most, and of which gates would be missed least.

Each estimate changes one place and holds the rest of the circuit still, so it errs towards the
circuit as it is. All places are judged together, in batches.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.fitting.engine.fitter import Fitter
from leafsep.fitting.engine.overlap import whole_contraction
from leafsep.fitting.engine.reflections import Reflections, unit_rows
from leafsep.fitting.engine.schedule import with_probes
from leafsep.numerics.arrays import Amplitudes, Indices, Reals
from leafsep.numerics.spinors import PAULIS

_PAULIS = np.array([np.eye(2), *PAULIS])
_PAULI_PAIRS = np.einsum("aij,bkl->jlikab", _PAULIS, _PAULIS).reshape(16, 16)
_ALTERNATIONS = 8
_LONE_GATE_BONUS = 2.0
"""The factor on a lone gate's estimated gain.

Such a gate also rotates its wires, which its neighbours can undo, and its estimate misses that.
"""


class Insertions(NamedTuple):
    """Ways to add gates: entry i puts `counts[i]` equal ones on `pairs[i]` before `times[i]`."""

    times: Indices
    pairs: Indices
    counts: Indices
    axes: Amplitudes
    gains: Reals
    """The estimated fall in the loss, for each gate that is added."""

    def add_to(
        self,
        circuit: Reflections,
        chosen: list[int],
        shake: Callable[[Amplitudes], Amplitudes] = np.asarray,
    ) -> Reflections:
        """Return `circuit` with the gates of the `chosen` entries, whose axes `shake` may move."""
        each = np.repeat(chosen, self.counts[chosen])
        return circuit.insert_gates(self.times[each], self.pairs[each], shake(self.axes[each]))


@frozen(eq=False)
class Removal:
    gates: tuple[int, ...]
    turns: Amplitudes
    """The one-qubit gates that best stand in for the gates that are removed."""
    worth: float
    """The estimated rise in the loss, for each gate that is removed."""


def insertions(fitter: Fitter, circuit: Reflections, margin: int) -> Insertions:
    """Estimate the best lone gate at each place, and the best two that start by cancelling."""
    steps, where, is_probe = with_probes(circuit, fitter.target.bonds, margin, fitter.partners)
    contraction = whole_contraction(fitter.target, circuit, steps)
    around = contraction.expansion(circuit.axes).environments[is_probe]
    fitter.work += contraction.work + 600 + 8 * len(around)
    paulis = (around.reshape(-1, 16) @ _PAULI_PAIRS).reshape(-1, 4, 4)
    is_real = np.isrealobj(around)
    lone, lone_gains = _lone_gates(paulis.real, is_real, fitter.rng)
    # Two gates reach nearly every unitary, and the best of those gives the sum of singular values.
    twin_gains = 2 * np.log(np.linalg.svd(around, compute_uv=False).sum(axis=1))
    blochs = np.concatenate([lone, _twin_gates(paulis.imag[:, 1:, 1:], is_real)])
    gains = np.concatenate([_LONE_GATE_BONUS * lone_gains, twin_gains / 2])
    where, counts = np.tile(where, (2, 1)), np.repeat([1, 2], len(around))
    return Insertions(where[:, 0], where[:, 1:], counts, _spinors(blochs, is_real), gains)


def removals(circuit: Reflections, environments: Amplitudes) -> list[Removal]:
    """Estimate the removal of each gate alone, and then of each two in a row on one pair.

    `environments` holds the environment before each gate.
    """
    n, pairs = circuit.num_qubits, circuit.pairs.tolist()
    products = (circuit.gate_axes[:, 0, :, None] * circuit.gate_axes[:, 1, None, :]).reshape(-1, 4)
    gates = np.eye(4) - 2 * products[:, :, None] * products[:, None, :].conj()
    without = environments @ gates
    latest, twins = [-1] * n, []
    for gate, (a, b) in enumerate(pairs):
        if latest[a] == latest[b] >= 0:
            twins.append((latest[a], gate))
        latest[a] = latest[b] = gate
    first, second = np.array(twins, int).reshape(-1, 2).T
    turns, sizes = _best_rotations(np.concatenate([without, without[first] @ gates[second]]))
    groups: list[tuple[int, ...]] = [*((gate,) for gate in range(len(pairs))), *twins]
    rises = (-2 * np.log(np.maximum(sizes, 1e-9))).tolist()
    return [Removal(g, t, rise / len(g)) for g, t, rise in zip(groups, turns, rises, strict=True)]


def _best_rotations(around: Amplitudes) -> tuple[Amplitudes, Reals]:
    """The one-qubit gates A and B that make |tr(E (A x B))| largest, and that size."""
    form = around.reshape(-1, 2, 2, 2, 2).transpose(0, 3, 1, 4, 2).reshape(-1, 4, 4)
    # The longest row is a start for the power method, which finds the nearest product.
    second = form[np.arange(len(form)), np.linalg.norm(form, axis=2).argmax(axis=1)].conj()
    square = form.conj().mT @ form
    second = unit_rows((square @ square @ second[:, :, None])[:, :, 0])
    for _ in range(3):
        first = _nearest_unitaries((form @ second[:, :, None]).conj())
        second = _nearest_unitaries((first[:, None, :] @ form).conj())
    sizes = abs(first[:, None, :] @ form @ second[:, :, None]).ravel()
    return np.stack([first, second], axis=1).reshape(-1, 2, 2, 2), sizes


def _nearest_unitaries(flat: Amplitudes) -> Amplitudes:
    """The unitary nearest to each flat 2 x 2 matrix.

    That polar factor is in line with the sum of the matrix and its rephased cofactors.
    """
    flat = flat.reshape(-1, 4)
    flat = flat + 1e-12 * np.array([1.0, 0, 0, 1])
    determinants = flat[:, 0] * flat[:, 3] - flat[:, 1] * flat[:, 2]
    phases = np.where(abs(determinants) > 1e-200, np.sign(determinants), 1)
    summed = flat + phases[:, None] * flat[:, ::-1].conj() * np.array([1, -1, -1, 1])
    return np.asarray(np.sqrt(2) * unit_rows(summed))


def _lone_gates(paulis: Reals, is_real: bool, rng: np.random.Generator) -> tuple[Reals, Reals]:
    """The Bloch vectors of the product state that is least likely, and a reflection's gain."""
    starts = 3
    forms = np.tile(paulis, (starts, 1, 1))
    u, v = np.ones((2, len(forms), 4))
    v[:, 1:] = unit_rows(rng.normal(size=(len(forms), 3)) * [1, not is_real, 1])
    for _ in range(_ALTERNATIONS):
        u[:, 1:] = -unit_rows(np.einsum("nab,nb->na", forms[:, 1:], v))
        v[:, 1:] = -unit_rows(np.einsum("nab,na->nb", forms[:, :, 1:], u))
    chances = np.einsum("na,nab,nb->n", u, forms, v) / 4
    best = chances.reshape(starts, -1).argmin(axis=0) * len(paulis) + np.arange(len(paulis))
    gains = 2 * np.log(np.maximum(1 - 2 * chances[best], 1e-9))
    return np.stack([u[best, 1:], v[best, 1:]], axis=1), gains


def _twin_gates(slopes: Reals, is_real: bool) -> Reals:
    """The Bloch vectors u and v for two cancelling gates to start from, where the slope is best.

    Two gates near them rotate about a x v and u x b, for a and b across them.
    """
    if is_real:
        return np.stack([slopes[:, :, 1], slopes[:, 1, :]], axis=1)
    left, _, right = np.linalg.svd(slopes)
    return np.stack([left[:, :, 1], right[:, 0]], axis=1)


def _spinors(blochs: Reals, is_real: bool) -> Amplitudes:
    x, y, z = np.moveaxis(blochs, -1, 0)
    half = np.arctan2(x if is_real else np.hypot(x, y), z) / 2
    phases = 1 if is_real else np.exp(1j * np.arctan2(y, x))
    return np.stack([np.cos(half), phases * np.sin(half)], axis=-1)
