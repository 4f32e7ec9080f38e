"""A short circuit that sends a whole subspace into "this wire is 0".

Which basis it lands in does not matter, as the next step is solved for that. So b states on d
amplitudes cost about b d / 4 CX, a third of what one fixed isometry does.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from leafsep.ir import Gate
from leafsep.numerics.spinors import rotation_onto
from leafsep.synthesis.isometries.shortcuts import Shortcuts
from leafsep.synthesis.isometries.subspace import Cleared, Subspace, complete_unitary
from leafsep.synthesis.isometries.unitaries import by_cosine_sine
from leafsep.synthesis.numerical.patterns import Pair, fewest_cz
from leafsep.synthesis.numerical.search import solve_near_bound


class WireClearer:
    """Finds and caches circuits that clear one wire, each to a residual of up to `tolerance`."""

    def __init__(self, largest_solve: int, tolerance: float) -> None:
        self.largest_solve = largest_solve
        self._tolerance = tolerance
        self._solved: dict[Hashable, tuple[Subspace, Cleared]] = {}
        self._shortcuts = Shortcuts(tolerance)

    def clear(self, space: Subspace, edges: Sequence[Pair], any_wire: bool) -> Cleared:
        """Clear the first wire, or `any_wire` if that is cheaper. `edges` join places in `wires`.

        The states must fit on one wire fewer. A subspace that was seen before is not solved again.
        """
        local = Subspace(tuple(range(len(space.wires))), space.basis)
        projector = (space.basis @ space.basis.conj().T).round(12) + 0.0
        key = projector.tobytes(), projector.dtype, tuple(edges), any_wire
        if key not in self._solved:
            self._solved[key] = local, self._cheapest(local, edges, any_wire)
        seen, (gates, rest) = self._solved[key]
        rest = local.map_support(seen, rest)
        return Cleared(
            [gate.on_wires(space.wires) for gate in gates],
            Subspace(tuple(space.wires[place] for place in rest.wires), rest.basis),
        )

    def _cheapest(self, space: Subspace, edges: Sequence[Pair], any_wire: bool) -> Cleared:
        wires, half = space.wires, len(space.basis) // 2
        if len(wires) == 1:
            return _rotate_to_zero(space)
        zeros = np.zeros(space.basis.shape, bool)
        zeros[half:] = True
        bound = fewest_cz(int(zeros.sum()), 1)
        found = self._shortcuts.shortest(space, zeros, edges, any_wire, bound)
        if not found and bound <= self.largest_solve:
            found = solve_near_bound(wires, space.basis, zeros, edges, self._tolerance)
        if found:
            return Cleared(found.gates, Subspace(found.wires[1:], found.turned[:half]))
        blocks = by_cosine_sine(wires, complete_unitary(space.basis), self.largest_solve)
        return Cleared(blocks.gates, Subspace(wires[1:], blocks.upper[:, : space.dimension]))


def _rotate_to_zero(space: Subspace) -> Cleared:
    (wire,), (zero, one) = space.wires, space.basis[:, 0].tolist()
    ry, rz, (a, b) = rotation_onto((zero, one), 0)
    phase = np.real_if_close(np.array([[a * zero - b.conjugate() * one]]))
    return Cleared([Gate("ry", wire, ry), Gate("rz", wire, rz)], Subspace((), phase))
