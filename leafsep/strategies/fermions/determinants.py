"""Givens networks, for a Slater determinant and for a listed state that is one or is near one."""

import cmath
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import TypeAlias

import numpy as np
from attrs import frozen

from leafsep.analysis.one_particle import density_matrix, likeliest_weight, suspected_orbitals
from leafsep.ir import Circuit, Op
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.ops import whole_label
from leafsep.limits import MAX_CX, require_affordable
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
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
from leafsep.strategies.fermions.groupings import groupings, is_hopeless, skips_wires
from leafsep.synthesis.fermions.givens import Network
from leafsep.synthesis.fermions.networks import affords_windows, exact_networks
from leafsep.synthesis.fermions.peeling import peeled
from leafsep.synthesis.fermions.reordering import Reordering, reordering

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
        yield from _recognised(state, problem)


def _recognised(state: ListedState, problem: Problem) -> Steps:
    """The networks of the determinant that `state` is, or is near. Each is compared with it."""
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
        inner = complex(np.vdot(given.amplitudes, minors(made, given.bits)))
        return OrbitalOverlap(max(1 - abs(inner) ** 2, 0), cmath.phase(inner))

    yield Bound(fidelity=1 - judge(orbitals).loss)
    yield from _networks(orbitals, judge, problem)


def _networks(orbitals: Amplitudes, judge: _Judge, problem: Problem) -> Steps:
    for groups in groupings(partial(independent_modes, orbitals)):
        parts = [restrict_orbitals(orbitals, group) for group in groups]
        require_affordable(sum(_most_cx(*part.shape) for part in parts))
        signs = reordering(len(orbitals), groups, [part.shape[1] for part in parts])
        parts = [signs.signs[group, None] * part for group, part in zip(groups, parts, strict=True)]
        draft_of = partial(_Draft, groups, signs)
        yield Branch("Givens network", _exact(parts, draft_of, judge, problem))
        # Windows take the fewest CX. Under a gap, pairs have a depth that ignores the length.
        for windows in (False, True)[: 1 + affords_windows(parts)]:
            offer_at = partial(_truncated, parts, draft_of, judge, windows, problem)
            yield Bisection("truncated Givens network", offer_at, problem).branch()


def _exact(
    parts: list[Amplitudes],
    draft_of: Callable[[list[Network]], "_Draft"],
    judge: _Judge,
    problem: Problem,
) -> Steps:
    def offered(draft: _Draft) -> Steps:
        yield draft.offer("Givens network", judge)

    for draft in map(draft_of, exact_networks(parts, problem.aim)):
        if not is_hopeless(draft.groups, draft.cost, problem):
            yield Branch("Givens network", offered(draft), Bound(draft.cost))


def _truncated(
    parts: list[Amplitudes],
    draft_of: Callable[[list[Network]], "_Draft"],
    judge: _Judge,
    windows: bool,
    problem: Problem,
    setting: float,
) -> Offer | None:
    tolerance = probability_at(setting)
    draft = draft_of([peeled(part, tolerance, windows=windows) for part in parts])
    if is_hopeless(draft.groups, draft.cost, problem):
        return None
    return draft.offer("truncated Givens network", judge)


def _most_cx(modes: int, particles: int) -> int:
    return 2 * particles * (modes - particles)


@frozen(eq=False)
class _Draft:
    """A network for each group of modes, and then the signs between the groups."""

    groups: Sequence[Indices]
    signs: Reordering
    networks: Sequence[Network]

    @cached_property
    def cost(self) -> Cost:
        skeletons = map(Network.skeleton, self.networks, map(np.ndarray.tolist, self.groups))
        return cost_of(chain(*skeletons, self.signs.gates))

    def offer(self, name: str, judge: _Judge) -> Offer:
        loss, phase = judge(self.orbitals())
        circuit = Circuit(len(self.signs.signs), self.ops(), -phase)
        route = f"{name}s, interleaved" if skips_wires(self.groups) else name
        return Offer(route, circuit, 1 - loss)

    def orbitals(self) -> Amplitudes:
        signs, parts = self.signs.signs, [network.orbitals() for network in self.networks]
        return signs[:, None] * embed_orbitals(len(signs), self.groups, parts)

    def ops(self) -> list[Op]:
        ops: list[Op] = []
        start = np.zeros((1, len(self.signs.signs)), np.uint8)
        for group, network in zip(self.groups, self.networks, strict=True):
            ops += network.ops(group.tolist())
            start[0, group[list(network.filled)]] = 1
        whole = whole_label(start, np.ones(1))
        return [whole, *ops, *self.signs.gates]
