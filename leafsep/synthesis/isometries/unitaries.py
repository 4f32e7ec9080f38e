"""Whole unitaries: solved numerically where they are small, and otherwise split exactly.

The splitting is that of `numerics/shannon.py`, but each part leaves a diagonal for the next one to
take up. It ends in one-qubit gates, so it is also what remains if the solver stalls.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.shannon import demultiplex, split_cosine_sine
from leafsep.numerics.spinors import as_matrix, rotation_onto
from leafsep.synthesis.numerical.patterns import fewest_cz
from leafsep.synthesis.numerical.search import first_count, solve_near_bound
from leafsep.synthesis.walks.parity_walk import multiplex_rotation


class BlockDiagonalised(NamedTuple):
    """A unitary is `gates`, after `upper` on the other wires if the first is 0, or else `lower`."""

    gates: list[CX | Gate]
    upper: Amplitudes
    lower: Amplitudes


def up_to_diagonal(
    wires: tuple[int, ...], unitary: Amplitudes, largest_solve: int
) -> tuple[list[CX | Gate], Amplitudes]:
    """Gates, and a phase for each basis state that must come before them to make `unitary`."""
    if len(wires) == 1:
        ry, rz, inverse = rotation_onto(tuple(unitary[:, 0].tolist()), 0)
        undone = as_matrix(inverse) @ unitary
        return [Gate("ry", wires[0], ry), Gate("rz", wires[0], rz)], undone.diagonal()
    if _unitary_bound(len(wires)) <= largest_solve:
        zeros = ~np.eye(len(unitary), dtype=bool)
        if solution := solve_near_bound(wires, unitary, zeros, _all_pairs(wires)):
            return solution.gates, solution.turned.diagonal()
    blocks = block_diagonalise(wires, unitary, largest_solve)
    gates, phases = _build_choice(wires, blocks.upper, blocks.lower, largest_solve)
    return [*gates, *blocks.gates], np.tile(phases, 2)


def block_diagonalise(
    wires: tuple[int, ...], unitary: Amplitudes, largest_solve: int
) -> BlockDiagonalised:
    """Clear the first wire for the first half of the columns, which sets it for the others."""
    half = len(unitary) // 2
    if _blocks_bound(len(wires)) <= largest_solve:
        zeros = np.zeros(unitary.shape, bool)
        zeros[half:, :half] = True
        if found := solve_near_bound(wires, unitary, zeros, _all_pairs(wires)):
            return BlockDiagonalised(
                found.gates, found.turned[:half, :half], found.turned[half:, half:]
            )
    return by_cosine_sine(wires, unitary, largest_solve)


def by_cosine_sine(
    wires: tuple[int, ...], unitary: Amplitudes, largest_solve: int
) -> BlockDiagonalised:
    """Block-diagonalise a unitary by the cosine-sine decomposition."""
    (upper, lower), angles, after = split_cosine_sine(unitary)
    gates, phases = _build_choice(wires, after[0], after[1], largest_solve)
    turns = multiplex_rotation("ry", wires[0], wires[1:], dict(enumerate((2 * angles).tolist())))
    return BlockDiagonalised([*turns, *gates], phases[:, None] * upper, phases[:, None] * lower)


def cosine_sine_cx(width: int, largest_solve: int) -> int:
    """What `by_cosine_sine` costs."""
    return int(2 * _unitary_cx(width - 1, largest_solve) + 2**width)


def blocks_cx(width: int, largest_solve: int) -> int:
    """What `block_diagonalise` costs."""
    bound = _blocks_bound(width)
    return first_count(bound) if bound <= largest_solve else cosine_sine_cx(width, largest_solve)


def _build_choice(
    wires: tuple[int, ...], upper: Amplitudes, lower: Amplitudes, largest_solve: int
) -> tuple[list[CX | Gate], Amplitudes]:
    """Build a choice of two unitaries by the first wire as a multiplexed RZ between two others."""
    first, angles, last = demultiplex(upper, lower)
    late, phases = up_to_diagonal(wires[1:], last, largest_solve)
    early, phases = up_to_diagonal(wires[1:], phases[:, None] * first, largest_solve)
    turns = multiplex_rotation("rz", wires[0], wires[1:], dict(enumerate((-2 * angles).tolist())))
    return [*early, *turns, *late], phases


def _unitary_cx(width: int, largest_solve: int) -> int:
    if _unitary_bound(width) <= largest_solve:
        return first_count(_unitary_bound(width))
    halves = 2 * _unitary_cx(width - 1, largest_solve)
    return int(blocks_cx(width, largest_solve) + halves + 2 ** (width - 1))


def _unitary_bound(width: int) -> int:
    return fewest_cz(2**width * (2**width - 1) // 2, width)


def _blocks_bound(width: int) -> int:
    return fewest_cz(4 ** (width - 1), 1)


def _all_pairs(wires: tuple[int, ...]) -> list[tuple[int, int]]:
    return list(combinations(range(len(wires)), 2))
