"""A state in the form that fitting works on, and a fitted circuit as an offer."""

import math

import numpy as np
from attrs import frozen

from leafsep.analysis.tensors.wire_order import correlated_order
from leafsep.fitting.engine.fitter import Subject
from leafsep.fitting.engine.reflections import Reflections, from_gates
from leafsep.fitting.engine.rotations import fixed_gates
from leafsep.ir import Circuit
from leafsep.ir.ops import blank_label
from leafsep.mps.algebra import Tensors, contract_mps
from leafsep.mps.canonical import truncate_mps
from leafsep.mps.listing import tensors_of
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.search.offers import Offer

_MOST_REORDERED_QUBITS = 18
_HARMLESS_ERROR = 1e-12
_CLEAR_GAIN = 0.7
"""The most that another qubit order's truncations may lose, as a share of the given order's."""


@frozen(eq=False)
class Ordered:
    """A state with its wires in some order along a line."""

    subject: Subject
    wires: Indices

    def offer(self, route: str, circuit: Reflections) -> Offer:
        """Offer a fitted circuit, with the fidelity and phase of its gates as they are written."""
        n, gates = len(self.wires), fixed_gates(circuit)
        log_overlap = self.subject.log_overlap(from_gates(n, gates))
        wires = self.wires.tolist()
        ops = [blank_label(n), *(gate.on_wires(wires) for gate in gates)]
        return Offer(
            route, Circuit(n, ops, -log_overlap.imag), min(math.exp(2 * log_overlap.real), 1.0)
        )


def as_given(tensors: Tensors) -> Ordered:
    return Ordered(Subject(tensors), np.arange(len(tensors)))


def reorder_qubits(given: Ordered) -> Ordered:
    """Put correlated wires side by side, if that makes the state clearly easier to truncate."""
    tensors, n = given.subject.tensors, len(given.wires)
    if not 3 < n <= _MOST_REORDERED_QUBITS:
        return given
    vector = contract_mps(tensors)
    wires = correlated_order(vector)
    shuffled: Amplitudes = vector.reshape([2] * n).transpose(wires).ravel()
    others = tensors_of(shuffled, _HARMLESS_ERROR)
    is_better = _truncation_loss(others) < _CLEAR_GAIN * _truncation_loss(tensors)
    return Ordered(Subject(others), wires) if is_better else given


def _truncation_loss(tensors: Tensors) -> float:
    losses = (truncate_mps(tensors, [bond] * len(tensors)).loss for bond in (2, 4))
    return math.sqrt(math.prod(loss + _HARMLESS_ERROR for loss in losses))
