"""The given circuit as the fitter's start: gates are taken from it, and the rest refitted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from leafsep.effort import BUDGETS, EFFORTS
from leafsep.fitting.engine.fitter import MOST_DENSE_QUBITS, Fitter
from leafsep.fitting.engine.reflections import Reflections, from_gates
from leafsep.fitting.searches.warm_starts import from_openings, from_whole, is_affordable
from leafsep.ir.cost import FREE
from leafsep.numerics.unitaries import Unitary, fuse_gates
from leafsep.search.offers import Bound, Branch, Steps
from leafsep.search.problem import Problem
from leafsep.strategies.fitting.fitted import fitting_work, offer_fits
from leafsep.strategies.fitting.subjects import as_given
from leafsep.synthesis.tidying.writer import write_blocks

_LEAST_WORK = 2e5
_GROWTH = 1.15
"""The least factor by which each opening has more layers than the one before."""


def compressed_circuits(blocks: Sequence[Unitary], share: float, problem: Problem) -> Steps:
    """Offer fits that start from `blocks`, which make the state up to a phase.

    `share` is the fraction of the usual work that they may spend.
    """
    n = problem.state.num_qubits
    if not (start := _as_reflections(n, blocks)) or not (tensors := problem.mps_forms.tensors):
        return
    dtype = np.result_type(start.axes, *{tensor.dtype for tensor in tensors})
    state = as_given([tensor.astype(dtype) for tensor in tensors])
    is_free = n <= MOST_DENSE_QUBITS and not problem.device
    couplers = None if is_free else frozenset(map(frozenset, start.pairs.tolist()))
    for effort in EFFORTS[1:]:
        yield Bound(effort=effort)
        work = max(fitting_work(n, effort, share), _LEAST_WORK * share)
        fitter = partial(Fitter, state.subject, couplers, work, BUDGETS[effort].fitting_care)
        openings = (_as_reflections(n, opening) for opening in _openings(blocks))
        usable = (c.astype(dtype) for c in openings if c and np.can_cast(c.axes.dtype, dtype))
        searches = {"given circuit, shortened": from_openings(fitter(), usable, problem.aim)}
        if is_affordable(thinner := fitter(), start):
            searches["given circuit, thinned"] = from_whole(
                thinner, start.astype(dtype), problem.aim
            )
        for name, found in searches.items():
            yield Branch(name, offer_fits(name, found, state, problem, FREE), is_independent=True)


def _as_reflections(num_qubits: int, blocks: Sequence[Unitary]) -> Reflections:
    """Convert `blocks` to the fitter's form, on KAK's axes.

    On a kicked Ising chain, those end a tenth cheaper than RZZ's.
    """
    return from_gates(num_qubits, write_blocks(num_qubits, blocks, 1, keeps_axes=False).ops)


def _openings(blocks: Sequence[Unitary]) -> Iterator[list[Unitary]]:
    """Yield ever more of the first blocks on every wire. So a ladder comes all at once."""
    counts, layers = Counter[int](), []
    for wires, _ in blocks:
        counts.update(wires if len(wires) == 2 else ())
        layers.append(max(counts[wire] for wire in wires))
    last = 0
    for top in sorted({*layers})[:-1]:
        if top > _GROWTH * last:
            last = top
            yield fuse_gates(
                block for block, layer in zip(blocks, layers, strict=True) if layer <= top
            )
