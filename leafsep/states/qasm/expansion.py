"""Expands a gate's definitions and modifiers into matrices with controls."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from leafsep.ir.arrays import Amplitudes
from leafsep.limits import MAX_QASM_POWER, require_within
from leafsep.numerics.spinors import PAULIS
from leafsep.states.circuits.recorder import WIDEST_MATRIX
from leafsep.states.qasm.controls import diagonalize
from leafsep.states.qasm.gates import Gate
from leafsep.tolerances import SVD_ROUNDING

_CX_PER_CONTROL = 6


class Op(NamedTuple):
    """A matrix that acts on `targets` where all `controls` are 1. With no target, it is a phase."""

    controls: tuple[int, ...]
    targets: tuple[int, ...]
    matrix: Amplitudes

    def inverse(self) -> "Op":
        return Op(self.controls, self.targets, self.matrix.conj().T)


def expand(gate: Gate, wires: tuple[int, ...], ops: list[Op], outer_power: float = 1) -> None:
    """Append the gate's ops to `ops`. The powers around it multiply to `outer_power`."""
    controls, targets = wires[: len(gate.controls)], wires[len(gate.controls) :]
    if gate.matrix is not None and not gate.powers and all(gate.controls):
        ops.append(Op(controls, targets, gate.matrix))
        return
    power = outer_power * math.prod(max(abs(exponent), 1) for exponent in gate.powers)
    own = [] if gate.controls or gate.powers else ops
    if gate.matrix is not None:
        own.append(Op((), targets, gate.matrix))
    for part, places in gate.body:
        expand(part, tuple([targets[place] for place in places]), own, power)
    if own is ops:
        return
    repeats = int(min(power, 1e300)) * len(own)
    require_within(repeats, MAX_QASM_POWER, "gates in one power", "Multiply its angles instead.")
    frame, core = _split_frame(own)
    for exponent in gate.powers:
        core = _raise_to(core, exponent)
    zeros = (wire for wire, value in zip(controls, gate.controls, strict=True) if not value)
    frame += [Op((), (wire,), PAULIS[0]) for wire in zeros]
    ops += [*frame, *(op._replace(controls=controls + op.controls) for op in core)]
    ops += _invert(frame)


def _split_frame(ops: list[Op]) -> tuple[list[Op], list[Op]]:
    """Split V W V^-1 into V and W, since a modifier need only apply to W. Phases become one."""
    phases = [op.matrix for op in ops if not (op.controls or op.targets)]
    ops = [op for op in ops if op.controls or op.targets]
    depth = 0
    while 2 * depth + 1 < len(ops) and _are_inverses(ops[depth], ops[~depth]):
        depth += 1
    core = ops[depth : len(ops) - depth]
    return ops[:depth], [*core, Op((), (), reduce(np.matmul, phases))] if phases else core


def _are_inverses(first: Op, second: Op) -> bool:
    is_aligned = (first.controls, first.targets) == (second.controls, second.targets)
    return is_aligned and abs(first.matrix - second.inverse().matrix).max() < SVD_ROUNDING


def _invert(ops: list[Op]) -> list[Op]:
    return [op.inverse() for op in reversed(ops)]


def _raise_to(ops: list[Op], exponent: float) -> list[Op]:
    if len(ops) == 1 and abs(exponent) != 1:
        return [ops[0]._replace(matrix=_matrix_power(ops[0].matrix, exponent))]
    wires = tuple(sorted({wire for op in ops for wire in op.controls + op.targets}))
    if exponent.is_integer():
        repeats = int(abs(exponent)) * bool(ops)
        is_short = len(wires) > 2 and repeats * _cost(ops) <= _matrix_cost(len(wires))
        if repeats <= 1 or is_short or len(wires) > WIDEST_MATRIX:
            return (ops if exponent > 0 else _invert(ops)) * repeats
    return [Op((), wires, _matrix_power(_multiply(ops, wires), exponent))]


def _cost(ops: list[Op]) -> int:
    """About how many CX the ops take. Each op adds a little, so that a repetition stays short."""
    widths = ((len(op.controls) + len(op.targets), len(op.targets)) for op in ops)
    return (
        1
        + len(ops) // 8
        + sum(
            _matrix_cost(targets) + (_CX_PER_CONTROL * (width - 2) if width > 2 else width == 2)
            for width, targets in widths
        )
    )


def _matrix_cost(width: int) -> int:
    """About the CX of the quantum Shannon decomposition, once it is tidied."""
    return 5 * (4**width - 2 * 2**width) // 12 if width > 1 else 0


def _multiply(ops: list[Op], wires: tuple[int, ...]) -> Amplitudes:
    product = np.eye(2 ** len(wires), dtype=complex)
    for controls, targets, matrix in ops:
        axes = [wires.index(wire) for wire in controls + targets]
        view = np.moveaxis(product.reshape([2] * len(wires) + [-1]), axes, range(len(axes)))
        block = view[(1,) * len(controls)]
        block[...] = (matrix @ block.reshape(len(matrix), -1)).reshape(block.shape)
    return product


def _matrix_power(matrix: Amplitudes, exponent: float) -> Amplitudes:
    """The principal power, with no trace of rounding where an entry is real or zero."""
    basis, angles = diagonalize(matrix)
    half_turns = angles / np.pi * exponent % 2
    power = basis * np.exp(1j * np.pi * half_turns) @ basis.conj().T
    real, imaginary = (np.where(abs(x) < SVD_ROUNDING, 0, x) for x in (power.real, power.imag))
    return real + 1j * imaginary
