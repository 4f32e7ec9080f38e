"""An MPS as multiplexed rotations, each of which is one lookup and one addition to the gradient.

The cosine-sine decomposition takes each site's isometry apart, from the last site to the first.
Whatever acts on the incoming bond alone is passed to the site before. That leaves one rotation for
each state of the bond, or two if the MPS is complex. A bond is held on qubits that are made later.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir import Circuit
from leafsep.mps.algebra import Tensors, distance, overlap
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.shannon import split_cosine_sine
from leafsep.progress import checkpoint
from leafsep.synthesis.clifford_t.assembler import TOP_BITS, Assembler
from leafsep.synthesis.clifford_t.gradient import choose_gradient
from leafsep.synthesis.clifford_t.lookups import looked_up
from leafsep.synthesis.clifford_t.rounding import Angles

Wires = tuple[int, ...]
_GRADIENT_SHARE = 0.03
"""The least part of the loss that is left for the gradient, whose few words cost little."""
_HALVINGS = 6
"""The steps of the search for a precision. Each contracts the MPS, and may save a few bits."""
_BITS_SEARCHED = 8
"""The span of precisions that is searched, up from where a single rotation would just do."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_ROUNDING_PER_SITE = 1e-14
"""The distance that each site is charged for the floating-point error of the contraction."""


class _Rotation(NamedTuple):
    """An RY(2 angle) or RZ(-2 angle) of `target`, with an angle for each string of `controls`."""

    is_about_y: bool
    target: int
    controls: Wires
    angles: Reals


class _Site(NamedTuple):
    """The rotations of a site, in order of time. The last `inputs` of its `wires` hold a bond."""

    wires: Wires
    inputs: int
    rotations: list[_Rotation]


def count_bond_qubits(bond: int) -> int:
    return (bond - 1).bit_length()


def write_mps(
    tensors: Tensors, goal: Tensors, wires: Sequence[int], loss: float
) -> tuple[Circuit, float] | None:
    """Write right-canonical `tensors` within `loss` of `goal`, and return the true loss too."""
    sites = _take_apart(tensors, wires)
    rotations = [rotation for site in sites for rotation in site.rotations]
    low = math.log2(1 / loss) / 2
    high, best = low + _BITS_SEARCHED + math.log2(len(rotations) + 1) / 2, None
    for _ in range(_HALVINGS):
        rounded = _round_rotations(rotations, middle := (low + high) / 2)
        lost = _measure_loss(sites, rounded, goal)
        if lost <= (1 - _GRADIENT_SHARE) * loss:
            high, best = middle, (rounded, lost)
        else:
            low = middle
    if not best:
        return None
    rounded, lost = best
    assembler = Assembler(len(wires), max((angles.bits for angles in rounded), default=0))
    for rotation, angles in zip(rotations, rounded, strict=True):
        _write_rotation(assembler, rotation, angles)
    words, lost_in_gradient = choose_gradient(len(assembler.gradient), loss - lost)
    return assembler.finish(words), lost + lost_in_gradient


def _take_apart(tensors: Tensors, wires: Sequence[int]) -> list[_Site]:
    sites, gauge, bond = list[_Site](), np.ones((1, 1)), tuple[int, ...]()
    for tensor, wire in zip(tensors[::-1], wires[::-1], strict=True):
        inputs, own, rotations = count_bond_qubits(len(tensor)), (wire, *bond), list[_Rotation]()
        columns = (tensor @ gauge[:, : tensor.shape[2]].T).reshape(len(tensor), -1).T
        gauge = _complete(columns)[:, : 2**inputs]
        if inputs < len(own):
            (gauge,) = _peel_wire(gauge[None], (), own, rotations)
        sites.append(_Site(own, inputs, rotations[::-1]))
        bond = own[len(own) - inputs :]
    return sites[::-1]


def _complete(isometry: Amplitudes) -> Amplitudes:
    """A unitary whose first columns are those of `isometry`."""
    return np.hstack([isometry, np.linalg.qr(isometry, "complete")[0][:, isometry.shape[1] :]])


def _peel(blocks: Amplitudes, controls: Wires, wires: Wires, found: list[_Rotation]) -> Amplitudes:
    """Add the rotations of an isometry for each string of `controls` to `found`, latest first.

    Return the phases that must come before them, by that string and the isometry's input.
    """
    if not wires:
        return blocks[:, 0]
    count, outputs, inputs = blocks.shape
    before = _peel_wire(blocks, controls, wires, found)
    if inputs == outputs:
        return _peel(before, (*controls, wires[0]), wires[1:], found).reshape(count, inputs)
    return _peel(before, controls, wires[len(wires) - count_bond_qubits(inputs) :], found)


