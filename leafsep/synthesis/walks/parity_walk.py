"""Exact multiplexed rotations: no phase is left behind, whatever the target holds.

Between two CX gates the target has been flipped by a parity s of the controls, so a rotation by
a there turns pattern p by a (-1)^(s.p). N patterns need at most N parities. They are found by
the pairing of `bisection`, on angles in place of states.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

from leafsep.ir import CX, Gate
from leafsep.numerics.gf2 import odd
from leafsep.synthesis.walks.bisection import lowest_pairs
from leafsep.tolerances import DRIFT, ROUNDING

Axis: TypeAlias = Literal["ry", "rz"]
_Stops: TypeAlias = list[tuple[int, float]]
_FEWEST_CONTROLS_TO_HALVE = 5


def multiplex_rotation(
    axis: Axis, target: int, controls: Sequence[int], angles: dict[int, float], fresh: bool = False
) -> list[CX | Gate]:
    """Rotate `target` by `angles[p]` where `controls`, most significant first, read p.

    Unlisted patterns may turn any way. A `fresh` target is known to be |0>.
    """
    turning = {pattern: angle for pattern, angle in angles.items() if angle}
    if not turning:
        return []
    if len(turning) > 1:
        return _gates(axis, target, controls, _stops(sorted(angles.items())), fresh)
    ((pattern, angle),) = turning.items()
    if len(angles) > _halved_cost(len(controls)) and len(controls) >= _FEWEST_CONTROLS_TO_HALVE:
        return _under_one_pattern(axis, target, controls, pattern, angle)
    stops = [(parity, angle * share) for parity, share in _unit_stops(frozenset(angles), pattern)]
    return _gates(axis, target, controls, stops, fresh)


@lru_cache(maxsize=4096)
def _unit_stops(patterns: frozenset[int], turning: int) -> _Stops:
    """The stops that rotate the pattern `turning` by 1, and the other `patterns` by 0."""
    return _stops([(pattern, float(pattern == turning)) for pattern in sorted(patterns)])


def _stops(wanted: list[tuple[int, float]]) -> _Stops:
    """Solve for the walk's (parity, angle) stops in order, from parity 0, one control apart."""
    patterns, angles = (list(column) for column in zip(*wanted, strict=True))
    stops: _Stops = []
    here = 0
    while len(patterns) > 1:
        bit, pairs = lowest_pairs(patterns)
        if any(abs(angles[i] - angles[i + 1]) > DRIFT for i in pairs):
            inner = _stops([(patterns[i], (angles[i] + angles[i + 1]) / 2) for i in pairs])
            step = inner[-1][0] ^ bit
            angles = [
                _sign(step, pattern) * (angle - sum(a * _sign(s, pattern) for s, a in inner))
                for pattern, angle in zip(patterns, angles, strict=True)
            ]
            stops += [(here ^ parity, angle) for parity, angle in inner]
            here ^= step
        for i in reversed(pairs):
            del patterns[i + 1], angles[i + 1]
    return [*stops, (here, angles[0])]


def _sign(parity: int, pattern: int) -> int:
    return 1 - 2 * odd(parity & pattern)


def _gates(
    axis: Axis, target: int, controls: Sequence[int], stops: _Stops, fresh: bool
) -> list[CX | Gate]:
    stops = [(parity, angle) for parity, angle in reversed(stops) if abs(angle) > ROUNDING]
    gates: list[CX | Gate] = []
    here = 0
    if fresh and axis == "ry" and stops and stops[0][0]:
        # A CX does nothing to |+>, so from there the walk can start at any parity.
        gates.append(Gate("ry", target, math.pi / 2))
        here = stops[0][0]
        stops.append((0, -math.pi / 2))
    for parity, angle in [*stops, (0, 0.0)]:
        moved, here = here ^ parity, parity
        gates += [CX(wire, target) for at, wire in enumerate(controls[::-1]) if moved >> at & 1]
        if angle:
            gates.append(Gate(axis, target, angle))
    return gates


def _halved_cost(count: int) -> int:
    """The CX that `_under_one_pattern` spends on `count` controls."""
    if count < _FEWEST_CONTROLS_TO_HALVE:
        return 1 << count
    return 2 * (_halved_cost(count // 2) + _halved_cost(count - count // 2))


def _under_one_pattern(
    axis: Axis, target: int, controls: Sequence[int], pattern: int, angle: float
) -> list[CX | Gate]:
    """Rotate under one pattern, by four quarters that cancel unless both halves of it match."""
    if len(controls) < _FEWEST_CONTROLS_TO_HALVE:
        angles = {other: angle * (other == pattern) for other in range(2 ** len(controls))}
        return multiplex_rotation(axis, target, controls, angles)
    across: Axis = "rz" if axis == "ry" else "ry"
    low = len(controls) // 2
    halves = (controls[:-low], pattern >> low, 1), (controls[-low:], pattern % 2**low, -1)
    gates: list[CX | Gate] = []
    for half_turn in (math.pi, -math.pi):
        for half, part, sign in halves:
            gates.append(Gate(axis, target, sign * angle / 4))
            gates += _under_one_pattern(across, target, half, part, half_turn)
    return gates
