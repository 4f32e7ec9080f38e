"""What `LeafsepStatePrep` becomes for a batch: one template, and a row of angles for each state."""

from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation, Operator
from pennylane.wires import Wires, WiresLike

from leafsep.backends.to_pennylane import operations
from leafsep.families.listed import ListedFamily
from leafsep.ir import CX, Circuit, Gate, Parameter
from leafsep.ir.ops import only_gates
from leafsep.numerics.arrays import to_bits
from leafsep.states.inputs.batches import Batch
from leafsep.templates.api import template
from leafsep.templates.template import Template


class BatchedStatePrep(Operation):  # type: ignore[misc]
    num_params, ndim_params, grad_method = 1, (1,), None

    def __init__(
        self,
        angles: Any,
        wires: WiresLike,
        gates: tuple[CX | Gate, ...],
        global_phase: float,
        id: str | None = None,
    ) -> None:
        self.hyperparameters.update(gates=gates, global_phase=global_phase)
        super().__init__(angles, wires=wires, id=id)

    @staticmethod
    def compute_decomposition(
        angles: Any, wires: Wires, gates: tuple[CX | Gate, ...], global_phase: float
    ) -> list[Operator]:
        columns = (angles[..., place] for place in range(qml.math.shape(angles)[-1]))
        return operations(Circuit(len(wires), gates, global_phase), wires, columns)


def prepare_batch(batch: Batch, wires: Wires, id: str | None) -> BatchedStatePrep:
    """Prepare a batch by the template for the strings that it uses."""
    used, is_real = np.zeros(2**batch.num_qubits, bool), True
    for rows in batch.chunks(len(used), "reading the states"):
        vectors = batch.vectors(rows)
        used, is_real = used | vectors.any(axis=0), is_real and not vectors.imag.any()
    # Dense data changes its zeros from batch to batch, and gains little from a few of them.
    used |= used.mean() > 0.5
    found = _template(used.tobytes(), is_real)
    angles = found.angles(batch.rows, normalize=batch.normalize, pad_with=batch.pad_with)
    circuit = found.circuit
    # Under `qml.capture`, whatever is given by position is traced.
    gates, phase = only_gates(circuit.ops), circuit.global_phase
    return BatchedStatePrep(angles, wires=wires, gates=gates, global_phase=phase, id=id)


def batch_of_one(circuit: Circuit, wires: Wires, id: str | None) -> BatchedStatePrep:
    """Wrap one circuit, cheaper than a template, as a batch. An idle RZ carries the axis."""
    gates = Gate("rz", 0, Parameter({"idle": 1.0})), *only_gates(circuit.ops)
    angles, phase = np.zeros((1, 1)), circuit.global_phase
    return BatchedStatePrep(angles, wires=wires, gates=gates, global_phase=phase, id=id)


@lru_cache(maxsize=8)
def _template(used: bytes, is_real: bool) -> Template:
    strings = np.frombuffer(used, bool).nonzero()[0]
    return template(ListedFamily(to_bits(strings, len(used).bit_length() - 1), is_real))
