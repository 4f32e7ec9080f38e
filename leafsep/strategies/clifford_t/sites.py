"""A matrix product state site by site, after a truncation that takes a part of the error."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from leafsep.analysis.trees.structure import known_form
from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.canonical import right_canonical, schmidt_values, tail_weights, truncate_mps
from leafsep.numerics.arrays import Reals
from leafsep.search.offers import Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.search.t_cost import t_cost
from leafsep.strategies.clifford_t.forms import known_state, tensor_forms
from leafsep.strategies.clifford_t.ladder import Design, ladder
from leafsep.synthesis.clifford_t.sites import count_bond_qubits, write_mps
from leafsep.tolerances import fidelity_after

_ROUTE = "multiplexed mps"
_TRUNCATION_SHARE = 0.7
"""The part of the loss that truncation may take. That costs each angle less than one more bit."""
_MOST_ANGLES = 2**17
"""The most angles in all, each of which takes some tens of CX to look up."""


def mps_sites(problem: Problem) -> Iterator[Step]:
    """Offer the state as multiplexed rotations on the bonds of its MPS, if it has a small one."""
    if not (known := known_state(problem)):
        return
    state, error = known
    for tensors, wires in tensor_forms(known_form(state)):
        if max(bonds(tensors), default=1) > 1:
            yield Branch(_ROUTE, _ladder(tensors, wires, error))


def _ladder(tensors: Tensors, wires: Sequence[int], error: float) -> Iterator[Step]:
    """Branch on each rung. The state is within `error` of the right-canonical `tensors`."""
    tails = [tail_weights(values) for values in schmidt_values(tensors)]
    kinds = 2 if any(map(np.iscomplexobj, tensors)) else 1

    def design_at(loss: float) -> Design | None:
        if (left := math.asin(math.sqrt(loss)) - error) < math.sqrt(loss) / 4:
            return None
        allowed = math.sin(left) ** 2
        sizes = _choose_bonds(tails, _TRUNCATION_SHARE * allowed)
        # A site whose bond shrinks passes all of itself on.
        working = [size for before, size in zip([1, *sizes], sizes, strict=False) if size >= before]
        if kinds * sum(size**2 for size in working) > _MOST_ANGLES:
            return None

        def build() -> Offer | None:
            kept = right_canonical(truncate_mps(tensors, sizes).tensors)
            if not (written := write_mps(kept, tensors, wires, allowed)):
                return None
            return Offer(_ROUTE, written[0], fidelity_after(1 - written[1], error))

        # This is under half of what generic sites take.
        t_count = kinds * sum(size * (size - math.log2(loss)) for size in working if size > 2)
        return Design(t_cost(t_count), build)

    yield from ladder(_ROUTE, design_at)


def _choose_bonds(tails: Sequence[Reals], loss: float) -> list[int]:
    """Small powers of two for the bonds, at which their `tails` add up to at most `loss`."""
    most = loss
    while True:
        sizes = [2 ** count_bond_qubits(max(int((tail > most).sum()), 1)) for tail in tails]
        if sum(tail[size:][:1].sum() for tail, size in zip(tails, sizes, strict=True)) <= loss:
            return sizes
        most /= 2
