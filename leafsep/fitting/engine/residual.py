"""The residual: the target with a circuit's gates undone, which its starts should match."""

import numpy as np

from leafsep.fitting.engine.contraction import undo_gate
from leafsep.fitting.engine.overlap import Target
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.engine.schedule import GATE, HIGH, ITEM, KIND, LOW, OPEN, schedule_steps
from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint
from leafsep.tolerances import SVD_ROUNDING


def residual_vector(target: Target, circuit: Reflections) -> Amplitudes:
    n, bra = circuit.num_qubits, np.conjugate(target.vector)
    flipped = circuit.axes[::-1].copy()  # the vector's strides fall with the wire
    for index, (a, b) in enumerate(circuit.pairs[::-1].tolist()):
        undo_gate(bra, 1 << n - 1 - b, 1 << n - 1 - a, flipped, 2 * index)
    return bra.conj()


def residual_tensors(target: Target, circuit: Reflections, bond: int) -> list[Amplitudes]:
    """The residual as an MPS, truncated to this bond. The target must be left-canonical."""
    steps, sites = schedule_steps(circuit, target.bonds, 1), []
    bra, size = np.ones(1, target.dtype), 1  # its first axis is the bond to the sites so far
    for kind, item, low, high in steps[::-1, [KIND, ITEM, LOW, HIGH]].tolist():
        if kind == GATE:
            undo_gate(bra, low, high, circuit.axes, circuit.num_qubits + 2 * item)
        elif kind == OPEN:
            checkpoint()
            basis, values, rest = svd(bra.reshape(2 * size, -1))
            size = min(bond, rank_within(values, SVD_ROUNDING * values[0]))
            sites.append(basis[:, :size].reshape(-1, 2, size).T.conj())
            bra = (values[:size, None] * rest[:size] / values[0]).ravel()
        else:
            site = target.sites[target.offsets[item] : target.offsets[item + 1]]
            bra = (bra.reshape(-1, high) @ site.reshape(low, high).T).ravel()
    return sites[::-1]
