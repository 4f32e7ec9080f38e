"""Lowers the gates of `controls.py` to gates on two wires, with no clean ancilla.

Each gate is diagonalised, and only its diagonal is controlled. The constructions for many controls
follow Barenco et al. (1995), da Silva and Park (2022) and Vale et al. (2023).
"""

import cmath
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeAlias

import numpy as np

from leafsep.ir.arrays import Amplitudes
from leafsep.numerics.eigenbases import diagonalise_by_wire
from leafsep.numerics.shannon import multiplexed_rotation
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import CNOT, HADAMARD, Unitary, invert, rotation
from leafsep.tolerances import ROUNDING, SVD_ROUNDING

_Wires: TypeAlias = tuple[int, ...]
_UpToPhase: TypeAlias = Generator[Unitary, None, complex]
"""Yields gates, and returns the phase that they still lack where all the controls are 1."""

_Y, _Z = PAULIS[1:]
_EIGHTH_TURN = rotation(_Y, -math.pi / 8).real
_MOST_MULTIPLEXED_CONTROLS = 5
"""A multiplexed rotation takes 2^k CX, and the construction by halves about 16 k."""
_FEWEST_LADDERED_CONTROLS = 4
"""A sign flip with borrowed wires takes 8 k - 6 CX, and a multiplexed one 2^(k + 1) - 2."""
_FEWEST_COUNTED_CONTROLS = 6
"""A phase by counting takes about 4 k^2 CX."""


def lower_controls(gates: Iterable[Unitary], spare: Sequence[int]) -> Iterator[Unitary]:
    """Yield `gates` on two wires at the most. `spare` wires are borrowed, in any state.

    Gates in a row under the same controls share one gate for the phases that they lack.
    """
    owed_on: _Wires = ()
    owed = 1 + 0j
    for wires, matrix in gates:
        count = len(wires) + 1 - len(matrix).bit_length()
        controls, gate = wires[:count], Unitary(wires[count:], matrix)
        if controls not in ((), owed_on) or not set(gate.wires).isdisjoint(owed_on):
            yield from _phase_where_all_set(owed, owed_on, spare)
            owed_on, owed = controls, 1
        if controls:
            owed *= yield from _control_gate(gate, controls, spare)
        else:
            yield gate
    yield from _phase_where_all_set(owed, owed_on, spare)


def _control_gate(gate: Unitary, controls: _Wires, spare: Sequence[int]) -> _UpToPhase:
    from scipy.linalg import schur

    if not gate.wires:
        return complex(gate.matrix[0, 0])
    if found := diagonalise_by_wire(gate.matrix):
        bases = [Unitary((w,), basis) for w, basis in zip(gate.wires, found.bases, strict=True)]
        eigenvalues = found.eigenvalues
    else:
        triangle, basis = schur(gate.matrix, output="complex")
        bases, eigenvalues = [Unitary(gate.wires, basis)], triangle.diagonal()
    yield from invert(bases)
    phase = yield from _control_diagonal(eigenvalues, gate.wires, controls, spare)
    yield from bases
    return phase


def _control_diagonal(
    entries: Amplitudes, wires: _Wires, controls: _Wires, spare: Sequence[int]
) -> _UpToPhase:
    if len(wires) == 1:
        first, second = entries.tolist()
        return complex(first * (yield from _control_phase(second / first, *wires, controls, spare)))
    upper, lower = entries.reshape(2, -1)
    phase = yield from _control_diagonal(upper, wires[1:], controls, spare)
    lacking = yield from _control_diagonal(lower / upper, wires[1:], (*controls, wires[0]), spare)
    return phase * (yield from _control_phase(lacking, wires[0], controls, spare))


def _phase_where_all_set(phase: complex, wires: _Wires, spare: Sequence[int]) -> Iterator[Unitary]:
    for last in reversed(range(len(wires))):
        phase = yield from _control_phase(phase, wires[last], wires[:last], spare, is_last=True)


