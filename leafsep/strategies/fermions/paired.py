"""Matchgate networks, for a Gaussian state and for a listed state that is one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from leafsep.analysis.one_particle import suspected_gaussian
from leafsep.ir import Op
from leafsep.ir.ops import whole_label
from leafsep.numerics.arrays import Reals
from leafsep.search.offers import Bound, Branch, Steps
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
from leafsep.strategies.fermions.plan import Plan, compare_with_list, groupings
from leafsep.synthesis.fermions.majoranas import MatchgateNetwork
from leafsep.synthesis.fermions.reordering import reordering
from leafsep.synthesis.fermions.unpairing import cheapest_network, peel_covariance
from leafsep.tolerances import HARMLESS

_Judge: TypeAlias = Callable[[GaussianState], OrbitalOverlap]
"""Compares what a network makes with the target."""
_SHARE_DROPPED = 0.4
"""The share of an exact circuit's slack that all of its moves together may drop."""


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
        parts = [signed[np.ix_(own, own)] for own in rows]
        plan = Plan("matchgate network", groups, signs, partial(_write, judge), problem)
        yield Branch(plan.name, _exact(plan, parts))
        for windows in False, True:
            yield plan.truncations(peel_covariance, parts, windows)


def _overlap(given: ListedState, made: GaussianState) -> OrbitalOverlap:
    return compare_with_list(given, made.amplitudes_of(given.bits))


def _exact(plan: Plan[MatchgateNetwork], covariances: Sequence[Reals]) -> Steps:
    """Offer the cheapest network for each group. If that loses too much, offer pairs in full."""
    slack, aim = plan.problem.slack, plan.problem.aim
    tolerance = (_SHARE_DROPPED * slack) ** 2 / len(plan.signs.signs)
    networks = [cheapest_network(part, tolerance, aim) for part in covariances]
    yield Bound(plan.cost(networks))
    if offer := plan.offer(networks):
        yield offer
        is_short = 1 - offer.fidelity > slack**2
        if is_short and (
            sure := plan.offer([peel_covariance(c, HARMLESS**2) for c in covariances])
        ):
            yield sure


def _write(
    judge: _Judge, plan: Plan[MatchgateNetwork], networks: Sequence[MatchgateNetwork]
) -> tuple[list[Op], OrbitalOverlap]:
    apart = side_by_side([network.state() for network in networks])
    made = with_factors(permute_modes(apart, np.concatenate(plan.groups)), plan.signs.signs)
    loss, phase = judge(made)
    ops: list[Op] = [whole_label(made.reference[None], np.ones(1))]
    for group, network in zip(plan.groups, networks, strict=True):
        gates, lacking = network.gates(group.tolist())
        ops += gates
        phase -= lacking
    return ops, OrbitalOverlap(loss, phase)
