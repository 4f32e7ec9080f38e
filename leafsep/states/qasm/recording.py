"""Expands a program's actions, and records them as gates on one or two wires."""

import math

from leafsep.limits import MAX_POWER, require_within
from leafsep.numerics.controls import attach_controls
from leafsep.numerics.powers import raise_to_power
from leafsep.numerics.unitaries import Gates, Unitary, Wires
from leafsep.states.circuits.recorder import Recorder
from leafsep.states.circuits.state import CircuitState
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.states.qasm.calls import broadcast
from leafsep.states.qasm.gates import Gate
from leafsep.states.qasm.interpreter import Program
from leafsep.states.qasm.refusals import refusing_at


def record_program(program: Program) -> CircuitState:
    recorder, line = Recorder(program.num_qubits), 1
    recorder.place = lambda: f"Line {line} is unsupported: it"
    with refusing_at(lambda: f"Line {line}"):
        for action in program.actions:
            line, gate, operands = action
            if isinstance(gate, Gate):
                for wires in broadcast(operands):
                    recorder.add_controlled(_expand(gate, wires))
            elif gate == "measure":
                recorder.measure(operands[0].wires)
            else:
                recorder.reset(operands[0].wires)
    for message, first_line in program.doubts.items():
        warn_of_doubt(f"Line {first_line} {message}")
    return recorder.state()


def _expand(gate: Gate, wires: Wires, outer_power: float = 1) -> Gates:
    """Spell out definitions and modifiers. The powers around the gate multiply to `outer_power`."""
    if gate.matrix is not None and not gate.powers and all(gate.controls):
        return [Unitary(wires, gate.matrix)]
    targets = wires[len(gate.controls) :]
    power = outer_power * math.prod(max(abs(exponent), 1) for exponent in gate.powers)
    gates = [] if gate.matrix is None else [Unitary(targets, gate.matrix)]
    for part, places in gate.body:
        gates += _expand(part, tuple([targets[place] for place in places]), power)
    if gate.powers:
        repeats = int(min(power, 1e300)) * len(gates)
        require_within(repeats, MAX_POWER, "gates in one power", "Multiply its angles instead.")
    for exponent in gate.powers:
        gates = raise_to_power(gates, exponent)
    return attach_controls(gates, dict(zip(wires, gate.controls, strict=False)))