def _peel_wire(
    blocks: Amplitudes, controls: Wires, wires: Wires, found: list[_Rotation]
) -> Amplitudes:
    """Peel the rotations of the first wire and all after them. Return the unitaries before them."""
    checkpoint()
    before, angles, after = map(np.array, zip(*map(_split_isometry, blocks), strict=True))
    count, size = angles.shape
    phases = _peel(after.reshape(2 * count, -1, size), (*controls, wires[0]), wires[1:], found)
    phases = phases.reshape(count, 2, size)
    ratios = phases[:, 1] / phases[:, 0]
    controls = (*controls, *wires[len(wires) - count_bond_qubits(size) :])
    if np.iscomplexobj(blocks):
        halves = np.angle(ratios) / 2
        found.append(_Rotation(False, wires[0], controls, -halves.ravel()))
        phases = phases[:, :1] * np.exp(1j * halves)[:, None]
    else:  # signs pass through a rotation, and at most reverse it
        angles = angles * np.sign(ratios)
    found.append(_Rotation(True, wires[0], controls, angles.ravel()))
    return np.reshape(phases[:, : before.shape[1], :, None] * before, (-1, size, size))


def _split_isometry(matrix: Amplitudes) -> tuple[Sequence[Amplitudes], Reals, Sequence[Amplitudes]]:
    """The cosine-sine decomposition. If the first wire starts in 0, one block comes before it."""
    if len(matrix) == (size := matrix.shape[1]):
        return split_cosine_sine(matrix)
    bases, squares = np.linalg.qr(matrix.reshape(2, -1, size))
    before, angles, after = split_cosine_sine(_complete(squares.reshape(-1, size)))
    return before[:1], angles, list(bases @ np.array(after))


def _round_rotations(rotations: Sequence[_Rotation], mean_bits: float) -> list[Angles]:
    """Round to whole numbers of bits about `mean_bits`, less any low bits that are all 0."""
    rounded = []
    for place, rotation in enumerate(rotations):
        bits = max(int(mean_bits + place * _GOLDEN % 1), TOP_BITS)
        numbers = np.rint(np.ldexp(rotation.angles / math.tau, bits)).astype(np.intp) % 2**bits
        used = int(np.bitwise_or.reduce(numbers)) | 2**bits
        idle = (used & -used).bit_length() - 1
        rounded.append(Angles(numbers >> idle, bits - idle))
    return rounded


def _measure_loss(sites: Sequence[_Site], rounded: Sequence[Angles], goal: Tensors) -> float:
    """The infidelity to `goal` of the MPS that the rounded rotations make."""
    made, remaining = [], iter(rounded)
    for wires, inputs, rotations in sites:
        checkpoint()
        tensor = np.eye(2 ** len(wires), 2**inputs, dtype=complex).reshape(*[2] * len(wires), -1)
        for (is_about_y, target, controls, _), angles in zip(rotations, remaining, strict=False):
            radians = angles.radians.reshape([1 + (wire in controls) for wire in wires] + [1])
            off, on = np.split(tensor, 2, axis := wires.index(target))
            cos, sin = np.cos(radians), np.sin(radians)
            if is_about_y:
                off, on = cos * off - sin * on, sin * off + cos * on
            else:
                off, on = (cos + 1j * sin) * off, (cos - 1j * sin) * on
            tensor = np.concatenate([off, on], axis)
        made.append(tensor.reshape(2, -1, 2**inputs).transpose(2, 0, 1))
    made[0] = made[0] * np.exp(1j * np.angle(overlap(made, goal)))
    return (distance(made, goal) + _ROUNDING_PER_SITE * len(sites)) ** 2


def _write_rotation(assembler: Assembler, rotation: _Rotation, angles: Angles) -> None:
    if not angles.bits:
        return
    checkpoint()
    controls = rotation.controls
    with looked_up(assembler, controls, angles.numbers, angles.bits, len(controls)) as angle:
        if rotation.is_about_y:
            assembler.rotate_y(rotation.target, angle, angles.bits)
        else:
            assembler.add_phase(angle, angles.bits, rotation.target)
