"""Small rewrites of gates and walks: spelled out, inverted, or moved to other wires."""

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
        gate if isinstance(gate, CX) or gate.name == "x" else Gate(gate.name, gate.wire, -gate.angle)
        for gate in reversed(gates)
    ]


def moved(op: Walk | CX | Gate, wires: Sequence[int]) -> Walk | CX | Gate:
    """`op` with each wire w replaced by `wires[w]`."""
    if isinstance(op, CX):
        return CX(wires[op.control], wires[op.target])
    if isinstance(op, Gate):
        return Gate(op.name, wires[op.wire], op.angle)
    return Walk(wires[op.target], tuple(wires[step] for step in op.steps), op.ry, op.rz)
