"""An MPS simulator of amplitude amplification: one-qubit gates, and signs on one Hamming weight."""

from collections.abc import Callable, Sequence

import numpy as np

from leafsep.mps.algebra import Tensors, distance, overlap
from leafsep.mps.canonical import compress_mps, right_canonical
from leafsep.mps.evolution import ZERO_SITE
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint
from leafsep.simulation.clifford_t.loss import Loss
from leafsep.simulation.clifford_t.steps import (
    Flip,
    Mix,
    Phases,
    Step,
    WeightSign,
    Zero,
    require_zero,
)
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.tolerances import ROUNDING

MAX_WORK = 3 * 10**10
"""The limit on the cubes of the bonds, summed over the sites and signs: about a minute."""


def compare_with_signs(
    steps: Sequence[Step], num_wires: int, find_tensors: Callable[[], Tensors], share: float
) -> Loss:
    """Compare what `steps` make with a state's MPS."""
    if not (count := sum(isinstance(step, WeightSign) for step in steps)):
        raise TooLargeToVerify("the circuit is not an amplitude amplification")
    wanted = find_tensors()
    most_bond = (share * MAX_WORK / count / len(wanted)) ** (1 / 3)
    made: list[Amplitudes] = [ZERO_SITE] * num_wires
    lost, touched = 0.0, set[int]()
    for step in steps:
        checkpoint()
        if isinstance(step, WeightSign):
            if max(map(len, made)) * (step.weight + 2) > most_bond:
                raise TooLargeToVerify("the amplification is too entangled")
            made = compress_mps(right_canonical(_negate_weight(made, step)), ROUNDING).tensors
        elif isinstance(step, Zero):
            if step.wire in touched:
                made, chance = _project(made, [step.wire])
                lost += chance
                if not step.is_measured:
                    require_zero(step.wire, chance)
        else:
            wire, matrix = _as_one_qubit_gate(step)
            made[wire] = matrix @ made[wire]
            touched.add(wire)
    made, leaked = _project(made, range(len(wanted), num_wires))
    padded: list[Amplitudes] = [*wanted, *[ZERO_SITE] * (num_wires - len(wanted))]
    nearest = [padded[0] * overlap(padded, made), *padded[1:]]
    return Loss(distance(made, nearest) ** 2 + lost + leaked, leaked)


def _as_one_qubit_gate(step: Step) -> tuple[int, Amplitudes]:
    match step:
        case Mix(wire, matrix):
            return wire, matrix
        case Flip(wire, (), True, ()):
            return wire, np.eye(2)[::-1]
        case Phases((wire,), (angle,), None):
            return wire, np.diag(np.exp([0, 1j * angle]))
    raise TooLargeToVerify("the amplification has gates on several qubits")


def _project(made: list[Amplitudes], wires: Sequence[int]) -> tuple[list[Amplitudes], float]:
    """The part of an MPS in which `wires` are 0, and the probability of the rest."""
    clean = [site * ZERO_SITE if wire in wires else site for wire, site in enumerate(made)]
    return clean, distance(made, clean) ** 2


def _negate_weight(made: Tensors, sign: WeightSign) -> list[Amplitudes]:
    """Apply 1 - 2 P, as an operator whose bond holds the count so far, or last, the 1."""
    size = sign.weight + 2
    stay, count = np.eye(size), np.eye(size, k=1)
    count[-2:, -1] = 0, 1
    sites, last = [], max(*sign.counted, *sign.zeros, 0)
    for wire, site in enumerate(made[: last + 1]):
        on_one = count if wire in sign.counted else stay * stay[-1] if wire in sign.zeros else stay
        operator = np.stack([stay, on_one], axis=1)
        if wire == 0:
            operator = operator[:1] + operator[-1:]
        if wire == last:
            operator = operator[..., -1:] - 2 * operator[..., -2:-1]
        product = np.einsum("aib,cid->acibd", operator, site)
        sites.append(product.reshape(len(operator) * len(site), 2, -1))
    return [*sites, *made[last + 1 :]]
