"""A phase or an RZ under any number of controls, as gates on one or two wires."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from leafsep.numerics.controls import with_control
from leafsep.numerics.toffolis import (
    add_in_place,
    and_up_to_phase,
    gather_in_two,
    gather_where_known,
    toggle_by_ladder,
)
from leafsep.numerics.unitaries import Gates, Unitary, Wires, cx, flip, hadamard, invert, within
from leafsep.tolerances import SVD_ROUNDING

# Where the constructions' CX counts cross:
_MOST_WALKED_CONTROLS = 5
_MOST_PEELED_WIRES = 7
_MOST_COUNTED_WIRES = 16


class Spare(NamedTuple):
    """Wires that may be borrowed, and are returned as they were."""

    clean: Wires = ()
    """The wires that are known to be 0."""
    dirty: Wires = ()


def phase_where_set(wires: Wires, angle: float, spare: Spare) -> Gates:
    """Give a phase to the state in which all `wires` are 1."""
    if is_near(angle, 0):
        return []
    if len(wires) <= 2:
        return [Unitary(wires, np.diag([1] * (2 ** len(wires) - 1) + [cmath.exp(1j * angle)]))]
    is_sign = is_near(angle, math.pi)
    if spare.clean and len(wires) > (3 if is_sign else 4):
        gather, pair = gather_in_two(wires[:-1], spare.clean[0])
        return within(gather, phase_where_set((*pair, wires[-1]), angle, Spare()))
    if is_sign and spare.dirty and len(wires) > 4:
        return _borrowed_sign(wires, spare.dirty)
    if len(wires) <= _MOST_PEELED_WIRES:
        return _phase_by_peeling(wires, angle)
    if len(wires) > _MOST_COUNTED_WIRES:
        return _phase_by_halves(wires, angle)
    before, after = _carry_phases(wires[:-1], wires[-1], 0, angle)
    return before + within(_increment(wires[:-1]), after)


def controlled_rz(controls: Wires, target: int, angle: float) -> Gates:
    """A controlled RZ: by a walk over all parities, or as in Vale et al., arXiv:2302.06377."""
    if abs(angle) < SVD_ROUNDING:
        return []
    if len(controls) <= _MOST_WALKED_CONTROLS:
        gates: Gates = []
        steps = 2 ** len(controls)
        for step in range(1, steps + 1):
            control = controls[-min((step & -step).bit_length(), len(controls))]
            gates += cx(control, target), _rz(target, (-1) ** step * angle / steps)
        return gates
    first, second = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    flips = _controlled_x(first, target, dirty=second), _controlled_x(second, target, dirty=first)
    return [_rz(target, angle / 4), *flips[0], _rz(target, -angle / 4), *flips[1]] * 2


def is_near(angle: float, other: float) -> bool:
    """Whether two angles give the same phase."""
    return abs(math.remainder(angle - other, math.tau)) < SVD_ROUNDING


def _phase_by_peeling(wires: Wires, angle: float) -> Gates:
    """Build a controlled phase from an RZ of each wire under those before it, in textbook order."""
    gates: Gates = []
    for last in reversed(range(2, len(wires))):
        gates = controlled_rz(wires[:last], wires[last], angle) + gates
        angle /= 2
    first_two = phase_where_set(wires[:2], angle, Spare())
    return gates + first_two if len(wires) == 3 else first_two + gates


def _controlled_x(controls: Wires, target: int, dirty: Wires) -> Gates:
    sign = phase_where_set((*controls, target), math.pi, Spare(dirty=dirty))
    return within([hadamard(target)], sign)


def _borrowed_sign(wires: Wires, dirty: Wires) -> Gates:
    """Negate the state in which all `wires` are 1, by two signs that a toggled wire tells apart."""
    if len(dirty) >= (len(wires) - 2) // 2:
        toggle = toggle_by_ladder(wires[:-2], dirty)
        sign = controlled_rz(wires[-2:], dirty[0], math.pi)
    else:
        toggle = and_up_to_phase(wires[:2], dirty[0])
        gather, last = gather_where_known(wires[:-1])
        sign = within(gather, controlled_rz((last, wires[-1]), dirty[0], math.pi))
    return sign + within(toggle, invert(sign))


def _carry_phases(counter: Wires, target: int, if_0: float, if_1: float) -> tuple[Gates, Gates]:
    """Return phases for before and after an increment, which cancel unless `counter` overflows.

    This is the construction of da Silva and Park, arXiv:2203.11882.
    """

    def root(place: int, share: float) -> Unitary:
        phases = np.exp(1j * share * np.array([if_0, if_1]))
        return Unitary((counter[place], target), with_control(np.diag(phases)))

    shares = {place: 2.0 ** (place - len(counter)) for place in range(1, len(counter))}
    before = [root(0, 2.0 ** (1 - len(counter))), *(root(*item) for item in shares.items())]
    return before[::-1], [root(place, -share) for place, share in shares.items()]


def _increment(counter: Wires) -> Gates:
    """Add 1, up to phases, but leave the lowest bit, which is the first wire, as it is."""
    if len(counter) == 1:
        return []
    before, after = _carry_phases(counter[:-1], counter[-1], -math.pi / 2, math.pi / 2)
    return within([hadamard(counter[-1])], before + _increment(counter[:-1]) + after)


def _phase_by_halves(wires: Wires, angle: float) -> Gates:
    """`phase_where_set` in linear size: half of the wires count up, and borrow the others."""
    counter, controls = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    add = add_in_place(controls[: len(counter)], counter)
    increment = invert(add + within([flip(wire) for wire in controls], add))
    fan = [cx(counter[0], wire) for wire in counter[1:]]
    complement = within(fan, _controlled_x(controls, counter[0], dirty=counter[1:]))
    halves = [_rz(w, math.ldexp(angle, bit - len(counter) - 1)) for bit, w in enumerate(counter)]
    gradient = halves + within(complement, invert(halves))
    rest = phase_where_set(controls, math.ldexp(angle, -len(counter)), Spare())
    return gradient + within(increment, invert(gradient)) + rest


def _rz(wire: int, angle: float) -> Unitary:
    return Unitary((wire,), np.diag(np.exp([-0.5j * angle, 0.5j * angle])))
