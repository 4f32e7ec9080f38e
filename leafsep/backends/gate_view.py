"""An emitter's view of a circuit: its gates, its parameters, and gates that carry its phase."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from attrs import frozen

from leafsep.ir import Circuit, Gate, Op, Parameter
from leafsep.ir.clifford_t import FixedGate
from leafsep.ir.gates import unknown_op

Output = TypeVar("Output")
OUTCOME = "outcome"
"""The name of the bit that holds a measurement until its gates have run."""


@frozen
class PhaseShift(Op):
    """The target's own phase gate, diag(1, e^(i angle)). Only `phase_gates` makes one."""

    wires: tuple[int]
    angle: float


def translate(
    ops: Iterable[Op], table: Mapping[type[Op] | str, Callable[[Any], Output]]
) -> Iterator[Output]:
    """Yield each op's output by an emitter's table, keyed by a gate's name or else the class."""
    for op in ops:
        if not (write := table.get(op.name if isinstance(op, (Gate, FixedGate)) else type(op))):
            raise unknown_op(op)
        yield write(op)


def parameter_names(circuit: Circuit) -> tuple[str, ...]:
    """The names of a circuit's parameters, in the order of first use. A program has none."""
    angles = [*(gate.angle for gate in circuit.ops if type(gate) is Gate), circuit.global_phase]
    names = (name for angle in angles if isinstance(angle, Parameter) for name in angle.terms)
    return tuple(map(str, dict.fromkeys(names)))


def bind_angle(angle: float, values: Mapping[str, Any]) -> Any:
    """Write an angle in a target's own `values` of the parameters. A number stays as it is."""
    if not isinstance(angle, Parameter):
        return angle
    first, *others = (
        values[str(name)] if factor == 1 else values[str(name)] * factor
        for name, factor in angle.terms.items()
    )
    total = sum(others, first)
    return total + angle.constant if angle.constant else total


def phase_gates(circuit: Circuit) -> tuple[list[Op], list[Op]]:
    """Gates to go first and last that apply the global phase, for targets that mishandle one.

    On |0> an rz is nothing but a phase. Where no wire is known to be 0, a phase gate evens it out.
    """
    if not circuit.global_phase:
        return [], []
    in_use, angle = {*(circuit.layout or range(circuit.num_wires))}, -2 * circuit.global_phase
    if zeros := in_use & (circuit.initial_zeros | circuit.final_zeros):
        carrier = Gate("rz", min(zeros), angle)  # on the same wire for a circuit and its inverse
        return ([carrier], []) if carrier.wire in circuit.initial_zeros else ([], [carrier])
    return [Gate("rz", min(in_use), angle), PhaseShift((min(in_use),), -angle)], []


def idle_wires(circuit: Circuit) -> list[int]:
    """The wires that no gate touches, but one may. Most readers drop them unless padded."""
    idle = set(range(circuit.num_wires)) - circuit.off_limits
    for op in circuit.ops:
        idle.difference_update(op.wires)
        if not idle:
            break
    return sorted(idle)
