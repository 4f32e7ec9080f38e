"""Lowers the controlled gates of `controls.py` to gates on one or two wires.

Each gate is diagonalised, and only its diagonal is controlled. That takes rotations about Z, and
leaves a phase on the controls, which all the gates in a row under those controls can share.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.controlled_phases import Spare, controlled_rz, is_near, phase_where_set
from leafsep.numerics.controls import controls_of, with_control
from leafsep.numerics.eigenbases import diagonalise, diagonalise_by_wire
from leafsep.numerics.shannon import parity_shares, structured_gates
from leafsep.numerics.toffolis import gather_in_two
from leafsep.numerics.unitaries import CNOT, SWAP, Gates, Unitary, Wires, cx, flip, invert, within
from leafsep.tolerances import SVD_ROUNDING

_BACKWARD_CX = SWAP @ CNOT @ SWAP
_FEWEST_GATHERED_CONTROLS = 5
"""The fewest controls that it pays to gather on two wires first, with a clean ancilla."""
_FEWEST_CONTROLS_FOR_WHOLE_SIGN = 6
"""The fewest controls for which a sign flip gets its own phase, rather than sharing one."""
_FEWEST_CONTROLS_FOR_BORROWED_SIGN = 4
"""The fewest controls for which a sign flip gets its own phase, if a wire can be borrowed."""


class _Lowered(NamedTuple):
    gates: Gates
    lacking: float
    """The angle of the phase that the gates still lack where all the controls are 1."""


def split_by_controls(gates: Iterable[Unitary]) -> Iterator[Gates]:
    """Yield runs whose gates have the first one's controls, or have none and leave those alone."""
    run: Gates = []
    controls: Wires = ()
    for gate in gates:
        own = controls_of(gate)
        is_aside = not own and set(gate.wires).isdisjoint(controls)
        if run and not (controls and (own == controls or is_aside)):
            yield run
            run = []
        controls = controls if run else own
        run.append(gate)
    if run:
        yield run


def lower_run(run: Gates, spare: Spare) -> Gates:
    """Lower a run of `split_by_controls`. None of its wires may be among the clean spare ones."""
    if not (controls := controls_of(run[0])):
        return structured_gates(*run[0])
    if spare.clean and len(controls) >= _FEWEST_GATHERED_CONTROLS:
        gather, pair = gather_in_two(controls, spare.clean[0])
        moved = [
            Unitary((*pair, *g.wires[len(controls) :]), g.matrix) if controls_of(g) else g
            for g in run
        ]
        return within(gather, lower_run(moved, Spare()))
    gates, lacking = Gates(), 0.0
    is_alone = sum(bool(controls_of(gate)) and len(gate.matrix) > 1 for gate in run) == 1
    for gate in run:
        if not controls_of(gate):
            gates += structured_gates(*gate)
        elif len(gate.wires) == 2 == len(gate.matrix):
            gates.append(Unitary(gate.wires, with_control(gate.matrix)))
        else:
            free = spare._replace(dirty=tuple(w for w in spare.dirty if w not in gate.wires))
            lowered = _control_gate(gate, free, is_alone)
            gates += lowered.gates
            lacking += lowered.lacking
    free = spare._replace(dirty=tuple(wire for wire in spare.dirty if wire not in controls))
    return gates + phase_where_set(controls, lacking, free)


def _control_gate(gate: Unitary, spare: Spare, is_alone: bool) -> _Lowered:
    controls = controls_of(gate)
    if not (targets := gate.wires[len(controls) :]):
        return _Lowered([], float(np.angle(gate.matrix[0, 0])))
    frame, eigenvalues = _diagonalise_by_gates(targets, gate.matrix)
    angles = np.angle(eigenvalues)
    core = _control_by_halves(controls, targets, angles, spare, is_alone)
    if len(targets) > 1:
        ways = core, _control_by_parities(controls, targets, angles)
        core = min(ways, key=lambda way: _cost(way, controls, spare))
    return _Lowered(within(frame, core.gates), core.lacking)


