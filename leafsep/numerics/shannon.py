"""Any unitary or state as gates on one or two wires, exact to rounding and with no search.

The construction is the quantum Shannon decomposition of Shende, Bullock and Markov (2006).
"""

from collections.abc import Iterator

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.eigenbases import diagonalise
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import CNOT, IDENTITY, Unitary, rotation
from leafsep.tolerances import DRIFT, SVD_ROUNDING

_Y, _Z = PAULIS[1:]


def unitary_gates(wires: tuple[int, ...], matrix: Amplitudes) -> Iterator[Unitary]:
    from scipy.linalg import cossin

    if len(wires) <= 2:
        yield Unitary(wires, matrix)
        return
    after, angles, before = cossin(matrix, len(matrix) // 2, len(matrix) // 2, separate=True)
    yield from _either(wires, *before)
    yield from multiplexed_rotation(_Y, wires[0], wires[1:], -angles)
    yield from _either(wires, *after)


def structured_gates(wires: tuple[int, ...], matrix: Amplitudes) -> list[Unitary]:
    """As `unitary_gates`, but shorter if the matrix is a controlled gate or never flips a wire."""
    if len(wires) <= 2:
        return [Unitary(wires, matrix)]
    if gates := controlled_gates(wires, matrix):
        return gates
    tensor, half = matrix.reshape([2] * 2 * len(wires)), len(matrix) // 2
    for place, wire in enumerate(wires):
        blocks = np.moveaxis(tensor, (place, len(wires) + place), (0, 1)).reshape(4, half, half)
        if abs(blocks[1:3]).max() < SVD_ROUNDING:
            others = wires[:place] + wires[place + 1 :]
            basis, eigenvalues = diagonalise(blocks[0] @ blocks[3].conj().T)
            angles = np.angle(eigenvalues) / 2
            first = np.exp(1j * angles)[:, None] * (basis.conj().T @ blocks[3])
            turns = multiplexed_rotation(_Z, wire, others, angles)
            return [*structured_gates(others, first), *turns, *structured_gates(others, basis)]
    return list(unitary_gates(wires, matrix))


def state_gates(wires: tuple[int, ...], vector: Amplitudes) -> Iterator[Unitary]:
    """They take |0...0> to the unit `vector`."""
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
    """With 2^n - 2 CX, if it is diagonal in some basis of its last wire, as a Toffoli gate is."""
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


def _either(wires: tuple[int, ...], upper: Amplitudes, lower: Amplitudes) -> Iterator[Unitary]:
    """`upper` on the other wires if the first is 0, or else `lower`."""
    from scipy.linalg import schur

    triangle, last = schur(upper @ lower.conj().T, output="complex")
    angles = np.angle(triangle.diagonal()) / 2
    yield from unitary_gates(wires[1:], np.exp(1j * angles)[:, None] * (last.conj().T @ lower))
    yield from multiplexed_rotation(_Z, wires[0], wires[1:], angles)
    yield from unitary_gates(wires[1:], last)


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
