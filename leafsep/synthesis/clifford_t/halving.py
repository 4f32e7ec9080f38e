"""A W state with no ancilla: the 1 is split between runs of wires, and then within each run.

A run's length is a power of two, so controlled Hadamards of 2 T halve it. Only the splits between
runs need synthesised rotations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.ir import Gate, Op
from leafsep.ir.gates import CX
from leafsep.synthesis.clifford_t.words import Word, synthesise_rz

_FIRST_ERROR, _ERROR_STEP = 4.0, 2**-0.25
"""Words are sought from this multiple of their share of the error, down by steps, until they do."""


class _Split(NamedTuple):
    """A word that moves some of the amplitude of wire `source` to `target`, which is in 0."""

    source: int
    target: int
    word: Word


def write_w_state(size: int, loss: float) -> tuple[list[Op], float]:
    """Ops that make the W state of `size` > 1 wires within `loss`, and their true infidelity."""
    error = _FIRST_ERROR * math.sqrt(loss / size.bit_count())
    while (lost := _measure_loss(splits := _plan_splits(size, error))) > loss:
        error *= _ERROR_STEP
    first, *others = splits
    ops = [Gate("x", 0), *first.word.on(first.target), CX(first.target, 0)]
    for source, target, word in others:
        gates = word.on(target)
        ops += *gates, CX(source, target), *(op.inverse() for op in gates[::-1]), CX(target, source)
    return ops, lost


def _plan_splits(size: int, error: float) -> list[_Split]:
    """Split off the longest run each time. The first split is sure of its 1, so has no control."""
    splits, todo, halving = list[_Split](), [(0, size)], _about_y(["t"])
    for source, length in todo:
        kept = 1 << (length - 1).bit_length() - 1
        angle = math.asin(math.sqrt(kept / length))
        if 2 * kept == length:
            word = halving if splits else Word.of(["h"])
        elif splits:
            word = _about_y(synthesise_rz(angle, error * math.sqrt(size / length) / 2).names)
        else:
            word = _about_y(synthesise_rz(math.pi - 2 * angle, error).names)
        splits.append(_Split(source, source + kept, word))
        todo += (run for run in ((source, kept), (source + kept, length - kept)) if run[1] > 1)
    return splits


def _about_y(about_z: Sequence[str]) -> Word:
    return Word.of(["sdg", "h", *about_z, "h", "s"])


def _measure_loss(splits: Sequence[_Split]) -> float:
    """The infidelity to the W state, from the words' own matrices."""
    first, *others = splits
    amplitudes = np.zeros(len(splits) + 1, complex)
    amplitudes[[0, first.target]] = first.word.matrix[:, 0]
    for source, target, word in others:
        shares = word.matrix.conj().T @ word.matrix[::-1, 0]
        amplitudes[[source, target]] = amplitudes[source] * shares
    return float(np.linalg.norm(amplitudes - amplitudes.mean()) ** 2)
