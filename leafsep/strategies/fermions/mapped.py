"""A state under a fermion mapping: the circuits for its Jordan-Wigner form, then CX gates."""

from collections.abc import Iterable, Iterator
from functools import partial

from attrs import evolve

from leafsep.analysis.mappings import WEIGHT, find_mappings, network_for
from leafsep.analysis.noise import without_noise
from leafsep.ir import CX, Gate, Op
from leafsep.ir.cost import cost_of
from leafsep.search.goal import Strategy
from leafsep.search.offers import Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.fermions.mapped import MappedState
from leafsep.states.fermions.mappings import Edge
from leafsep.strategies.fermions.paired import matchgate_networks
from leafsep.strategies.fitting.thinned import thinned_circuits


def fermion_mappings(problem: Problem) -> Steps:
    """Run the strategies on the state under a mapping that was given, or that its strings show."""
    # Thinning starts from finished circuits, so it works on the state as it stands.
    others = [s for s in problem.goal.strategies if s.__name__ != thinned_circuits.__name__]
    if given := problem.form(MappedState):
        yield from _run_on_inner(given, others, problem)
    elif (listed := problem.form(ListedState)) and len(listed.bits) > 2:
        clean, _ = problem.cache.run(without_noise, listed, problem.slack / 2)
        for mapping, conserved in find_mappings(clean.bits):
            inner = ListedState.of(mapping.decode(listed.bits), listed.amplitudes)
            # Any state with an idle end qubit decodes to one parity: too weak a sign to search on.
            strategies = others if conserved == WEIGHT else [matchgate_networks]
            yield from _run_on_inner(MappedState(inner, mapping), strategies, problem)


def _run_on_inner(state: MappedState, strategies: Iterable[Strategy], problem: Problem) -> Steps:
    """Branch on each strategy. Its bounds stay true, since finishing an offer only adds gates."""
    inner = evolve(problem, state=state.inner)
    edges, flips = problem.cache.run(network_for, state)
    choices = [edges]
    if problem.aim == "depth" and state.mapping.name == "parity" and not problem.device:
        choices.append([edge for run in _runs(edges) for edge in _shallow_sums(run)])
    networks: list[list[Op]] = [
        [*(CX(*edge) for edge in choice), *(Gate("x", wire) for wire in flips)]
        for choice in choices
    ]
    finish = partial(_append_network, f"{state.mapping.name} mapping", networks, problem)
    for strategy in strategies:
        yield Branch(strategy.__name__.replace("_", " "), strategy(inner), finish=finish)


def _append_network(name: str, networks: list[list[Op]], problem: Problem, offer: Offer) -> Offer:
    """Append to `offer` the one of `networks` that leaves it cheapest."""
    gates = problem.goal.lower(offer)
    best = min(networks, key=lambda ops: cost_of([*gates.ops, *ops]).under(problem.aim))
    source, gates = (evolve(part, ops=[*part.ops, *best]) for part in (offer.source, gates))
    return evolve(offer, route=f"{offer.route}, {name}", source=source, gates=gates)


def _runs(edges: list[Edge]) -> list[list[int]]:
    """Split a ladder with gaps into the wires of each unbroken part."""
    runs: list[list[int]] = []
    for child, parent in edges:
        if not runs or runs[-1][-1] != child:
            runs.append([child])
        runs[-1].append(parent)
    return runs


def _shallow_sums(wires: list[int]) -> Iterator[Edge]:
    """Yield CX gates that act as a ladder on `wires`, at logarithmic depth (Brent and Kung)."""
    if len(wires) > 1:
        yield from zip(wires[::2], wires[1::2], strict=False)
        yield from _shallow_sums(wires[1::2])
        yield from zip(wires[1::2], wires[2::2], strict=False)
