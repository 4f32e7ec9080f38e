"""Gates as matrices on named wires: what a circuit from any SDK is read as."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain, product
from typing import NamedTuple, TypeAlias

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.spinors import PAULIS, kron
from leafsep.progress import checkpoint
from leafsep.tolerances import DRIFT

IDENTITY: Amplitudes = np.eye(2)
FLIP: Amplitudes = np.eye(2)[[1, 0]]
HADAMARD: Amplitudes = np.array([[1.0, 1.0], [1.0, -1.0]]) / np.sqrt(2)
CNOT: Amplitudes = np.eye(4)[[0, 1, 3, 2]]
SWAP: Amplitudes = np.eye(4)[[0, 2, 1, 3]]


class Unitary(NamedTuple):
    """A gate as a matrix on wires. The first wire is the most significant bit of its indices."""

    wires: tuple[int, ...]
    matrix: Amplitudes

    def on(self, wires: Sequence[int] | Mapping[int, int]) -> "Unitary":
        """Return the gate with each wire q moved to `wires[q]`."""
        return Unitary(tuple(wires[wire] for wire in self.wires), self.matrix)

    def within(self, pair: tuple[int, ...]) -> Amplitudes:
        """Return the gate's matrix on a pair of wires that includes its own."""
        if len(self.wires) == 2:
            return self.matrix if self.wires == pair else SWAP @ self.matrix @ SWAP
        is_first = self.wires[0] == pair[0]
        return kron(self.matrix, IDENTITY) if is_first else kron(IDENTITY, self.matrix)


Wires: TypeAlias = tuple[int, ...]
Gates: TypeAlias = list[Unitary]


def cx(control: int, target: int) -> Unitary:
    return Unitary((control, target), CNOT)


def flip(wire: int) -> Unitary:
    return Unitary((wire,), FLIP)


def hadamard(wire: int) -> Unitary:
    return Unitary((wire,), HADAMARD)


def rotation(pauli: Amplitudes, angle: float) -> Amplitudes:
    """exp(i `angle` `pauli`)."""
    return np.asarray(np.cos(angle) * np.eye(len(pauli)) + 1j * np.sin(angle) * pauli)


def invert(gates: Sequence[Unitary]) -> list[Unitary]:
    return [Unitary(wires, matrix.conj().T) for wires, matrix in reversed(gates)]


def within(frame: Gates, core: Gates) -> Gates:
    """Apply `frame`, then `core`, and undo `frame`."""
    return frame + core + invert(frame)


def apply_gates(gates: Iterable[Unitary], vectors: Amplitudes) -> Amplitudes:
    """Apply `gates` to a vector, or to each column of a matrix.

    A gate with more wires than its matrix acts on is controlled by the first ones.
    """
    tensor = vectors.reshape((2,) * (len(vectors).bit_length() - 1) + vectors.shape[1:])
    for wires, matrix in gates:
        checkpoint()
        front = np.moveaxis(tensor, wires, range(len(wires)))
        rows = front.reshape(2 ** len(wires), -1)
        turned = matrix @ rows[-len(matrix) :]
        if len(turned) < len(rows):
            turned = np.vstack([rows[: -len(matrix)], turned])
        tensor = np.moveaxis(turned.reshape(front.shape), range(len(wires)), wires)
    return tensor.reshape(vectors.shape)


def zeros_state(num_qubits: int) -> Amplitudes:
    return np.eye(1, 2**num_qubits).ravel()


def fuse_gates(gates: Iterable[Unitary]) -> list[Unitary]:
    """Multiply each run of gates on one pair into a block. One-qubit gates at its ends stay out."""
    return [reduce(_join, run) for run in split_into_runs(gates)]


def split_into_runs(gates: Iterable[Unitary]) -> list[Gates]:
    """Group gates into runs on one pair, each from a two-qubit gate to another, or on one wire."""
    runs: list[Gates] = []
    latest: dict[int, int] = {}
    waiting: dict[int, Gates] = {}
    for gate in gates:
        checkpoint()
        first, last = gate.wires[0], gate.wires[-1]
        if first == last:
            waiting.setdefault(first, []).append(gate)
            continue
        before = [waiting.pop(wire) for wire in gate.wires if wire in waiting]
        if (place := latest.get(first, -1)) == latest.get(last):
            runs[place] += *chain.from_iterable(before), gate
        else:
            runs += *before, [gate]
            latest[first] = latest[last] = len(runs) - 1
    return [*runs, *waiting.values()]


def _join(earlier: Unitary, gate: Unitary) -> Unitary:
    checkpoint()
    matrix = gate.matrix if gate.wires == earlier.wires else gate.within(earlier.wires)
    return Unitary(earlier.wires, matrix @ earlier.matrix)


def absorb_into_pairs(
    gates: Iterable[Unitary], waiting: dict[int, Amplitudes]
) -> Iterator[Unitary]:
    """Yield each two-qubit gate times the one-qubit gates before it. Others stay in `waiting`."""
    for wires, matrix in gates:
        if len(wires) == 1:
            waiting[wires[0]] = matrix @ waiting.get(wires[0], IDENTITY)
        else:
            yield Unitary(wires, matrix @ kron(*(waiting.pop(wire, IDENTITY) for wire in wires)))


def count_pairs(gates: Iterable[Unitary]) -> int:
    """How many of the gates act on two wires."""
    return sum(len(gate.wires) == 2 for gate in gates)


def product_on(pair: tuple[int, ...], gates: Iterable[Unitary]) -> Amplitudes:
    """The matrix of gates that all lie within two wires."""
    matrix: Amplitudes = np.eye(4)
    for gate in gates:
        matrix = gate.within(pair) @ matrix
    return matrix


def is_clifford(matrix: Amplitudes) -> bool:
    """Whether a unitary on one or two wires takes each Pauli string to just one."""
    strings = _PAULI_STRINGS[len(matrix)]
    shares = abs(np.einsum("aij,bji->ab", matrix @ strings @ matrix.conj().T, strings))
    return bool(np.count_nonzero(shares > DRIFT) == len(strings))


_PAULI_STRINGS = {
    2**width: np.array([reduce(kron, some) for some in product([IDENTITY, *PAULIS], repeat=width)])
    for width in (1, 2)
}
