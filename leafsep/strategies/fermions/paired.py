"""Matchgate networks, for a Gaussian state and for a listed state that is one."""

import cmath
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import TypeAlias

import numpy as np
from attrs import frozen

from leafsep.analysis.one_particle import suspected_gaussian
from leafsep.ir import Circuit, Op
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.ops import whole_label
from leafsep.numerics.arrays import Indices, Reals
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.fermions.orbitals import OrbitalOverlap
from leafsep.states.fermions.paired import GaussianState, covariance_of
from leafsep.states.fermions.pairings import (
    gaussian_overlap,
    permute_modes,
    side_by_side,
    with_factors,
)
from leafsep.strategies.fermions.groupings import groupings, is_hopeless, skips_wires
from leafsep.synthesis.fermions.majoranas import MatchgateNetwork
from leafsep.synthesis.fermions.reordering import Reordering, reordering
from leafsep.synthesis.fermions.unpairing import cheapest_network, unpaired
from leafsep.tolerances import HARMLESS

_Judge: TypeAlias = Callable[[GaussianState], OrbitalOverlap]
"""Compares what a network makes with the target."""
_NAME = "matchgate network"
_SHARE_DROPPED = 0.4
"""Of an exact circuit's slack, for all of its moves."""


def matchgate_networks(problem: Problem) -> Steps:
    judge: _Judge
    if state := problem.form(GaussianState):
        judge = partial(gaussian_overlap, state)
    elif (listed := problem.exact.listed) and (suspect := suspected_gaussian(listed)):
        assert problem.listed
        state, judge = suspect, partial(_overlap, problem.listed)
        yield Bound(fidelity=1 - judge(state).loss)
    else:
        return
    covariance = covariance_of(state.annihilators)
    for groups in groupings(state.independent_modes):
        parities = [int(state.reference[group].sum()) for group in groups]
        signs = reordering(state.num_qubits, groups, parities)
        factors = signs.signs.repeat(2)
        signed = factors[:, None] * covariance * factors
        rows = [np.stack([2 * group, 2 * group + 1], axis=1).ravel() for group in groups]
        plan = _Plan(groups, [signed[np.ix_(own, own)] for own in rows], signs, judge, problem)
        yield Branch(_NAME, plan.exact())
        for windows in False, True:
            offer_at = partial(plan.truncated, windows)
            yield Bisection(f"truncated {_NAME}", offer_at, problem).branch()


def _overlap(given: ListedState, made: GaussianState) -> OrbitalOverlap:
    inner = complex(np.vdot(given.amplitudes, made.amplitudes_of(given.bits)))
    return OrbitalOverlap(max(1 - abs(inner) ** 2, 0), cmath.phase(inner))


@frozen(eq=False)
class _Plan:
    """A network for the covariance of each group of modes, and then the signs between groups."""

    groups: Sequence[Indices]
    parts: Sequence[Reals]
    signs: Reordering
    judge: _Judge
    problem: Problem

    def exact(self) -> Steps:
        """The cheapest network for each part. If that loses too much, pairs in full."""
        tolerance = (_SHARE_DROPPED * self.problem.slack) ** 2 / len(self.signs.signs)
        networks = [cheapest_network(part, tolerance, self.problem.aim) for part in self.parts]
        yield Bound(self._cost(networks))
        if offer := self._offer(_NAME, networks):
            yield offer
            if 1 - offer.fidelity > self.problem.slack**2:
                networks = [unpaired(part, HARMLESS**2) for part in self.parts]
                if offer := self._offer(_NAME, networks):
                    yield offer

    def truncated(self, windows: bool, setting: float) -> Offer | None:
        networks = [unpaired(part, probability_at(setting), windows=windows) for part in self.parts]
        return self._offer(f"truncated {_NAME}", networks)

    def _cost(self, networks: Sequence[MatchgateNetwork]) -> Cost:
        wires = map(np.ndarray.tolist, self.groups)
        return cost_of(chain(*map(MatchgateNetwork.skeleton, networks, wires), self.signs.gates))

    def _offer(self, name: str, networks: Sequence[MatchgateNetwork]) -> Offer | None:
        if is_hopeless(self.groups, self._cost(networks), self.problem):
            return None
        apart = side_by_side([network.state() for network in networks])
        made = with_factors(permute_modes(apart, np.concatenate(self.groups)), self.signs.signs)
        loss, phase = self.judge(made)
        ops: list[Op] = [whole_label(made.reference[None], np.ones(1))]
        for group, network in zip(self.groups, networks, strict=True):
            gates, lacking = network.gates(group.tolist())
            ops += gates
            phase -= lacking
        circuit = Circuit(made.num_qubits, [*ops, *self.signs.gates], -phase)
        route = f"{name}s, interleaved" if skips_wires(self.groups) else name
        return Offer(route, circuit, 1 - loss)