def _control_phase(
    phase: complex, target: int, controls: _Wires, spare: Sequence[int], is_last: bool = False
) -> _UpToPhase:
    """Control diag(1, `phase`) on `target`. If it `is_last`, no other gate shares what it lacks."""
    angle, wires, is_sign = cmath.phase(phase), (*controls, target), abs(phase + 1) < ROUNDING
    if abs(angle) < SVD_ROUNDING:
        return 1
    borrowed = tuple(islice((wire for wire in spare if wire not in wires), max(len(wires) - 3, 0)))
    if len(wires) <= 2:
        yield _phase_gate(angle, *wires)
    elif is_sign and borrowed and len(controls) >= _FEWEST_LADDERED_CONTROLS:
        yield from _negate_where_all_set(wires, borrowed)
    elif (is_sign or is_last) and len(controls) >= _FEWEST_COUNTED_CONTROLS:
        yield from _phase_by_counting(angle, target, controls)
    else:
        yield from _control_rz(angle, target, controls)
        return cmath.rect(1, angle / 2)
    return 1


def _phase_gate(angle: float, *wires: int) -> Unitary:
    return Unitary(wires, np.diag([1] * (2 ** len(wires) - 1) + [cmath.rect(1, angle)]))


def _phase_by_counting(angle: float, target: int, controls: _Wires) -> Iterator[Unitary]:
    """Add the lowest control to the number that the others hold, which overflows if all are 1.

    A phase in proportion to the true sum, less one for the stored sum, is left only by overflow.
    """
    lowest, *digits = controls
    fourier: list[Unitary] = []
    for place in reversed(range(len(digits))):
        fourier.append(Unitary((digits[place],), HADAMARD))
        for below in range(place):
            turn = math.ldexp(math.pi, below - place)
            fourier.append(_phase_gate(turn, digits[below], digits[place]))
    step = [_phase_gate(math.ldexp(math.pi, -p), lowest, digit) for p, digit in enumerate(digits)]
    addition = [*fourier, *step, *invert(fourier)]
    shares = (math.ldexp(angle, place - len(digits)) for place in range(len(digits)))
    gradient = [_phase_gate(share, d, target) for share, d in zip(shares, digits, strict=True)]
    yield _phase_gate(math.ldexp(angle, -len(digits)), lowest, target)
    yield from (*gradient, *addition, *invert(gradient), *invert(addition))


def _control_rz(angle: float, target: int, controls: _Wires) -> Iterator[Unitary]:
    if len(controls) <= _MOST_MULTIPLEXED_CONTROLS:
        angles = np.zeros(2 ** len(controls))
        angles[-1] = -angle / 2
        yield from multiplexed_rotation(_Z, target, controls, angles)
        return
    some, others = controls[::2], controls[1::2]
    for _ in range(2):
        yield from _control_x(target, some, others)
        yield Unitary((target,), rotation(_Z, angle / 8))
        yield from _control_x(target, others, some)
        yield Unitary((target,), rotation(_Z, -angle / 8))


def _control_x(target: int, controls: _Wires, spare: _Wires) -> Iterator[Unitary]:
    yield Unitary((target,), HADAMARD)
    yield from _phase_where_all_set(-1, (*controls, target), spare)
    yield Unitary((target,), HADAMARD)


def _negate_where_all_set(wires: _Wires, borrowed: _Wires) -> Iterator[Unitary]:
    """The product of some wires toggles a borrowed one, between two sign flips that read it."""
    if len(borrowed) == len(wires) - 3:
        some, others = wires[:-2], wires[-2:]
        toggle = _toggle_by_ladder(some, borrowed)
    else:
        some, others = wires[::2], wires[1::2]
        toggle = list(_control_x(borrowed[-1], some, others))
    sign = list(_phase_where_all_set(-1, (*others, borrowed[-1]), some))
    yield from (*sign, *toggle, *sign, *invert(toggle))


def _toggle_by_ladder(controls: _Wires, borrowed: _Wires) -> list[Unitary]:
    """Flip the last borrowed wire where all controls are 1. Signs and the other ones change too."""
    descent: list[Unitary] = []
    rungs = zip(controls[1:], (controls[0], *borrowed), borrowed, strict=False)
    for control, below, target in reversed(list(rungs)):
        turn = Unitary((target,), _EIGHTH_TURN)
        descent += turn, Unitary((control, target), CNOT), turn, Unitary((below, target), CNOT)
    return [*descent, *invert(descent[:-1])]
