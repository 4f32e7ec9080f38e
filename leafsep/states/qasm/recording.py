"""Expands a program's actions, and records them as gates on one or two wires."""

import numpy as np

from leafsep.ir.arrays import Amplitudes, read_only
from leafsep.numerics.unitaries import Unitary
from leafsep.states.circuits.recorder import Recorder
from leafsep.states.circuits.state import CircuitState
from leafsep.states.doubts import warn_of_doubt
from leafsep.states.qasm.calls import broadcast
from leafsep.states.qasm.controls import Spare, spell_controlled, with_control
from leafsep.states.qasm.expansion import Op, expand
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
                    ops: list[Op] = []
                    expand(gate, wires, ops)
                    for op in ops:
                        _record(recorder, op)
            elif gate == "measure":
                recorder.measure(operands[0].wires)
            else:
                recorder.reset(operands[0].wires)
    for message, first_line in program.doubts.items():
        warn_of_doubt(f"Line {first_line} {message}")
    return recorder.state()


def _record(recorder: Recorder, op: Op) -> None:
    controls, targets, matrix = op
    if not controls and len(targets) <= 2:
        recorder.add([_freeze(targets, matrix)])
    elif len(controls) == len(targets) == 1:
        recorder.add([_freeze(controls + targets, with_control(matrix))])
    else:
        spare = _find_spare(recorder, controls + targets)
        recorder.add(_freeze(*gate) for gate in spell_controlled(controls, targets, matrix, spare))
        recorder.touched.difference_update(spare.clean)


def _freeze(wires: tuple[int, ...], matrix: Amplitudes) -> Unitary:
    """The gate as `Recorder.gate` would keep it. Ours need no slow check that they are unitary."""
    is_complex = matrix.dtype.kind == "c" and np.count_nonzero(matrix.imag)
    return Unitary(wires, read_only(matrix.copy() if is_complex else matrix.real.astype(float)))


def _find_spare(recorder: Recorder, wires: tuple[int, ...]) -> Spare:
    """The wires that a gate may borrow. A Toffoli gate has no use for any."""
    free = tuple(recorder.spare_wires(wires)[: len(wires)]) if len(wires) > 3 else ()
    is_clean = free and free[0] not in recorder.touched
    return Spare(clean=free[:1]) if is_clean else Spare(dirty=free)
