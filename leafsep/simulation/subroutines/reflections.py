"""Splits a reflection into a preparation and a phase on zeros, and checks the phase."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit, Gate, Parameter
from leafsep.ir.ops import invert_ops, only_gates
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import apply_gates, fuse_gates
from leafsep.simulation.entangled import unitaries_of
from leafsep.simulation.subroutines.phases import distance_from_phase
from leafsep.subroutine import Subroutine

MAX_WHOLE_WORK = 10**9
"""The limit on entries times gates for checking a whole matrix: some seconds."""
_TRIAL_ANGLES = (math.sqrt(0.3), -math.e, 5 * math.log(7))
"""Values for a named angle. An error is analytic in the angle, so unless it is always 0 its roots
are isolated, and these values share no period."""


def split_reflection(reflection: Subroutine) -> tuple[Circuit, float] | None:
    """The preparation that a reflection undoes and repeats, and a bound on the error of the rest.

    The result is None unless the gates are that circuit undone, a phase on zeros, and the circuit.
    """
    circuit, controls = reflection.circuit, int(reflection.is_controlled)
    gates, count = only_gates(circuit.ops), reflection.num_state_gates
    head, tail = gates[:count], gates[len(gates) - count :]
    touched = {wire for gate in tail for wire in gate.wires}
    if 2 * count > len(gates) or (controls and 0 in touched):
        return None
    if not math.isfinite(mismatch := _distance_between(invert_ops(head), tail)):
        return None
    # Undone on any other input, the preparation may leave its own ancillas set.
    string = dict.fromkeys([*range(circuit.num_qubits), *sorted(touched)], 0)
    string[0] = controls
    distances = []
    for bound, angle in _bind_angle(reflection):
        middle = evolve(bound, ops=only_gates(bound.ops)[count : len(gates) - count])
        if (distance := distance_from_phase(middle, string, angle)) is None:
            return None
        distances.append(distance)
    wires = {wire: place for place, wire in enumerate([*string][controls:])}
    ops, width = [gate.on_wires(wires) for gate in tail], circuit.num_qubits - controls
    return Circuit(width, ops, num_ancillas=len(wires) - width), mismatch + max(distances)


def is_small(circuit: Circuit) -> bool:
    """Whether the whole matrix of `circuit` is cheap to find."""
    return (len(circuit.ops) + 100) << circuit.num_wires + circuit.num_qubits <= MAX_WHOLE_WORK


def distance_as_matrix(reflection: Subroutine, vector: Amplitudes) -> float:
    """The 2-norm error of a reflection about `vector`, on its worst input."""
    size, stride = 2**reflection.circuit.num_qubits, 2**reflection.circuit.num_ancillas
    axis = np.pad(vector, (size - len(vector), 0))
    distances = []
    for bound, angle in _bind_angle(reflection):
        start = np.kron(np.eye(size, dtype=complex), np.eye(stride, 1))
        made = apply_gates(fuse_gates(unitaries_of(bound)), start)
        error = cmath.exp(1j * bound.global_phase) * made - start
        error[::stride] -= (cmath.exp(-1j * angle) - 1) * np.outer(axis, axis.conj())
        distances.append(np.linalg.norm(error, 2))
    return float(max(distances))


def _distance_between(first: Sequence[CX | Gate], second: Sequence[CX | Gate]) -> float:
    """Bound the distance between two circuits that differ only in angles. Others get infinity."""
    distance = 0.0
    for one, other in zip(first, second, strict=True):
        if isinstance(one, Gate) and isinstance(other, Gate):
            is_alike = (one.name, one.wire) == (other.name, other.wire)
            is_fixed = math.isfinite(one.angle) and math.isfinite(other.angle)
            distance += abs(one.angle - other.angle) / 2 if is_alike and is_fixed else math.inf
        elif one != other:
            return math.inf
    return distance


def _bind_angle(reflection: Subroutine) -> Iterator[tuple[Circuit, float]]:
    """Yield the circuit and its angle, at each trial value if the angle is a name."""
    circuit, name = reflection.circuit, reflection.angle
    assert name is not None
    for value in _TRIAL_ANGLES if isinstance(name, str) else [name]:
        ops = [
            evolve(op, angle=_evaluate(op.angle, name, value)) if isinstance(op, Gate) else op
            for op in circuit.ops
        ]
        phase = _evaluate(circuit.global_phase, name, value)
        yield evolve(circuit, ops=ops, global_phase=phase), value


def _evaluate(angle: float, name: float | str, value: float) -> float:
    if not isinstance(angle, Parameter):
        return angle
    if angle.terms.keys() != {name}:
        raise LeafsepError(
            f"The reflection's angle is {name!r}, but its gates have another parameter."
            " Get one from leafsep.reflection(state)."
        )
    return angle.constant + angle.terms[name] * value
