"""Small rewrites of gates and walks: spelled out, or inverted."""

from collections.abc import Sequence

from leafsep.ir import CX, Gate, Walk


def walk_gates(walk: Walk) -> list[CX | Gate]:
    target = walk.target
    steps = {control: CX(control, target) for control in set(walk.steps)}
    gates: list[CX | Gate] = []
    for place, (ry, rz) in enumerate(zip(walk.ry.tolist(), walk.rz.tolist(), strict=True)):
        if place:
            gates.append(steps[walk.steps[place - 1]])
        if ry:
            gates.append(Gate("ry", target, ry))
        if rz:
            gates.append(Gate("rz", target, rz))
    return gates


def inverted(gates: Sequence[CX | Gate]) -> list[CX | Gate]:
    return [
        gate
        if isinstance(gate, CX) or gate.name == "x"
        else Gate(gate.name, gate.wire, -gate.angle)
        for gate in reversed(gates)
    ]
