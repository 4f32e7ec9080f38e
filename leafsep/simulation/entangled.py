"""The final gates on a matrix product state. The cost follows the entanglement, not the width."""

import cmath
from bisect import bisect_left

import numpy as np

from leafsep.backends.gate_view import gates_of
from leafsep.errors import TooLarge
from leafsep.ir import CX, Circuit
from leafsep.ir.arrays import Amplitudes
from leafsep.ir.gates import gate_matrix
from leafsep.mps.algebra import as_columns, distance, overlap, with_left
from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.spinors import kron
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.tolerances import DRIFT

MAX_WORK = 10**11
"""Multiplications, roughly, summed over the circuit: about a minute."""
MAX_BOND = 512

_WIDEST_BLOCK = 7
_LARGEST_IDLE_BLOCK = 2**11
"""A block with more numbers than this lets go of the sites that the next gate does not need."""
_WORK_PER_NUMBER = 10
_ZERO = np.array([1.0, 0.0]).reshape(1, 2, 1)


def compare_as_mps(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Spends at most `share` of the limit on work."""
    made, dropped = simulate(circuit, share)
    try:
        wanted = [*state.tensors(), *[_ZERO] * circuit.num_ancillas]
    except TooLarge as refusal:
        raise TooLargeToVerify("the state is too entangled for a matrix product state") from refusal
    data = circuit.num_qubits
    clean = [*made[:data], *(tensor * _ZERO for tensor in made[data:])]
    leaked = distance(made, clean) if circuit.num_ancillas else 0.0
    return Comparison(distance(made, wanted) + dropped, abs(overlap(wanted, made)) ** 2, leaked)


def simulate(circuit: Circuit, share: float = 1.0) -> tuple[list[Amplitudes], float]:
    """The tensors that `circuit` makes from |0...0>, and a bound on the norm that was dropped."""
    register, identity = _ChainState(share * MAX_WORK), np.eye(2)
    pending: dict[int, Amplitudes] = {}
    for gate in gates_of(circuit):
        if isinstance(gate, CX):
            both = kron(*(pending.pop(wire, identity) for wire in gate.wires))
            register.apply(both[[0, 1, 3, 2]], gate.control, gate.target)
        else:
            pending[gate.wire] = gate_matrix(gate) @ pending.get(gate.wire, identity)
    held = dict(zip(register.wires, register.tensors(), strict=True))
    tensors: list[Amplitudes] = []
    for wire in range(circuit.num_wires):
        tensor = held[wire] if wire in held else _idle(tensors[-1].shape[2] if tensors else 1)
        tensors.append(pending.get(wire, identity) @ tensor)
    tensors[0] = tensors[0] * cmath.exp(1j * circuit.global_phase)
    return tensors, register.dropped


class _ChainState:
    """Left-canonical sites, then a few sites as one dense block, then right-canonical sites.

    Gates act on the block, so a run of them on neighbouring wires needs no SVD. A wire gets its
    site only when a CX first touches it, which brings far wires together.
    """

    def __init__(self, most_work: float) -> None:
        self.wires: list[int] = []
        self.dropped = 0.0
        self._left: list[Amplitudes] = []
        self._block: Amplitudes = np.ones((1, 1, 1))
        self._right: list[Amplitudes] = []
        """Nearest last."""
        self._work_left = most_work

    def apply(self, matrix: Amplitudes, first: int, second: int) -> None:
        for wire in first, second:
            self._take_up(wire)
        low, high = sorted(bisect_left(self.wires, wire) for wire in (first, second))
        grid = matrix.reshape(2, 2, 2, 2)
        grid = grid if first < second else grid.transpose(1, 0, 3, 2)
        # The nearer wire is carried towards the farther one, and back again afterwards.
        swap, trip = np.eye(4).reshape(2, 2, 2, 2).swapaxes(0, 1), range(low, high - 1)
        if high - low < _WIDEST_BLOCK:
            return self._apply(grid, low, high)
        for site in trip:
            self._apply(swap, site, site + 1)
        self._apply(grid, high - 1, high)
        for site in reversed(trip):
            self._apply(swap, site, site + 1)

    def tensors(self) -> list[Amplitudes]:
        while self._width > 1:
            self._shed_left()
        return [*self._left, *[self._block] * self._width, *self._right[::-1]]

    @property
    def _width(self) -> int:
        return int(self._block.shape[1]).bit_length() - 1

    def _take_up(self, wire: int) -> None:
        site = bisect_left(self.wires, wire)
        if self.wires[site : site + 1] == [wire]:
            return
        place, after = site - len(self._left), len(self.wires) - site
        self.wires.insert(site, wire)
        if place < 0:
            self._left.insert(site, _idle(len(self._left[site])))
        elif place > self._width:
            self._right.insert(after, _idle(self._right[after].shape[2]))
        else:
            left, _, right = self._block.shape
            grown = self._block.reshape(left * 2**place, 1, -1) * _ZERO
            self._block = grown.reshape(left, -1, right)

    def _apply(self, grid: Amplitudes, low: int, high: int) -> None:
        self._cover(low, high)
        shape, before = self._block.shape, low - len(self._left)
        parts = self._block.reshape(shape[0] * 2**before, 2, 2 ** (high - low - 1), 2, -1)
        turned = np.tensordot(grid, parts, ((2, 3), (1, 3)))
        self._block = turned.transpose(2, 0, 3, 1, 4).reshape(shape)
        self._charge(_WORK_PER_NUMBER * self._block.size)

    def _cover(self, low: int, high: int) -> None:
        """Move the block until it holds these two sites."""
        while True:
            start, stop = len(self._left), len(self._left) + self._width
            is_large = self._block.size > _LARGEST_IDLE_BLOCK or self._width >= _WIDEST_BLOCK
            if is_large and start < min(low, stop - 1):
                self._shed_left()
            elif is_large and stop - 1 > max(high, start):
                self._shed_right()
            elif stop <= high:
                self._block = _joined(self._block, self._right.pop())
            elif start > low:
                self._block = _joined(self._left.pop(), self._block)
            else:
                return

    def _shed_left(self) -> None:
        left, _, right = self._block.shape
        basis, values, rest = self._split(self._block.reshape(2 * left, -1))
        self._left.append(basis.reshape(left, 2, -1))
        self._block = (values[:, None] * rest).reshape(len(values), -1, right)

    def _shed_right(self) -> None:
        left, _, right = self._block.shape
        rest, values, basis = self._split(self._block.reshape(-1, 2 * right))
        self._right.append(basis.reshape(-1, 2, right))
        self._block = (rest * values).reshape(left, -1, len(values))

    def _split(self, matrix: Amplitudes) -> tuple[Amplitudes, Amplitudes, Amplitudes]:
        self._charge(_WORK_PER_NUMBER * matrix.size * (min(matrix.shape) + 16) // 4)
        left, values, right = svd(matrix)
        rank = rank_within(values, DRIFT)
        if rank > MAX_BOND:
            raise TooLargeToVerify(f"the circuit is too entangled: a bond passes {MAX_BOND}")
        self.dropped += float(np.linalg.norm(values[rank:]))
        return left[:, :rank], values[:rank], right[:rank]

    def _charge(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            bond = max(self._block.shape[::2])
            raise TooLargeToVerify(
                f"the circuit is too entangled: at a bond of {bond}, following it as a matrix"
                f" product state passes {MAX_WORK:.1e} steps"
            )


def _joined(left: Amplitudes, right: Amplitudes) -> Amplitudes:
    return with_left(as_columns(left), right).reshape(len(left), -1, right.shape[2])


def _idle(bond: int) -> Amplitudes:
    """A site in |0>, through which a bond passes."""
    site: Amplitudes = np.eye(bond)[:, None, :] * _ZERO
    return site
