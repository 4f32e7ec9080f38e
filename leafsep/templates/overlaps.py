"""The fidelities of a circuit with parameters, by simulation."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.ops import only_gates
from leafsep.ir.rewire import off_device
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.parameters import Parameter
from leafsep.states.inputs.batches import Batch
from leafsep.verification import compare

_WIDEST_DENSE = 12


def fidelities_of(circuit: Circuit, batch: Batch, angles: Reals) -> Reals:
    """Simulate each row's fidelity: in bulk for a narrow circuit, or else as `verify` does."""
    circuit, found = off_device(circuit), np.empty(len(batch))
    is_narrow = circuit.num_wires <= _WIDEST_DENSE
    for rows in batch.chunks(2 ** min(circuit.num_wires, 20), "simulating"):
        if is_narrow:
            made = _vectors(circuit, angles[rows.span])[:: 2**circuit.num_ancillas]
            found[rows.span] = abs(np.einsum("bi,ib->b", batch.vectors(rows).conj(), made)) ** 2
        else:
            for row in rows.numbers:
                bound = evolve(circuit, ops=_bind_angles(circuit, angles[row].tolist()))
                found[row] = compare(bound, batch.read(row, lambda state: state)).fidelity
    return found.clip(max=1.0)


def _bind_angles(circuit: Circuit, angles: list[float] | Reals) -> Iterator[CX | Gate]:
    """Yield the gates with `angles` in place of the parameters, each of which stands once."""
    values = iter(angles)
    for gate in only_gates(circuit.ops):
        if isinstance(gate, Gate) and isinstance(gate.angle, Parameter):
            gate = evolve(gate, angle=next(values))
        yield gate


def _vectors(circuit: Circuit, angles: Reals) -> Amplitudes:
    """Simulate a state vector, up to global phase, for each row of `angles`. Each is a column."""
    state = np.zeros((2,) * circuit.num_wires + (len(angles),), complex)
    state[(0,) * circuit.num_wires] = 1
    for gate in _bind_angles(circuit, angles.T):
        halves = np.moveaxis(state, gate.wires, range(len(gate.wires)))
        zero, one = halves[1] if isinstance(gate, CX) else halves
        if isinstance(gate, CX) or gate.name == "x":
            zero[:], one[:] = one, zero.copy()
        elif gate.name == "rz":
            one *= np.exp(1j * gate.angle)
        else:
            cos, sin = np.cos(gate.angle / 2), np.sin(gate.angle / 2)
            zero[:], one[:] = cos * zero - sin * one, sin * zero + cos * one
    return state.reshape(-1, len(angles))
