"""The pass that points each CX in a direction that the chip can run."""

from attrs import evolve

from leafsep.device.calibration import Calibration
from leafsep.ir import CX, Circuit, Gate, Op
from leafsep.ir.gates import QUARTER
from leafsep.ir.ops import only_gates
from leafsep.passes.peephole import peephole


def orient(circuit: Circuit, chip: Calibration) -> Circuit:
    """Turn round each CX that `chip` cannot run as it stands."""
    ops: list[Op] = []
    for op in only_gates(circuit.ops):
        ops += _reverse_cx(*op.wires) if isinstance(op, CX) and not chip.runs(*op.wires) else [op]
    return circuit if len(ops) == len(circuit.ops) else peephole(evolve(circuit, ops=ops))


def _reverse_cx(control: int, target: int) -> list[Op]:
    """Build a CX from the opposite one. RY(pi/2) gates swap Z and X, at no cost in phase."""
    return [
        Gate("ry", control, QUARTER),
        Gate("ry", target, -QUARTER),
        CX(target, control),
        Gate("ry", control, -QUARTER),
        Gate("ry", target, QUARTER),
    ]
