"""Givens networks, for a Slater determinant and for a listed state that is one or is near one.

A state that is only near a determinant gets that of its most occupied natural orbitals.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from leafsep.analysis.one_particle import density_matrix, likeliest_weight, suspected_orbitals
from leafsep.ir import Op
from leafsep.ir.ops import whole_label
from leafsep.limits import MAX_CX, require_affordable
from leafsep.numerics.arrays import Amplitudes
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.fermions.orbitals import (
    OrbitalOverlap,
    embed_orbitals,
    independent_modes,
    linked_to_middle,
    minors,
    overlap_of,
    restrict_orbitals,
)
from leafsep.states.fermions.slater import SlaterState
from leafsep.strategies.fermions.plan import Plan, compare_with_list, groupings
from leafsep.synthesis.fermions.givens import Network
from leafsep.synthesis.fermions.networks import affords_windows, exact_networks
from leafsep.synthesis.fermions.peeling import peel_orbitals
from leafsep.synthesis.fermions.reordering import reordering

_Judge: TypeAlias = Callable[[Amplitudes], OrbitalOverlap]
"""Compares the determinant of some orbitals with the target."""


def givens_networks(problem: Problem) -> Steps:
    if own := problem.form(SlaterState):
        orbitals = own.orbitals
        if _most_cx(*orbitals.shape) > MAX_CX:
            for modes, particles in linked_to_middle(orbitals):
                require_affordable(_most_cx(modes, particles))
        yield from _networks(orbitals, partial(overlap_of, orbitals), problem)
    elif (state := problem.exact.listed) and len(state.bits) > 2:
        yield from _recognise_determinant(state, problem)


def _recognise_determinant(state: ListedState, problem: Problem) -> Steps:
    """Offer networks for the determinant that `state` is or is near, each compared with it."""
    if (orbitals := suspected_orbitals(state)) is None:
        weight, chance = likeliest_weight(state)
        yield APPROXIMATE & Bound(fidelity=chance)
        if (density := density_matrix(state)) is None:
            return
        occupations, basis = np.linalg.eigh(density)
        fullest = slice(state.num_qubits - weight, None)
        # The fidelity is at most the chance that any one of them is filled.
        yield Bound(fidelity=float(occupations[fullest].min(initial=1)))
        orbitals = basis[:, fullest]
    assert problem.listed
    given = problem.listed

    def judge(made: Amplitudes) -> OrbitalOverlap:
        return compare_with_list(given, minors(made, given.bits))

    yield Bound(fidelity=1 - judge(orbitals).loss)
    yield from _networks(orbitals, judge, problem)


def _networks(orbitals: Amplitudes, judge: _Judge, problem: Problem) -> Steps:
    for groups in groupings(partial(independent_modes, orbitals)):
        parts = [restrict_orbitals(orbitals, group) for group in groups]
        require_affordable(sum(_most_cx(*part.shape) for part in parts))
        signs = reordering(len(orbitals), groups, [part.shape[1] for part in parts])
        parts = [signs.signs[group, None] * part for group, part in zip(groups, parts, strict=True)]
        plan = Plan("Givens network", groups, signs, partial(_write, judge), problem)
        yield Branch(plan.name, _exact(plan, parts))
        # Windows take the fewest CX. Under a gap, pairs have a depth that ignores the length.
        for windows in (False, True)[: 1 + affords_windows(parts)]:
            yield plan.truncations(peel_orbitals, parts, windows)


def _exact(plan: Plan[Network], parts: list[Amplitudes]) -> Steps:
    def offer_networks(networks: list[Network]) -> Steps:
        if offer := plan.offer(networks):
            yield offer

    for networks in exact_networks(parts, plan.problem.aim):
        yield Branch(plan.name, offer_networks(networks), Bound(plan.cost(networks)))


def _write(
    judge: _Judge, plan: Plan[Network], networks: Sequence[Network]
) -> tuple[list[Op], OrbitalOverlap]:
    signs, ops = plan.signs.signs, list[Op]()
    start = np.zeros((1, len(signs)), np.uint8)
    for group, network in zip(plan.groups, networks, strict=True):
        ops += network.ops(group.tolist())
        start[0, group[list(network.filled)]] = 1
    made = embed_orbitals(len(signs), plan.groups, [network.orbitals() for network in networks])
    return [whole_label(start, np.ones(1)), *ops], judge(signs[:, None] * made)


def _most_cx(modes: int, particles: int) -> int:
    return 2 * particles * (modes - particles)
