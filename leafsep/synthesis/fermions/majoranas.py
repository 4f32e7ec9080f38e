"""A network of matchgates: what it does to Majorana operators, what it makes, and its gates."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from leafsep.ir import CX, Gate
from leafsep.ir.gates import QUARTER, snap_angle
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.states.fermions.paired import GaussianState
from leafsep.states.fermions.pairings import after_matchgates
from leafsep.tolerances import DRIFT, ROUNDING


class Matchgate(NamedTuple):
    """exp(-i (`yx` YX + `xy` XY) / 2) on two neighbouring modes, and then an RZ on each.

    Their Majorana operators are numbered 0 to 3: X and Y of the first, then of the second.
    """

    first: int
    second: int
    yx: float
    xy: float
    first_rz: float
    second_rz: float

    @classmethod
    def of(cls, mode: int, even: Sequence[float], odd: Sequence[float]) -> "Matchgate":
        """Build the gate that takes |00> and |01> to these Bloch vectors, each in its parity."""
        (theta, phi), (odd_theta, odd_phi) = _polar(*even), _polar(*odd)
        yx, xy = (snap_angle(both / 2, DRIFT) for both in (theta + odd_theta, theta - odd_theta))
        return cls(mode, mode + 1, yx, xy, (phi + odd_phi) / 2, (phi - odd_phi) / 2)

    @property
    def cx_count(self) -> int:
        """The CX count: 1 for a Clifford quarter turn of YX or XY alone, and otherwise 2.

        Such a quarter turn exchanges two Majorana operators.
        """
        return 1 if sorted((abs(self.yx), abs(self.xy))) == [0, QUARTER] else 2

    def rotation(self) -> Reals:
        """Return the gate's action on Majorana operators. Column j is the image of operator j."""
        angles = self[2:]
        (cx, cy, ca, cb), (sx, sy, sa, sb) = map(math.cos, angles), map(math.sin, angles)
        return np.array(
            [
                [ca * cx, -sa * cy, ca * sx, sa * sy],
                [sa * cx, ca * cy, sa * sx, -ca * sy],
                [-cb * sx, -sb * sy, cb * cx, -sb * cy],
                [-sb * sx, cb * sy, sb * cx, cb * cy],
            ]
        )

    def matrix(self) -> Amplitudes:
        """Return the gate's unitary, with the lower mode as the higher bit."""
        sign = self.second - self.first
        a, b, c, d = _rotation_entries(self.yx + self.xy, self.first_rz + self.second_rz)
        e, f, g, h = _rotation_entries(
            sign * (self.yx - self.xy), sign * (self.first_rz - self.second_rz)
        )
        return np.array([[a, 0, 0, b], [0, e, f, 0], [0, g, h, 0], [c, 0, 0, d]])


@frozen(eq=False)
class MatchgateNetwork:
    """A circuit of `matchgates`, applied in order to the bitstring `start`."""

    start: tuple[bool, ...]
    matchgates: tuple[Matchgate, ...]

    def state(self) -> GaussianState:
        blocks = ((min(gate[:2]), gate.matrix()) for gate in self.matchgates)
        return after_matchgates(np.array(self.start, np.uint8), blocks)

    def gates(self, wires: Sequence[int]) -> tuple[list[CX | Gate], float]:
        """The gates, and the global phase that they lack."""
        body: list[CX | Gate] = []
        start, phase = list(self.start), 0.0
        for (first, second, yx, xy, first_rz, second_rz), is_fresh, count in self._steps():
            a, b = wires[first], wires[second]
            if is_fresh:
                start[second] ^= start[first]
                theta = (yx - xy if start[second] else yx + xy) + math.pi * start[first]
                start[first] = False
                body += Gate("ry", a, theta), CX(a, b)
            elif count == 1:
                body += _exchange(a, b, xy) if xy else _exchange(b, a, yx)
                phase += (yx + xy) / 2
            else:
                cx = CX(a, b)
                body += Gate("ry", a, -QUARTER), cx, Gate("ry", a, yx)
                body += Gate("ry", b, xy), cx, Gate("ry", a, QUARTER)
            body += Gate("rz", a, first_rz), Gate("rz", b, second_rz)
        ones = [Gate("x", wire) for wire, bit in zip(wires, start, strict=True) if bit]
        return [*ones, *body], phase

    def skeleton(self, wires: Sequence[int]) -> Iterator[CX]:
        """The CX among `gates`, to count them without writing the rest."""
        for gate, _, count in self._steps():
            yield from [CX(wires[gate.first], wires[gate.second])] * count

    def _steps(self) -> Iterator[tuple[Matchgate, bool, int]]:
        """Each matchgate, whether it is the first on both of its modes, and its CX."""
        used: set[int] = set()
        for gate in self.matchgates:
            is_fresh = used.isdisjoint(gate[:2])
            used.update(gate[:2])
            yield gate, is_fresh, 1 if is_fresh else gate.cx_count


