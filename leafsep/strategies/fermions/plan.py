"""What Givens and matchgate networks share: modes in groups, each with a network of its own."""

import cmath
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Generic, TypeVar

import numpy as np
from attrs import frozen

from leafsep.ir import Circuit, Op
from leafsep.ir.cost import Cost, cost_of
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.search.bisection import Bisection, probability_at
from leafsep.search.offers import Branch, Offer
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.fermions.orbitals import OrbitalOverlap
from leafsep.synthesis.fermions.givens import Network
from leafsep.synthesis.fermions.majoranas import MatchgateNetwork
from leafsep.synthesis.fermions.reordering import Reordering
from leafsep.tolerances import ROUNDING

_SINGLE_PRECISION = 1e-7
_MOST_CX_ROUTED = 500
"""The most CX in a network worth routing onto a device, unless it needs only a line."""


AnyNetwork = TypeVar("AnyNetwork", bound=Network | MatchgateNetwork)


@frozen(eq=False)
class Plan(Generic[AnyNetwork]):
    """A network for each group of modes, and then the signs between the groups."""

    name: str
    groups: Sequence[Indices]
    signs: Reordering
    write: Callable[["Plan[AnyNetwork]", Sequence[AnyNetwork]], tuple[list[Op], OrbitalOverlap]]
    """Gives the ops of the networks, and the target's overlap with what the whole circuit makes."""
    problem: Problem

    def cost(self, networks: Sequence[AnyNetwork]) -> Cost:
        """Count the CX without writing the circuit."""
        placed = zip(networks, self.groups, strict=True)
        skeletons = (network.skeleton(group.tolist()) for network, group in placed)
        return cost_of(chain(*skeletons, self.signs.gates))

    def offer(self, networks: Sequence[AnyNetwork], is_truncated: bool = False) -> Offer | None:
        """Offer the circuit of these networks, unless it is too large to be worth routing."""
        is_interleaved = any(group[-1] - group[0] >= len(group) for group in self.groups)
        if self.problem.device and is_interleaved and self.cost(networks).cx > _MOST_CX_ROUTED:
            return None
        ops, overlap = self.write(self, networks)
        route = "truncated " * is_truncated + self.name + "s, interleaved" * is_interleaved
        return Offer(
            route,
            Circuit(len(self.signs.signs), [*ops, *self.signs.gates], -overlap.phase),
            1 - overlap.loss,
        )

    def truncations(
        self, find: Callable[..., AnyNetwork], parts: Sequence[Amplitudes], windows: bool
    ) -> Branch:
        """Search the networks that `find` gives for each part, by what one move may lose."""

        def offer_at(setting: float) -> Offer | None:
            networks = [find(part, probability_at(setting), windows=windows) for part in parts]
            return self.offer(networks, is_truncated=True)

        return Bisection(f"truncated {self.name}", offer_at, self.problem).branch()


def groupings(independent_modes: Callable[[float], list[Indices]]) -> list[list[Indices]]:
    """List ways to group the modes: in runs, which need only a line, and interleaved.

    `independent_modes` is called with each size below which an entry may count as noise.
    """
    found = {}
    for noise in ROUNDING, _SINGLE_PRECISION:
        apart = independent_modes(noise)
        for groups in _runs(apart), apart:
            groups.sort(key=lambda group: (-len(group), group[0]))
            found[tuple(group.tobytes() for group in groups)] = groups
    return list(found.values())


def compare_with_list(given: ListedState, amplitudes: Amplitudes) -> OrbitalOverlap:
    """The overlap of `given` with a unit state that has these `amplitudes` on its strings."""
    inner = complex(np.vdot(given.amplitudes, amplitudes))
    return OrbitalOverlap(max(1 - abs(inner) ** 2, 0), cmath.phase(inner))


def _runs(groups: Sequence[Indices]) -> list[Indices]:
    """The shortest runs of neighbouring modes that cut no group."""
    spans: list[list[int]] = []
    for first, last in sorted((group[0], group[-1]) for group in groups):
        if not spans or first > spans[-1][1]:
            spans.append([first, last])
        spans[-1][1] = max(spans[-1][1], last)
    return [np.arange(first, last + 1) for first, last in spans]
