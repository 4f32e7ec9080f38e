"""A fitted circuit as gates whose kinds and order depend only on its pairs, and their angles.

Before each CX, both wires are rotated so that the reflection's axes become those of a plain CX. At
the end, each wire is rotated back. The state is kept exactly, global phase included.
"""

import cmath
import math
from collections.abc import Iterator

from leafsep.fitting.engine.reflections import Reflections
from leafsep.ir import CX, Gate
from leafsep.numerics.spinors import Spinor, apply, euler_angles

_TILTS = math.pi, -math.pi / 2
"""The RY angles from |0> to the axes of a plain CX: |1> on its control, and |-> on its target."""


def fixed_gates(circuit: Reflections) -> list[CX | Gate]:
    """Write the circuit with one rotation for each free parameter. Real axes need no `rz`."""
    gates: list[CX | Gate] = []
    started: set[int] = set()
    phase = 0.0
    for gate in _all_gates(circuit):
        if isinstance(gate, Gate) and gate.name == "rz" and gate.wire not in started:
            phase += gate.angle  # on |0> it is only a phase, so one stands for all
        else:
            gates.append(gate)
            started.update(gate.wires)
    return [Gate("rz", 0, phase), *gates] if circuit.axes.dtype.kind == "c" else gates


def _all_gates(circuit: Reflections) -> Iterator[CX | Gate]:
    is_real = circuit.axes.dtype.kind != "c"
    # A wire's frame takes the circuit's axes to those of the gates, and so its start to |0>.
    frames = [_inverse(start) for start in circuit.starts.tolist()]
    for pair, axes in zip(circuit.pairs.tolist(), circuit.gate_axes.tolist(), strict=True):
        for wire, axis, wanted in zip(pair, axes, _TILTS, strict=True):
            upper, lower = apply(frames[wire], axis)
            if is_real:
                tilt = 2 * math.atan2(lower.real, upper.real)
            else:
                tilt = 2 * math.atan2(abs(lower), abs(upper))
                twist = cmath.phase(upper * lower.conjugate())
                frames[wire] = apply((cmath.exp(-0.5j * twist), 0), frames[wire])
                yield Gate("rz", wire, twist)
            angle = math.remainder(wanted - tilt, math.tau)
            frames[wire] = apply((math.cos(angle / 2), math.sin(angle / 2)), frames[wire])
            yield Gate("ry", wire, angle)
        yield CX(*pair)
    for wire, frame in enumerate(frames):
        first, tilt, last = euler_angles(_inverse(frame))
        gates = Gate("rz", wire, first), Gate("ry", wire, tilt), Gate("rz", wire, last)
        yield from gates[1:2] if is_real else gates


def _inverse(rotation: Spinor) -> Spinor:
    return rotation[0].conjugate(), -rotation[1]
