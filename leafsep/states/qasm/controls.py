"""Gates with any number of controls, as gates on one or two wires.

Each is made diagonal first. What remains is a rotation about Z and a phase, both with controls.
"""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from leafsep.ir.arrays import Amplitudes, Reals
from leafsep.numerics.shannon import multiplexed_rotation, unitary_gates
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import CNOT, HADAMARD, Unitary, invert
from leafsep.states.qasm.gates import principal_angles
from leafsep.tolerances import SVD_ROUNDING

Wires: TypeAlias = tuple[int, ...]
Gates: TypeAlias = list[Unitary]

_X = PAULIS[0].real
# Where the constructions' CX counts cross:
_MOST_WALKED_CONTROLS = 5
_MOST_PEELED_WIRES = 7
_MOST_COUNTED_WIRES = 16


class Spare(NamedTuple):
    """Wires that may be borrowed, and are returned as they were."""

    clean: Wires = ()
    """Those that are known to be 0."""
    dirty: Wires = ()


def spell_controlled(controls: Wires, targets: Wires, matrix: Amplitudes, spare: Spare) -> Gates:
    """Apply `matrix` where all `controls` are 1."""
    if not controls:
        return _spell_matrix(targets, matrix)
    if not targets:
        return _phase(controls, cmath.phase(matrix[0, 0]), spare)
    basis, angles = diagonalize(matrix)
    if len(targets) == 1:
        core = _diagonal(controls, targets[0], angles[0], angles[1], spare)
    else:
        core = _parity_rotations(controls, targets, angles, spare)
    is_diagonal = np.array_equal(basis, np.eye(len(basis)))
    return _within([] if is_diagonal else _spell_matrix(targets, basis.conj().T), core)


def with_control(matrix: Amplitudes) -> Amplitudes:
    """The matrix of a one-qubit gate with one control."""
    whole = np.eye(4, dtype=matrix.dtype)
    whole[2:, 2:] = matrix
    return whole


def diagonalize(matrix: Amplitudes) -> tuple[Amplitudes, Reals]:
    """A unitary's eigenvectors, as columns, and its eigenvalues' angles."""
    if np.array_equal(matrix, _X):
        return HADAMARD, np.array([0, np.pi])
    if abs(matrix - np.diag(matrix.diagonal())).max() < SVD_ROUNDING:
        return np.eye(len(matrix)), principal_angles(matrix.diagonal())
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    return basis, principal_angles(triangle.diagonal())


def and_up_to_phase(controls: Wires, target: int) -> Gates:
    """A Toffoli gate with two or three controls, up to a phase on each basis state.

    These are from Maslov, arXiv:1508.03273, and take 3 and 6 CX.
    """
    a, b, c, t = controls[0], controls[1], controls[-1], target
    if len(controls) == 2:
        return [_h(t), *_eighth_turns(t, b, a, b), _t(t, -1), _h(t)]
    frame = [_h(t), *_eighth_turns(t, c), _t(t, -1), _h(t)]
    return [*frame, _cx(a, t), *_eighth_turns(t, b, a, b), _t(t, -1), *frame]


def _spell_matrix(wires: Wires, matrix: Amplitudes) -> Gates:
    """The Shannon decomposition, which is half as long if the matrix never flips some wire."""
    tensor, half = matrix.reshape([2] * 2 * len(wires)), len(matrix) // 2
    for place, wire in enumerate(wires if len(wires) > 2 else ()):
        blocks = np.moveaxis(tensor, (place, len(wires) + place), (0, 1)).reshape(4, half, half)
        if abs(blocks[1:3]).max() < SVD_ROUNDING:
            others = wires[:place] + wires[place + 1 :]
            basis, angles = diagonalize(blocks[0] @ blocks[3].conj().T)
            first = np.exp(0.5j * angles)[:, None] * (basis.conj().T @ blocks[3])
            turns = multiplexed_rotation(PAULIS[2], wire, others, angles / 2)
            return [*_spell_matrix(others, first), *turns, *_spell_matrix(others, basis)]
    return list(unitary_gates(wires, matrix))


def _parity_rotations(controls: Wires, targets: Wires, angles: Reals, spare: Spare) -> Gates:
    """A diagonal on several targets is a phase, and a rotation for each parity of them."""
    shares = angles
    for _ in targets:  # the Walsh-Hadamard transform
        shares = (shares.reshape(2, -1).T @ [[0.5, 0.5], [0.5, -0.5]]).ravel()
    gates = _phase(controls, shares[0], spare)
    for subset in np.flatnonzero(abs(shares[1:]) > SVD_ROUNDING) + 1:
        last, *others = (wire for bit, wire in enumerate(targets[::-1]) if subset >> bit & 1)
        rotation = _diagonal(controls, last, shares[subset], -shares[subset], spare)
        gates += _within([_cx(wire, last) for wire in others], rotation)
    return gates


