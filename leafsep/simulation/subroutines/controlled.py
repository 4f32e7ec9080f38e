"""Splits a controlled preparation into the two circuits that its control chooses between."""

import cmath
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.ir.rewire import move_circuit
from leafsep.numerics.arrays import Amplitudes
from leafsep.simulation.blocks import Compare
from leafsep.simulation.subroutines.tidying import merge_rotations, order_depth_first
from leafsep.states.inputs.coerce import as_state
from leafsep.tolerances import DRIFT


def fix_control(circuit: Circuit, value: int) -> Circuit:
    """The circuit on the other wires when wire 0 starts as `value`, and must end so."""
    rest = Circuit(circuit.num_qubits - 1, (), num_ancillas=circuit.num_ancillas)
    wires = {wire: (wire - 1) % circuit.num_wires for wire in range(circuit.num_wires)}
    ops: list[CX | Gate] = []
    bit, phase = value, circuit.global_phase
    for gate in only_gates(circuit.ops):
        if 0 not in gate.wires:
            ops.append(gate.on_wires(wires))
        elif isinstance(gate, CX) and gate.control == 0:
            ops += [Gate("x", wires[gate.target])] * bit
        elif isinstance(gate, Gate) and gate.name == "rz":
            phase += (bit - 0.5) * gate.angle
        elif isinstance(gate, Gate) and gate.name == "x":
            bit ^= 1
        else:
            break
    else:
        if bit == value:
            return evolve(rest, ops=order_depth_first(merge_rotations(ops)), global_phase=phase)
    # The wire does more than control, so it is simulated too, as one more ancilla.
    flip = [Gate("x", wires[0])] * value
    whole = [*flip, *move_circuit(circuit, wires).ops, *flip]
    return Circuit(rest.num_qubits, whole, circuit.global_phase, rest.num_ancillas + 1)


def distance_from_zeros(circuit: Circuit, compare: Compare) -> float:
    """Bound how far `circuit` moves |0...0>, phase included."""
    qubits = np.tile([1 + 0j, 0j], (circuit.num_wires, 1))
    dropped = 0.0
    for stray in _follow_product(circuit, qubits):
        if stray > DRIFT:
            return compare(circuit, as_state({"0" * circuit.num_qubits: 1})).error
        dropped += stray
    amplitude = cmath.exp(1j * circuit.global_phase) * qubits[:, 0].prod()
    return float(abs(amplitude - 1) + np.linalg.norm(qubits[:, 1]) + dropped)


def _follow_product(circuit: Circuit, qubits: Amplitudes) -> Iterator[float]:
    """Apply the gates to a product state in place, and yield the error of each CX."""
    for gate in only_gates(circuit.ops):
        if isinstance(gate, Gate):
            qubits[gate.wire] = gate_matrix(gate) @ qubits[gate.wire]
            continue
        (off, on), (zero, one) = qubits[gate.control].tolist(), qubits[gate.target].tolist()
        # A CX changes nothing, flips its target, or kicks a sign back to its control.
        idle, flip, kick = abs(on * (zero - one)), abs(off * (zero - one)), abs(on * (zero + one))
        least = min(idle, flip, kick)
        if least < idle and least == flip:
            qubits[gate.target] = one, zero
        elif least < idle:
            qubits[gate.control] = off, -on
        yield 2**0.5 * least