def _diagonalise_by_gates(wires: Wires, matrix: Amplitudes) -> tuple[Gates, Amplitudes]:
    """Return gates within which `matrix` is diagonal, and that diagonal."""
    if len(wires) <= 2 and (found := diagonalise_by_wire(matrix)):
        bases = [Unitary((wire,), basis) for wire, basis in zip(wires, found.bases, strict=True)]
        return invert(bases), found.eigenvalues
    # One CX will do for a swap, its powers, and other gates that mix only 01 with 10.
    if len(wires) == 2 and diagonalise_by_wire(turned := _BACKWARD_CX @ matrix @ _BACKWARD_CX):
        frame, eigenvalues = _diagonalise_by_gates(wires, turned)
        return [cx(*wires[::-1]), *frame], eigenvalues
    basis, eigenvalues = diagonalise(matrix)
    is_diagonal = np.array_equal(basis, np.eye(len(basis)))
    return [] if is_diagonal else structured_gates(wires, basis.conj().T), eigenvalues


def _control_by_halves(
    controls: Wires, targets: Wires, angles: Reals, spare: Spare, is_alone: bool
) -> _Lowered:
    """Control a diagonal: its first half, then what the first target changes as a control."""
    if len(targets) == 1:
        return _control_phases(controls, targets[0], angles[0], angles[1], spare, is_alone)
    (upper, lower), first, rest = angles.reshape(2, -1), targets[0], targets[1:]
    is_alone = is_alone and all(is_near(angle, 0) for angle in upper)
    always = _control_by_halves(controls, rest, upper, spare, is_alone)
    if_set = _control_by_halves((*controls, first), rest, lower - upper, spare, is_alone)
    last = _control_phases(controls, first, 0, if_set.lacking, spare, is_alone)
    return _Lowered(always.gates + if_set.gates + last.gates, always.lacking + last.lacking)


def _control_by_parities(controls: Wires, targets: Wires, angles: Reals) -> _Lowered:
    """Control a diagonal by one rotation for each parity of its targets."""
    shares, gates = parity_shares(angles), Gates()
    for subset in np.flatnonzero(abs(shares[1:]) > SVD_ROUNDING) + 1:
        last, *others = (wire for bit, wire in enumerate(targets[::-1]) if subset >> bit & 1)
        rotation = _rotate(controls, last, -2 * shares[subset])
        gates += within([cx(wire, last) for wire in others], rotation)
    return _Lowered(gates, shares[0])


def _control_phases(
    controls: Wires, target: int, if_0: float, if_1: float, spare: Spare, is_alone: bool
) -> _Lowered:
    """Give the target's two states these phases. If it `is_alone`, no gate shares what it lacks."""
    wires, angle = (*controls, target), math.remainder(if_1 - if_0, math.tau)
    if is_near(angle, 0):
        return _Lowered([], if_0)
    if is_near(if_0, -if_1):
        return _Lowered(_rotate(controls, target, 2 * if_1), 0)
    can_borrow = any(spare) and len(controls) >= _FEWEST_CONTROLS_FOR_BORROWED_SIGN
    is_wide = can_borrow or len(controls) >= _FEWEST_CONTROLS_FOR_WHOLE_SIGN
    if is_alone or len(wires) == 2 or (is_wide and is_near(angle, math.pi)):
        if is_near(if_1, 0):
            return _Lowered(within([flip(target)], phase_where_set(wires, if_0, spare)), 0)
        if is_near(if_0, 0) or not is_alone:
            return _Lowered(phase_where_set(wires, angle, spare), if_0)
    return _Lowered(_rotate(controls, target, angle), if_0 + angle / 2)


def _rotate(controls: Wires, target: int, angle: float) -> Gates:
    # A Toffoli gate ends at its first control, so a rotation that starts there may share a CX.
    return controlled_rz(controls[::-1], target, angle)


def _cost(way: _Lowered, controls: Wires, spare: Spare) -> int:
    """Estimate the CX of a lowered gate, with the phase that it lacks. A controlled phase is 2."""
    gates = way.gates + phase_where_set(controls, way.lacking, spare)
    return sum(2 - (not matrix[3, 3]) for wires, matrix in gates if len(wires) == 2)