def _diagonal(controls: Wires, target: int, if_0: float, if_1: float, spare: Spare) -> Gates:
    """Give the target's two states these phases."""
    if _is_near(if_0, 0):
        return _phase((*controls, target), if_1, spare)
    if _is_near(if_1, 0):
        return _within([_x(target)], _phase((*controls, target), if_0, spare))
    if spare.clean and len(controls) > 4:
        gather, pair = _gather_in_two(controls, spare.clean[0])
        return _within(gather, _diagonal(pair, target, if_0, if_1, Spare()))
    spare = Spare(spare.clean, (*spare.dirty, target))
    # A Toffoli gate ends at its first control, so a rotation that starts there may share a CX.
    rotation = _rotation(controls[::-1], target, if_1 - if_0)
    return rotation + _phase(controls, (if_0 + if_1) / 2, spare)


def _rotation(controls: Wires, target: int, angle: float) -> Gates:
    """A controlled RZ: by a walk over all parities, or as in Vale et al., arXiv:2302.06377."""
    if _is_near(angle, 0):
        return []
    if len(controls) <= _MOST_WALKED_CONTROLS:
        gates: Gates = []
        steps = 2 ** len(controls)
        for step in range(1, steps + 1):
            control = controls[-min((step & -step).bit_length(), len(controls))]
            gates += _cx(control, target), _rz(target, (-1) ** step * angle / steps)
        return gates
    first, second = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    flips = _flip(first, target, dirty=second), _flip(second, target, dirty=first)
    return [_rz(target, angle / 4), *flips[0], _rz(target, -angle / 4), *flips[1]] * 2


def _flip(controls: Wires, target: int, dirty: Wires) -> Gates:
    return _within([_h(target)], _phase((*controls, target), math.pi, Spare(dirty=dirty)))


def _phase(wires: Wires, angle: float, spare: Spare) -> Gates:
    """Give a phase to the state in which all `wires` are 1."""
    if _is_near(angle, 0):
        return []
    if len(wires) <= 2:
        return [Unitary(wires, np.diag([1] * (2 ** len(wires) - 1) + [cmath.exp(1j * angle)]))]
    is_sign = _is_near(abs(angle), math.pi)
    if spare.clean and len(wires) > (3 if is_sign else 4):
        gather, pair = _gather_in_two(wires[:-1], spare.clean[0])
        return _within(gather, _phase((*pair, wires[-1]), angle, Spare()))
    if is_sign and spare.dirty and len(wires) > 4:
        return _borrowed_sign(wires, spare.dirty)
    if len(wires) <= _MOST_PEELED_WIRES:
        last, rest = _rotation(wires[:-1], wires[-1], angle), _phase(wires[:-1], angle / 2, Spare())
        return last + rest if len(wires) == 3 else rest + last  # each order is the textbook's
    if len(wires) > _MOST_COUNTED_WIRES:
        return _phase_by_halves(wires, angle)
    before, after = _carry_phases(wires[:-1], wires[-1], 0, angle)
    return before + _within(_increment(wires[:-1]), after)


def _gather_in_two(wires: Wires, clean: int) -> tuple[Gates, Wires]:
    """Gates after which two wires are both 1 just if all `wires` were.

    Where the AND of two wires is 1 they are known, and can hold further results. This is from
    Khattar and Gidney, arXiv:2407.17966.
    """
    down, last = _gather_where_known(wires)
    return and_up_to_phase(wires[:2], clean) + down, (clean, last)


def _gather_where_known(wires: Wires) -> tuple[Gates, int]:
    """Put the AND of all but the first two wires on one wire, given that those two are 1."""
    gates: Gates = []
    for place in range(2, len(wires) - 1, 2):
        gates += _x(wires[place - 1]), *and_up_to_phase(wires[place : place + 2], wires[place - 1])
    last = wires[-1] if len(wires) % 2 else wires[-3]
    for place in reversed(range(2, len(wires) - 2, 2)):
        gates += _x(wires[place - 2]), *and_up_to_phase((wires[place - 1], last), wires[place - 2])
        last = wires[place - 2]
    return gates, last


def _borrowed_sign(wires: Wires, dirty: Wires) -> Gates:
    """Negate the state in which all `wires` are 1, by two signs that a toggled wire tells apart."""
    if len(dirty) >= (len(wires) - 2) // 2:
        toggle = _toggle(wires[:-2], dirty)
        sign = _rotation(wires[-2:], dirty[0], math.pi)
    else:
        toggle = and_up_to_phase(wires[:2], dirty[0])
        gather, last = _gather_where_known(wires[:-1])
        sign = _within(gather, _rotation((last, wires[-1]), dirty[0], math.pi))
    return sign + _within(toggle, invert(sign))


