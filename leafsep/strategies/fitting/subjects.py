"""A state in the form that fitting works on, and a fitted circuit as an offer."""

import math

import numpy as np
from attrs import frozen

from leafsep.fitting.engine.fitter import Subject
from leafsep.fitting.engine.reflections import Reflections, from_gates
from leafsep.fitting.engine.rotations import fixed_gates
from leafsep.ir import Circuit
from leafsep.ir.ops import blank_label
from leafsep.mps.algebra import Tensors
from leafsep.numerics.arrays import Indices
from leafsep.search.offers import Offer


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
