"""The graph of a stabiliser state that is given as a matrix product state, at any width."""

import math

import numpy as np

from leafsep.analysis.stabilisers.graph_form import GraphForm, form_on_space
from leafsep.mps.algebra import Tensors, amplitudes_at, bonds, distance
from leafsep.numerics.arrays import Amplitudes, Bits

_NEAR = 1e-4
"""The tolerance on probabilities. It is loose, since the state is rebuilt and compared."""


def graph_in_mps(tensors: Tensors, slack: float) -> GraphForm | None:
    """The graph form within `slack` of a right-canonical MPS, global phase included, or None."""
    if not (space := _affine_space(tensors)):
        return None
    origin, basis = space
    first = amplitudes_at(tensors, origin[None])[0]
    alone = np.sign(amplitudes_at(tensors, origin ^ basis) / first)
    linked = np.zeros((len(basis), len(basis)), bool)
    for place, direction in enumerate(basis):
        together = amplitudes_at(tensors, origin ^ direction ^ basis[:place]) / first
        linked[place, :place] = (together / alone[place] / alone[:place]).real < 0
    form = form_on_space(origin, basis, np.sign(first), alone, linked)
    rebuilt = _tensors(form, max(bonds(tensors)))
    return form if rebuilt and distance(rebuilt, tensors) <= slack else None


def _affine_space(tensors: Tensors) -> tuple[Bits, Bits] | None:
    """The MPS's strings as an affine space: the first, and a direction for each free wire.

    Given those before it, a wire is either certain or as likely 0 as 1, and then it is free. The
    first string has 0 on every free wire, and each other one that is followed has one 1.
    """
    edges, strings = np.ones((1, 1)), np.zeros((1, len(tensors)), np.uint8)
    for site, tensor in enumerate(tensors):
        options = (edges @ tensor.reshape(len(tensor), -1)).reshape(len(edges), 2, -1)
        chances = np.linalg.norm(options, axis=2) ** 2
        if abs(chances - 0.5).max() < _NEAR:
            edges = np.vstack([options[:, 0], options[:1, 1]])
            strings = np.vstack([strings, strings[:1]])
            strings[-1, site] = 1
        elif chances.min(axis=1).max() < _NEAR:
            strings[:, site] = chances.argmax(axis=1)
            edges = options[np.arange(len(edges)), strings[:, site]]
        else:
            return None
        edges = edges / np.linalg.norm(edges, axis=1, keepdims=True)
    return strings[0], strings[1:] ^ strings[0]


def _tensors(form: GraphForm, largest_bond: int) -> list[Amplitudes] | None:
    """The MPS of a graph form, or None if a bond passes `largest_bond`.

    A bond holds the set of later wires that have so far met an odd number of 1s.
    """
    tensors, left = [], [0]
    for wire, (neighbours, gate) in enumerate(zip(form.neighbours, form.rotations, strict=True)):
        right: dict[int, int] = {}
        tensor = np.zeros((len(left), 2, 2 * len(left)))
        for place, odd in enumerate(left):
            for bit in 0, 1:
                after = right.setdefault((odd ^ bit * (neighbours >> wire)) >> 1, len(right))
                tensor[place, bit, after] = (-1) ** (bit & odd) / math.sqrt(2)
        if len(left := list(right)) > largest_bond:
            return None
        tensors.append(gate @ tensor[:, :, : len(left)])
    return tensors
