"""What the ops of a Clifford and T circuit mean, as a few kinds of step with no phase gradient.

The ideal gradient is an eigenstate of every addition, so an addition is just a phase. The part
of the real gradient that is orthogonal to it stays so, and counts as lost.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from leafsep.ir import CX, Gate, Label, Op
from leafsep.ir.arithmetic import AddPhase, And, Erase, Gradient, Wires, Xor
from leafsep.ir.clifford_t import CZ, FixedGate, Measured, Reset, fixed_matrix
from leafsep.ir.weights import PhaseOnWeight
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint
from leafsep.tolerances import ROUNDING


class BrokenPromise(Exception):
    """An op is used where its gates do not do what it means. The message says how."""


class Mix(NamedTuple):
    """A one-qubit gate that takes a string to two."""

    wire: int
    matrix: Amplitudes


class Flip(NamedTuple):
    """Flips `wire` by the XOR of `constant`, of `linear`, and of `products`, as in an `Erase`."""

    wire: int
    linear: Wires = ()
    constant: bool = False
    products: tuple[tuple[int, Wires], ...] = ()


class Phases(NamedTuple):
    """Gives each of `wires` its phase in `angles` where it is 1, and so is any `control`."""

    wires: Wires
    angles: tuple[float, ...]
    control: int | None = None


class Zero(NamedTuple):
    """Promises that `wire` is 0. If it `is_measured`, the part in which it is 1 is merely lost."""

    wire: int
    is_measured: bool = False


class WeightSign(NamedTuple):
    """Negates the strings with `weight` 1s on `counted`, and none on `zeros`."""

    counted: Wires
    weight: int
    zeros: Wires


Step: TypeAlias = Mix | Flip | Phases | Zero | WeightSign


def move_step(step: Step, places: Sequence[int]) -> Step:
    """Return `step` with each wire w replaced by `places[w]`."""

    def move(wires: Wires) -> Wires:
        return tuple(places[wire] for wire in wires)

    match step:
        case Flip(wire, linear, constant, products):
            moved = tuple((places[first], move(rest)) for first, rest in products)
            return Flip(places[wire], move(linear), constant, moved)
        case Phases(wires, angles, control):
            return Phases(move(wires), angles, None if control is None else places[control])
        case WeightSign(counted, weight, zeros):
            return WeightSign(move(counted), weight, move(zeros))
    return step._replace(wire=places[step.wire])


def read_steps(ops: Iterable[Op]) -> tuple[list[Step], float]:
    """The steps that `ops` mean, up to a global phase, and the infidelity of their gradient."""
    reader = _Reader()
    steps = list(reader.read(ops))
    if reader.depths:
        raise BrokenPromise(f"wire {min(reader.depths)} of the phase gradient is never reset")
    return steps, reader.loss


def require_zero(wire: int, chance: float) -> None:
    """Fail unless `chance`, that a wire which is promised to be 0 is 1, is only rounding."""
    if chance > 1e-20:
        raise BrokenPromise(f"wire {wire} must be 0, but is 1 with probability {chance:.1e}")


class _Reader:
    def __init__(self) -> None:
        self.depths: dict[int, int] = {}
        """How far each wire of the gradient is below its highest."""
        self.loss = 0.0

    def read(self, ops: Iterable[Op]) -> Iterator[Step]:
        for wire, run in groupby(ops, _wire_of_word):
            checkpoint()
            if wire is None:
                for op in run:
                    yield from self._read_op(op)
            else:
                self._require_plain((wire,))
                yield from _read_matrix(wire, _multiply(run))

    def _read_op(self, op: Op) -> Iterator[Step]:
        match op:
            case Label():
                return
            case Reset(wire):
                if self.depths.pop(wire, None) is None:
                    yield Zero(wire, is_measured=True)
            case CX(control, target):
                self._require_plain(op.wires)
                yield Flip(target, (control,))
            case CZ((first, second)):
                self._require_plain(op.wires)
                yield Phases((first,), (math.pi,), second)
            case Xor(sources, target):
                self._require_plain((*{*sources}, target))
                yield Flip(target, sources)
            case And(first, second, target):
                self._require_plain(op.wires)
                yield from (Zero(target), Flip(target, products=((first, (second,)),)))
            case Erase(wire, products, linear, constant):
                self._require_plain(op.wires)
                yield from (Flip(wire, linear, constant, products), Zero(wire, is_measured=True))
            case Gradient():
                yield from map(Zero, op.wires)
                self._start_gradient(op)
            case AddPhase():
                yield from self._read_addition(op)
            case PhaseOnWeight(counted, weight, zeros, ancillas):
                self._require_plain(op.wires)
                yield from map(Zero, ancillas)
                yield WeightSign(counted, weight, zeros)
            case Gate() | Measured():
                raise BrokenPromise(f"{op} is not a Clifford or T gate, or an erasure")
            case _:
                yield from self.read(op.expand()[0])

    def _start_gradient(self, op: Gradient) -> None:
        self._require_plain(op.wires)
        if not {*map(_wire_of_word, op.gates)} <= {*op.wires}:
            raise BrokenPromise("the phase gradient is not made by one-qubit gates on its wires")
        for depth, wire in enumerate(reversed(op.wires)):
            zero, one = _multiply(gate for gate in op.gates if gate.wires == (wire,))[:, 0]
            lost = abs(zero - one * cmath.exp(1j * math.pi / 2 ** (depth + 3))) ** 2 / 2
            self.loss += float(lost) * (1 - self.loss)
            self.depths[wire] = depth

    def _read_addition(self, op: AddPhase) -> Iterator[Step]:
        size, signs = len(op.gradient), () if op.sign is None else (op.sign,)
        self._require_plain((*op.angle, *op.carries, *signs))
        if [self.depths.get(wire) for wire in reversed(op.gradient)] != [*range(size)]:
            raise BrokenPromise("an addition is not on the highest wires of the phase gradient")
        if not len(op.carries) == size <= len(op.angle) <= size + 3:
            raise BrokenPromise("the registers of an addition do not match in size")
        yield from map(Zero, op.carries)
        angles = tuple(math.pi * 2.0 ** (place - size - 2) for place in range(len(op.angle)))
        yield Phases(op.angle, angles)
        yield from (Phases(op.angle, tuple(-2 * a for a in angles), sign) for sign in signs)

    def _require_plain(self, wires: Sequence[int]) -> None:
        """Fail unless the wires of one op are distinct, and none is the gradient's."""
        if len({*wires}) < len(wires):
            raise BrokenPromise(f"an op uses a wire twice, among {wires}")
        if not self.depths.keys().isdisjoint(wires):
            raise BrokenPromise("an op that is not an addition touches the phase gradient")


def _wire_of_word(op: Op) -> int | None:
    """The wire of a one-qubit Clifford or T gate, or None for any other op."""
    if isinstance(op, FixedGate) or (isinstance(op, Gate) and op.name == "x"):
        return op.wire
    return None


def _multiply(word: Iterable[Op]) -> Amplitudes:
    matrix: Amplitudes = np.eye(2)
    for gate in word:
        assert isinstance(gate, FixedGate | Gate)
        matrix = fixed_matrix(gate.name) @ matrix
    return np.asarray(matrix / np.linalg.norm(matrix[0]))


def _read_matrix(wire: int, matrix: Amplitudes) -> Iterator[Step]:
    if abs(matrix).min() > ROUNDING:
        yield Mix(wire, matrix)
        return
    zero, one = matrix.sum(axis=0)
    if abs(angle := cmath.phase(one / zero)) > ROUNDING:
        yield Phases((wire,), (angle,))
    if abs(matrix[0, 0]) <= ROUNDING:
        yield Flip(wire, constant=True)
