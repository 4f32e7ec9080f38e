"""Any unitary or state as gates on one or two wires, exact to rounding and with no search.

The construction is the quantum Shannon decomposition of Shende, Bullock and Markov (2006).
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.eigenbases import diagonalise
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import CNOT, IDENTITY, Unitary, Wires, rotation
from leafsep.tolerances import DRIFT, SVD_ROUNDING

Choice: TypeAlias = tuple[Amplitudes, Amplitudes]
"""Two unitaries on the other wires: for where one wire, the chooser, is 0, and where it is 1."""

_Y, _Z = PAULIS[1:]


def unitary_gates(wires: Wires, matrix: Amplitudes) -> Iterator[Unitary]:
    """Yield gates on one or two wires that make `matrix`."""
    if len(wires) <= 2:
        yield Unitary(wires, matrix)
        return
    before, angles, after = split_cosine_sine(matrix)
    yield from _choice_gates(wires[0], wires[1:], before, unitary_gates)
    yield from multiplexed_rotation(_Y, wires[0], wires[1:], -angles)
    yield from _choice_gates(wires[0], wires[1:], after, unitary_gates)


def split_cosine_sine(matrix: Amplitudes) -> tuple[Choice, Reals, Choice]:
    """Split a unitary into a choice, a multiplexed RY(2 angle) on its first wire, and a choice."""
    from scipy.linalg import cossin

    after, angles, before = cossin(matrix, len(matrix) // 2, len(matrix) // 2, separate=True)
    return before, angles, after


def demultiplex(upper: Amplitudes, lower: Amplitudes) -> tuple[Amplitudes, Reals, Amplitudes]:
    """Split a choice into a unitary, a multiplexed RZ(-2 angle) on the chooser, and a unitary."""
    last, eigenvalues = diagonalise(upper @ lower.conj().T)
    angles = np.angle(eigenvalues) / 2
    return np.exp(1j * angles)[:, None] * (last.conj().T @ lower), angles, last


def structured_gates(wires: tuple[int, ...], matrix: Amplitudes) -> list[Unitary]:
    """Decompose a unitary, in fewer gates if it is a controlled gate or never flips some wire."""
    if len(wires) <= 2:
        return [Unitary(wires, matrix)]
    if gates := controlled_gates(wires, matrix):
        return gates
    tensor, half = matrix.reshape([2] * 2 * len(wires)), len(matrix) // 2
    for place, wire in enumerate(wires):
        blocks = np.moveaxis(tensor, (place, len(wires) + place), (0, 1)).reshape(4, half, half)
        if abs(blocks[1:3]).max() < SVD_ROUNDING:
            others = wires[:place] + wires[place + 1 :]
            return _choice_gates(wire, others, (blocks[0], blocks[3]), structured_gates)
    return list(unitary_gates(wires, matrix))


def state_gates(wires: tuple[int, ...], vector: Amplitudes) -> Iterator[Unitary]:
    """Yield gates that take |0...0> to the unit `vector`."""
    sizes, phases = abs(vector).reshape(-1, 2).T, np.angle(vector).reshape(-1, 2).T
    rest = np.hypot(*sizes) * np.exp(1j * phases.mean(axis=0))
    if len(wires) > 1:
        yield from state_gates(wires[:-1], rest)
    else:
        yield Unitary(wires, rest[0] * IDENTITY)
    yield from multiplexed_rotation(_Y, wires[-1], wires[:-1], -np.arctan2(sizes[1], sizes[0]))
    yield from multiplexed_rotation(_Z, wires[-1], wires[:-1], (phases[0] - phases[1]) / 2)


def isometry_gates(wires: tuple[int, ...], columns: Amplitudes) -> Iterator[Unitary]:
    """Gates for some unitary that has these orthonormal first columns."""
    from scipy.linalg import null_space

    if columns.shape[1] == 1:
        return state_gates(wires, columns[:, 0])
    return unitary_gates(wires, np.hstack([columns, null_space(columns.conj().T)]))


def controlled_gates(wires: tuple[int, ...], matrix: Amplitudes) -> list[Unitary] | None:
    """Decompose a unitary with 2^n - 2 CX, if it is diagonal in some basis of its last wire.

    A Toffoli gate is such a unitary. Any other kind gives None.
    """
    from scipy.linalg import schur

    half = len(matrix) // 2
    grid = matrix.reshape(half, 2, half, 2)
    basis = schur(np.einsum("iaib->ab", grid) / half, output="complex")[1]
    turned = np.einsum("ax,iajb,by->ixjy", basis.conj(), grid, basis).reshape(matrix.shape)
    if np.linalg.norm(turned - np.diag(turned.diagonal())) > DRIFT:
        return None
    gates, phases = [Unitary(wires[-1:], basis.conj().T)], np.angle(turned.diagonal())
    for last in reversed(range(len(wires))):
        gates += multiplexed_rotation(
            _Z, wires[last], wires[:last], (phases[::2] - phases[1::2]) / 2
        )
        phases = (phases[::2] + phases[1::2]) / 2
    return [*gates, Unitary(wires[-1:], np.exp(1j * phases[0]) * basis)]


def parity_shares(angles: Reals) -> Reals:
    """The Walsh-Hadamard transform: angles by bitstring, as a signed share for each parity."""
    for _ in range(len(angles).bit_length() - 1):
        angles = (angles.reshape(2, -1).T @ [[0.5, 0.5], [0.5, -0.5]]).ravel()
    return angles


def _choice_gates(
    chooser: int,
    others: Wires,
    choice: Choice,
    gates_of: Callable[[Wires, Amplitudes], Iterable[Unitary]],
) -> list[Unitary]:
    """Gates that apply one of two unitaries to the other wires, by the value of `chooser`."""
    first, angles, last = demultiplex(*choice)
    turns = multiplexed_rotation(_Z, chooser, others, angles)
    return [*gates_of(others, first), *turns, *gates_of(others, last)]


def multiplexed_rotation(
    pauli: Amplitudes, target: int, controls: tuple[int, ...], angles: Reals
) -> Iterator[Unitary]:
    """Yield exp(i angle `pauli`), with an angle for each pattern of the controls."""
    if np.ptp(angles) < SVD_ROUNDING:
        yield Unitary((target,), rotation(pauli, angles[0]))
        return
    shares = parity_shares(angles)
    codes = [step ^ step >> 1 for step in range(len(angles))]
    for code, following in zip(codes, [*codes[1:], 0], strict=True):
        yield Unitary((target,), rotation(pauli, shares[code]))
        yield Unitary((controls[-(code ^ following).bit_length()], target), CNOT)
