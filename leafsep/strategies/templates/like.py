"""One short pattern of gates for data like some examples. Its angles are fitted to each row."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count, islice
from typing import NamedTuple

import networkx as nx
import numpy as np
from attrs import evolve

from leafsep.device.chip import Device, outwards
from leafsep.device.routing.embedding import spread_starts
from leafsep.device.routing.long_paths import long_path
from leafsep.effort import EFFORTS, Effort
from leafsep.fitting.engine.rotations import fixed_gates
from leafsep.fitting.templates.exemplars import Exemplars, round_vectors
from leafsep.fitting.templates.shapes import ShapeSearch
from leafsep.ir import Circuit, Gate, Parameter
from leafsep.ir.cost import Aim
from leafsep.ir.tensors import Couplers, line_of
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.numerics.parameters import Entry, Formula, formula_of
from leafsep.search.goal import Strategy
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.tolerances import INEXACT

_ROUTE = "fitted shape"
_MOST_CX = 500
"""The most CX in a fitted shape. Past this, a row takes seconds to fit."""
_PATCHES = 16
"""The number of places on a device from which a patch of qubits is sought."""


class _Ground(NamedTuple):
    """The CX budget, couplers, device qubits and efforts of one search for a pattern."""

    size: int
    couplers: Couplers | None
    layout: tuple[int, ...] | None = None
    efforts: Sequence[Effort] = EFFORTS


def fitted_template(examples: Amplitudes, max_cx: int, aim: Aim) -> Strategy:
    """Make the strategy that fits a shape. It is told the budget: each size is a new search."""

    def fitted_shapes(problem: Problem) -> Steps:
        if problem.aim != aim:
            return
        yield APPROXIMATE
        n = problem.state.num_qubits
        for ground in _grounds(n, min(max_cx, _MOST_CX, 2**n), problem.device):
            yield Branch(_ROUTE, offers(problem, ground))

    def offers(problem: Problem, ground: _Ground) -> Steps:
        search = ShapeSearch(round_vectors(examples), ground.size, ground.couplers, aim)
        for effort in ground.efforts:
            yield Bound(effort=effort)
            exemplars, fidelity = search.at(effort)
            circuit = _with_parameters(exemplars, problem)
            yield Offer(_ROUTE, circuit, min(fidelity, INEXACT), layout=ground.layout)

    return fitted_shapes


def _grounds(n: int, size: int, device: Device | None) -> Iterator[_Ground]:
    line = line_of(range(n))
    if not device or n == 1:
        yield _Ground(size, None)
        # New rows find their best angles more easily on a line, which can outweigh its limits.
        yield _Ground(size, line, efforts=EFFORTS[1:])
        return
    layout = device.layout or _patch(device, n)
    couplers = _couplers_among(device, layout)
    yield _Ground(size if couplers else 0, couplers or line, layout)
    joined = nx.Graph(map(tuple, couplers))
    if len(joined) < n or not nx.is_connected(joined):
        # Only routing can join these qubits, and it adds an unknown number of gates.
        yield from (_Ground(size // share, line, efforts=EFFORTS[:1]) for share in (2, 4, 8))


def _patch(device: Device, n: int) -> tuple[int, ...]:
    """Qubits along a path if there is one, with as many and as good couplers as are found."""
    starts = spread_starts(device.couplers, _PATCHES)
    paths = [path[:n] for s in starts if len(path := long_path(device.couplers, s, n)) >= n]
    patches = paths or [list(islice(outwards(device.couplers, start), n)) for start in starts]

    def merit(patch: list[int]) -> float:
        return sum(1 / device.couplers[a].get(b, np.inf) for a, b in combinations(patch, 2))

    return tuple(max(patches, key=lambda patch: (len(patch), merit(patch))))


def _couplers_among(device: Device, layout: Sequence[int]) -> Couplers:
    pairs = combinations(range(len(layout)), 2)
    return frozenset(frozenset((a, b)) for a, b in pairs if layout[b] in device.couplers[layout[a]])


def _with_parameters(exemplars: Exemplars, problem: Problem) -> Circuit:
    """The exemplars' circuit with a parameter for each angle, which is fitted to each row."""
    assert isinstance(problem.state, ListedState)
    formula = Formula(_angles, (exemplars, formula_of(problem.state.amplitudes)))
    angles = (Parameter({Entry(formula, place): 1.0}) for place in count())
    gates = fixed_gates(exemplars.circuits[0])
    ops = [evolve(gate, angle=next(angles)) if isinstance(gate, Gate) else gate for gate in gates]
    return Circuit(problem.state.num_qubits, ops)


def _angles(exemplars: Exemplars, vectors: Amplitudes) -> Reals:
    circuits = (exemplars.fit_state(vector)[0].circuit for vector in round_vectors(vectors))
    return np.array([[g.angle for g in fixed_gates(c) if isinstance(g, Gate)] for c in circuits])
