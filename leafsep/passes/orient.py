"""Each CX in a direction that works."""

import math

from attrs import evolve

from leafsep.device.calibration import Calibration
from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.ops import only_gates
from leafsep.passes.peephole import peephole

_QUARTER = math.pi / 2


def orient(circuit: Circuit, chip: Calibration) -> Circuit:
    """Turn round each CX that `chip` cannot run as it stands."""
    ops: list[Op] = []
    for op in only_gates(circuit.ops):
        ops += _turned(*op.wires) if isinstance(op, CX) and not chip.runs(*op.wires) else [op]
    return circuit if len(ops) == len(circuit.ops) else peephole(evolve(circuit, ops=ops))


def _turned(control: int, target: int) -> list[Op]:
    """Quarter turns exchange the control's Z and the target's X, at no cost in phase."""
    return [
        Gate("ry", control, _QUARTER),
        Gate("ry", target, -_QUARTER),
        CX(target, control),
        Gate("ry", control, -_QUARTER),
        Gate("ry", target, _QUARTER),
    ]
