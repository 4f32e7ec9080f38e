"""An emitter's view of a circuit that `emit` has checked."""

from typing import cast

from leafsep.ir import CX, Circuit, Gate, Parameter


def gates_of(circuit: Circuit) -> tuple[CX | Gate, ...]:
    return cast(tuple[CX | Gate, ...], circuit.ops)


def parameter_names(circuit: Circuit) -> tuple[str, ...]:
    """Of a template's circuit, in the order of time. A program's has none."""
    angles = (gate.angle for gate in circuit.ops if type(gate) is Gate)
    return tuple(angle.name for angle in angles if isinstance(angle, Parameter))


def phase_wire(circuit: Circuit) -> int:
    """The wire for an rz that carries the global phase: on a device, one that is in use."""
    return min(circuit.layout or [0])


def idle_wires(circuit: Circuit) -> list[int]:
    """The wires that no gate touches, but one may. Most readers drop them unless padded."""
    idle = set(range(circuit.num_wires)) - circuit.off_limits
    for gate in gates_of(circuit):
        idle.difference_update(gate.wires)
        if not idle:
            break
    return sorted(idle)
