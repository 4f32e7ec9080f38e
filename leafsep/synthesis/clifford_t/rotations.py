"""One RY or RZ as Clifford and T gates: exactly if its angle allows, or else in several ways."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeGuard

import numpy as np

from leafsep.ir import Gate, Op
from leafsep.ir.gates import QUARTER, gate_matrix
from leafsep.numerics.arrays import Reals
from leafsep.synthesis.clifford_t.words import Word, synthesise_rz
from leafsep.tolerances import ROUNDING

EIGHTH = QUARTER / 2
_PHASE_WORDS = (), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",)
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_DIGITS = 12
"""Angles that agree to this many places share their words."""


def needs_synthesis(op: Op) -> TypeGuard[Gate]:
    """Whether `op` is a rotation whose angle is no multiple of pi/4."""
    return isinstance(op, Gate) and abs(math.remainder(op.angle, EIGHTH)) >= ROUNDING


def count_exact_t(ops: Iterable[Op]) -> int:
    """Count the rotations that are one T gate each."""
    exact = (op for op in ops if isinstance(op, Gate) and not needs_synthesis(op))
    return sum(round(gate.angle / EIGHTH) % 2 for gate in exact)


def nearest_word(gate: Gate) -> Word:
    """The word for `gate` with its angle rounded to a multiple of pi/4."""
    return _exact_word(gate.name, round(gate.angle / EIGHTH) % 8)


def reduce_angle(angle: float) -> float:
    """The angle up to pi/4 that differs from `angle` by Clifford gates alone."""
    return round(abs(math.remainder(angle, QUARTER)), _DIGITS)


def find_words(gate: Gate, errors: Sequence[float]) -> list[Word]:
    """A word for `gate` within each of `errors`.

    Every other one ends in a T gate of its own, which gives it a second chance to be short.
    """
    rest = math.remainder(gate.angle, QUARTER)
    quarters = _exact_word("rz", round((gate.angle - rest) / EIGHTH) % 8)
    mirror = _exact_word("x", 0) if rest < 0 else _exact_word("rz", 0)
    words = []
    for place, error in enumerate(errors):
        found = synthesise_rz(reduce_angle(rest) - place % 2 * EIGHTH, error)
        about_z = _join(mirror, found, _exact_word("rz", place % 2), mirror, quarters)
        words.append(_turn_axis(gate.name, about_z))
    return words


def miss_of(word: Word, gate: Gate) -> Reals:
    """The rotation that `word` makes before `gate`: its axis, times the sine of half its angle."""
    extra = gate_matrix(gate).conj().T @ word.matrix
    extra = extra / np.sqrt(complex(np.linalg.det(extra)))
    return np.asarray(np.einsum("pij,ji->p", _PAULIS, extra).imag / 2)


@cache
def _exact_word(name: str, eighths: int) -> Word:
    if name == "x":
        return Word.of(["x"])
    return _turn_axis(name, Word.of(_PHASE_WORDS[eighths])) if eighths else Word.of([])


def _turn_axis(name: str, about_z: Word) -> Word:
    return about_z if name == "rz" else _join(_Y_TO_Z, about_z, _Z_TO_Y)


def _join(*words: Word) -> Word:
    names = tuple(name for word in words for name in word.names)
    return Word(names, np.linalg.multi_dot([word.matrix for word in reversed(words)]))


_Y_TO_Z, _Z_TO_Y = Word.of(["sdg", "h"]), Word.of(["h", "s"])