def bloch_vectors(form: Sequence[Sequence[float]]) -> tuple[list[float], list[float]]:
    """Return the Bloch vectors of an antisymmetric 4x4 `form` on |00>, |11> and on |01>, |10>."""
    (_, zi, yx, yy), (_, _, xx, xy), (_, _, _, iz) = form[:3]
    return [xx + yy, xy - yx, zi + iz], [xx - yy, -xy - yx, zi - iz]


def gather_plane(plane: Amplitudes, first: int) -> list[Matchgate]:
    """Matchgates which, undone in order, gather two Majorana operators on the mode `first`.

    They are the real and the imaginary part of `plane`, which starts at that mode.
    """
    column, gates = plane.tolist(), []
    for place in reversed(range(0, len(column) - 2, 2)):
        four = column[place : place + 4]
        if abs(four[2]) + abs(four[3]) > ROUNDING:
            gate = Matchgate.of(first + place // 2, *bloch_vectors(_plane_form(four)))
            if gate.yx or gate.xy:
                column[place : place + 2] = (four @ gate.rotation())[:2].tolist()
                gates.append(gate)
    return gates


def _plane_form(four: list[complex]) -> list[list[float]]:
    """The form of a plane through the real and imaginary parts, facing as the first mode does."""
    # This phase makes the two parts orthogonal, and the real one the longer.
    turn = cmath.exp(-0.5j * cmath.phase(sum(entry * entry for entry in four)))
    long, short = [(turn * z).real for z in four], [(turn * z).imag for z in four]
    if math.hypot(*short) < ROUNDING:  # any plane will do, so one operator stays where it is
        short = [-long[1], long[0], 0, 0] if math.hypot(*long[:2]) > ROUNDING else [0, 1, 0, 0]
    if long[0] * short[1] < long[1] * short[0]:
        long, short = short, long
    pairs = list(zip(long, short, strict=True))
    return [[a * d - b * c for c, d in pairs] for a, b in pairs[:3]]


def _polar(x: float, y: float, z: float) -> tuple[float, float]:
    """Return a Bloch vector's polar angle and azimuth. A real state has a signed angle only."""
    if abs(y) <= ROUNDING * math.hypot(x, z):
        return math.atan2(x, z), 0.0
    return math.atan2(math.hypot(x, y), z), math.atan2(y, x)


def _rotation_entries(theta: float, phi: float) -> tuple[complex, complex, complex, complex]:
    """RZ(phi) RY(theta), row by row."""
    cos, sin, phase = math.cos(theta / 2), math.sin(theta / 2), cmath.exp(0.5j * phi)
    return cos / phase, -sin / phase, sin * phase, cos * phase


def _exchange(x: int, y: int, angle: float) -> list[CX | Gate]:
    """A quarter turn about X on one wire times Y on the other, but for the phase `angle` / 2."""
    before = Gate("ry", x, -QUARTER), Gate("rz", y, -QUARTER)
    on_x = Gate("rz", x, angle), Gate("ry", x, QUARTER)
    return [*before, CX(x, y), *on_x, Gate("rz", y, QUARTER), Gate("ry", y, angle)]
