"""Gates applied to a matrix product state. The cost follows the entanglement, not the width."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from leafsep.errors import TooLarge
from leafsep.mps.algebra import as_columns, with_left
from leafsep.mps.canonical import rank_within, svd
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import IDENTITY, Unitary, absorb_into_pairs
from leafsep.progress import checkpoint
from leafsep.tolerances import DRIFT

ZERO_SITE = np.array([1.0, 0.0]).reshape(1, 2, 1)
_WIDEST_BLOCK = 7
_LARGEST_IDLE_BLOCK = 2**11
"""The most numbers in a block that keeps sites which the next gate does not need."""
_WORK_PER_NUMBER = 10


class EvolvingMps:
    """An MPS under gates: left-canonical sites, a dense block, then right-canonical sites.

    Gates act on the block, so a run of them on neighbouring wires needs no SVD. A wire gets its
    site only when a gate first touches it, which brings far wires together.

    Each SVD drops a norm of up to `error`, and more if a bond would pass `most_bond`. It raises
    `TooLarge` once those deeper cuts add up to more than `most_cut`, or the work is spent.
    """

    def __init__(
        self, most_work: float, most_bond: int, error: float = DRIFT, most_cut: float = 0.0
    ) -> None:
        self.wires: list[int] = []
        self.dropped = 0.0
        """A bound on the 2-norm distance from the state that the gates make."""
        self._left: list[Amplitudes] = []
        self._block: Amplitudes = np.ones((1, 1, 1))
        self._right: list[Amplitudes] = []
        """Nearest last."""
        self._work_left, self._cut_left = most_work, most_cut
        self._most_bond, self._error = most_bond, error

    def run(self, gates: Iterable[Unitary], num_wires: int) -> list[Amplitudes]:
        """The tensors that gates on one or two wires make from |0...0>."""
        pending: dict[int, Amplitudes] = {}
        for wires, matrix in absorb_into_pairs(gates, pending):
            self.apply_pair(matrix, *wires)
        tensors = enumerate(self._tensors(num_wires))
        return [pending.get(wire, IDENTITY) @ tensor for wire, tensor in tensors]

    def apply_pair(self, matrix: Amplitudes, first: int, second: int) -> None:
        """Apply a 4x4 matrix to two wires, at any distance."""
        for wire in first, second:
            self._add_wire(wire)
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

    def release(self, wire: int, last_gate: Amplitudes) -> float:
        """Take a wire out of the MPS at 0, after `last_gate`. Return its norm on 1."""
        site = bisect_left(self.wires, wire)
        self._cover(site, site)
        left, _, right = self._block.shape
        parts = last_gate @ self._block.reshape(left * 2 ** (site - len(self._left)), 2, -1)
        self._block = parts[:, 0].reshape(left, -1, right)
        del self.wires[site]
        return float(np.linalg.norm(parts[:, 1]))

    def _tensors(self, num_wires: int) -> list[Amplitudes]:
        while self._width > 1:
            self._shed_left()
        sites = [*self._left, *[self._block] * self._width, *self._right[::-1]]
        held, bond, tensors = dict(zip(self.wires, sites, strict=True)), 1, []
        for wire in range(num_wires):
            tensors.append(held[wire] if wire in held else _idle_site(bond))
            bond = tensors[-1].shape[2]
        return tensors

    @property
    def _width(self) -> int:
        """The number of sites in the dense block."""
        return int(self._block.shape[1]).bit_length() - 1

    def _add_wire(self, wire: int) -> None:
        """Give `wire` a site in |0>, unless it has one."""
        site = bisect_left(self.wires, wire)
        if self.wires[site : site + 1] == [wire]:
            return
        place, after = site - len(self._left), len(self.wires) - site
        self.wires.insert(site, wire)
        if place < 0:
            self._left.insert(site, _idle_site(len(self._left[site])))
        elif place > self._width:
            self._right.insert(after, _idle_site(self._right[after].shape[2]))
        else:
            left, _, right = self._block.shape
            grown = self._block.reshape(left * 2**place, 1, -1) * ZERO_SITE
            self._block = grown.reshape(left, -1, right)

    def _apply(self, grid: Amplitudes, low: int, high: int) -> None:
        self._cover(low, high)
        shape, before = self._block.shape, low - len(self._left)
        parts = self._block.reshape(shape[0] * 2**before, 2, 2 ** (high - low - 1), 2, -1)
        product = np.tensordot(grid, parts, ((2, 3), (1, 3)))
        self._block = product.transpose(2, 0, 3, 1, 4).reshape(shape)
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
                self._block = _join_sites(self._block, self._right.pop())
            elif start > low:
                self._block = _join_sites(self._left.pop(), self._block)
            else:
                return

    def _shed_left(self) -> None:
        """Split the block's first site off, as a left-canonical tensor."""
        left, _, right = self._block.shape
        basis, values, rest = self._split(self._block.reshape(2 * left, -1))
        self._left.append(basis.reshape(left, 2, -1))
        self._block = (values[:, None] * rest).reshape(len(values), -1, right)

    def _shed_right(self) -> None:
        """Split the block's last site off, as a right-canonical tensor."""
        left, _, right = self._block.shape
        rest, values, basis = self._split(self._block.reshape(-1, 2 * right))
        self._right.append(basis.reshape(-1, 2, right))
        self._block = (rest * values).reshape(left, -1, len(values))

    def _split(self, matrix: Amplitudes) -> tuple[Amplitudes, Amplitudes, Amplitudes]:
        """Take a truncated SVD of `matrix`, and account for what it drops."""
        self._charge(_WORK_PER_NUMBER * matrix.size * (min(matrix.shape) + 16) // 4)
        left, values, right = svd(matrix)
        if (rank := rank_within(values, self._error)) > self._most_bond:
            rank = self._most_bond
            self._cut_left -= float(np.linalg.norm(values[rank:]))
            if self._cut_left < 0:
                raise TooLarge(f"a bond passes {rank}")
        self.dropped += float(np.linalg.norm(values[rank:]))
        return left[:, :rank], values[:rank], right[:rank]

    def _charge(self, work: int) -> None:
        checkpoint()
        self._work_left -= work
        if self._work_left < 0:
            bond = max(self._block.shape[::2])
            raise TooLarge(
                f"at a bond of {bond}, following it as a matrix product state takes too many steps"
            )


def _join_sites(left: Amplitudes, right: Amplitudes) -> Amplitudes:
    return with_left(as_columns(left), right).reshape(len(left), -1, right.shape[2])


def _idle_site(bond: int) -> Amplitudes:
    """A site in |0>, through which a bond passes."""
    return np.asarray(np.eye(bond)[:, None, :] * ZERO_SITE)