def _toggle(controls: Wires, dirty: Wires) -> Gates:
    """Flip `dirty[0]` by the AND of `controls`, up to phases and flips of the other dirty wires.

    Each rung of this ladder is half of `and_up_to_phase`, as the other halves would cancel.
    """
    rungs: Gates = []
    while len(controls) > 3:
        target, below, dirty = dirty[0], dirty[1], dirty[1:]
        rungs += _h(target), *_eighth_turns(target, controls[-1])
        if len(controls) > 4:
            rungs += _t(target, -1), _h(target), _cx(below, target)
            rungs += _eighth_turns(target, controls[-2], below)
        else:
            rungs += _t(target, -1), _cx(below, target)
        controls = controls[: max(len(controls) - 2, 3)]
    return _within(rungs, and_up_to_phase(controls, dirty[0]))


def _carry_phases(counter: Wires, target: int, if_0: float, if_1: float) -> tuple[Gates, Gates]:
    """Phases for before and after an increment of `counter`, which cancel unless it overflows.

    This is the construction of da Silva and Park, arXiv:2203.11882.
    """

    def root(place: int, share: float) -> Unitary:
        phases = np.exp(1j * share * np.array([if_0, if_1]))
        return Unitary((counter[place], target), with_control(np.diag(phases)))

    shares = {place: 2.0 ** (place - len(counter)) for place in range(1, len(counter))}
    before = [root(0, 2.0 ** (1 - len(counter))), *(root(*item) for item in shares.items())]
    return before, [root(place, -share) for place, share in shares.items()]


def _increment(counter: Wires) -> Gates:
    """Add 1, up to phases, but leave the lowest bit, which is the first wire, as it is."""
    if len(counter) == 1:
        return []
    before, after = _carry_phases(counter[:-1], counter[-1], -math.pi / 2, math.pi / 2)
    return _within([_h(counter[-1])], before + _increment(counter[:-1]) + after)


def _phase_by_halves(wires: Wires, angle: float) -> Gates:
    """The same phase in linear size: one half is incremented while it borrows the other."""
    counter, controls = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    add = _add(controls[: len(counter)], counter)
    increment = invert(add + _within([_x(wire) for wire in controls], add))
    fan = [_cx(counter[0], wire) for wire in counter[1:]]
    complement = _within(fan, _flip(controls, counter[0], dirty=counter[1:]))
    halves = [_rz(w, math.ldexp(angle, bit - len(counter) - 1)) for bit, w in enumerate(counter)]
    gradient = halves + _within(complement, invert(halves))
    rest = _phase(controls, math.ldexp(angle, -len(counter)), Spare())
    return gradient + _within(increment, invert(gradient)) + rest


def _add(addend: Wires, total: Wires) -> Gates:
    """Add with no further wire, up to phases: Takahashi, Tani and Kunihiro, arXiv:0910.2530."""
    sums = [_cx(*pair) for pair in zip(addend, total, strict=True)]
    ripple = [_cx(*pair) for pair in pairwise(addend[1:])]
    carries = [and_up_to_phase((addend[i], total[i]), addend[i + 1]) for i in range(len(total) - 1)]
    gates = sums[1:] + ripple[::-1] + [gate for carry in carries for gate in carry]
    for step, carry in zip(sums[:0:-1], carries[::-1], strict=True):
        gates += step, *carry
    return gates + ripple + sums


def _within(frame: Gates, core: Gates) -> Gates:
    return frame + core + invert(frame)


def _eighth_turns(target: int, *controls: int) -> Gates:
    """T and its inverse by turns, each followed by a CX from the next control."""
    pairs = ((_t(target, (-1) ** i), _cx(control, target)) for i, control in enumerate(controls))
    return [gate for pair in pairs for gate in pair]


def _is_near(angle: float, other: float) -> bool:
    return abs(angle - other) < SVD_ROUNDING


def _cx(control: int, target: int) -> Unitary:
    return Unitary((control, target), CNOT)


def _x(wire: int) -> Unitary:
    return Unitary((wire,), _X)


def _h(wire: int) -> Unitary:
    return Unitary((wire,), HADAMARD)


def _t(wire: int, sign: int) -> Unitary:
    return Unitary((wire,), np.diag([1, cmath.exp(sign * 0.25j * math.pi)]))


def _rz(wire: int, angle: float) -> Unitary:
    return Unitary((wire,), np.diag(np.exp([-0.5j * angle, 0.5j * angle])))
