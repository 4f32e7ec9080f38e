"""CX gates that bring each of some parities onto a wire, where an RZ gives it its phase.

A CX does nothing to a target in |+>. So wires that are known to be in |+> may start as any
parities, and the gates that would set those up are saved.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.cost import Aim, cost_of
from leafsep.ir.gates import QUARTER
from leafsep.numerics.gf2 import members
from leafsep.numerics.polynomials import Terms
from leafsep.progress import checkpoint
from leafsep.synthesis.rules.phases import Phases

_Gates = list[CX | Gate]
_Tour = tuple[int, list[int]]
"""A wire, and the parities that it holds in turn before it goes back to its own bit."""
_MOST_GREEDY_TERMS = 12_000
"""The most parities for the greedy network. Its time is quadratic in them: seconds at this many."""


def parity_network(phases: Phases, in_plus: Set[int], aim: Aim) -> tuple[_Gates, float]:
    """Build gates, and a global phase, that apply `phases` while the wires `in_plus` hold |+>."""
    long = {term: angle for term, angle in phases.parities.items() if term.bit_count() > 1}
    last: _Gates = [Gate("rz", _highest(t), a) for t, a in phases.parities.items() if t not in long]
    for control, target in map(members, _in_layers(phases.signs)):
        last += Gate("ry", target, QUARTER), CX(control, target), Gate("ry", target, -QUARTER)
    layered = ((_highest(term), [term]) for term in _in_layers(long))
    networks = [_run_tours(tours, long, in_plus) for tours in (_tours(long, in_plus), layered)]
    most_cx = cost_of(networks[0]).cx
    if len(long) <= _MOST_GREEDY_TERMS and (greedy := _greedy_network(long, in_plus, most_cx)):
        networks.append(greedy)
    best = min((gates + last for gates in networks), key=lambda gates: cost_of(gates).under(aim))
    return best, phases.constant + sum(phases.parities.values()) / 2


def _highest(term: int) -> int:
    return term.bit_length() - 1


def _in_layers(terms: Iterable[int]) -> list[int]:
    """Order `terms` in few layers, within which they share no wire."""
    layers, taken = {}, defaultdict[int, int](int)
    for term in terms:
        busy = 0
        for wire in members(term):
            busy |= taken[wire]
        layers[term] = ~busy & busy + 1
        for wire in members(term):
            taken[wire] |= layers[term]
    return sorted(layers, key=layers.__getitem__)


def _tours(terms: Terms, in_plus: Set[int]) -> Iterator[_Tour]:
    """Give each term to the last of its wires to be reached, so that most start a tour in |+>."""
    terms_on = defaultdict(list)
    for term in terms:
        for wire in members(term):
            terms_on[wire].append(term)
    order = dict.fromkeys(sorted(terms_on.keys() - in_plus))
    waiting, roots, reached = list(order), iter(sorted(terms_on)), 0
    for place in range(len(terms_on)):
        if place == len(waiting):
            waiting.append(next(root for root in roots if root not in order))
        order[wire := waiting[place]] = None
        for other in (other for term in terms_on[wire] for other in members(term)):
            if other not in order:
                order[other] = None
                waiting.append(other)
        reached |= 1 << wire
        yield wire, _nearest_first([term for term in terms_on[wire] if not term & ~reached])


def _nearest_first(terms: list[int]) -> list[int]:
    """Order `terms` so that each differs little from the next, and the last is short."""
    path = [0]
    while terms:
        checkpoint()
        path.append(min(terms, key=lambda term: ((term ^ path[-1]).bit_count(), term)))
        terms.remove(path[-1])
    return path[:0:-1]


def _run_tours(tours: Iterable[_Tour], angles: Terms, in_plus: Set[int]) -> _Gates:
    gates: _Gates = []
    fresh = set(in_plus)
    for wire, terms in tours:
        held = terms[0] if terms and wire in fresh else 1 << wire
        for term in terms:
            gates += [CX(control, wire) for control in members(held ^ term)]
            gates.append(Gate("rz", wire, angles[held := term]))
            fresh.difference_update(members(term))
        gates += [CX(control, wire) for control in members(held ^ 1 << wire)]
    return gates


class _Frame:
    """Parities as sets of the wires that now XOR to them, while a network is built backwards."""

    def __init__(self, terms: list[int], num_wires: int) -> None:
        self.uses = np.zeros((num_wires, len(terms)), bool)
        for place, term in enumerate(terms):
            self.uses[list(members(term)), place] = True
        self.lengths = self.uses.sum(axis=0)

    def wires_of(self, place: int) -> list[int]:
        return list(np.flatnonzero(self.uses[:, place]).tolist())

    def apply(self, gate: CX) -> None:
        self.lengths -= self.uses[gate.control]
        self.uses[gate.control] ^= self.uses[gate.target]
        self.lengths += self.uses[gate.control]


def _greedy_network(angles: Terms, in_plus: Set[int], most_cx: int) -> _Gates | None:
    """Always reach the nearest parity, by the CX gates that bring the others nearest.

    All pairs of n wires take one CX each. It gives up once the parities have taken over `most_cx`.
    """
    terms = sorted(angles, key=lambda term: list(members(term)))
    wires = sorted({wire for term in terms for wire in members(term)})
    places = {wire: place for place, wire in enumerate(wires)}
    own = [places[wire] for wire in wires if wire not in in_plus]
    masks = [sum(1 << places[wire] for wire in members(term)) for term in terms]
    frame, is_done = _Frame(masks, len(wires)), np.zeros(len(terms), bool)
    gates: _Gates = []
    for count in range(len(terms)):
        checkpoint()
        place = int(np.where(is_done, len(wires) + 1, frame.lengths).argmin())
        while len(held := frame.wires_of(place)) > 1:
            if len(gates) - count >= most_cx:
                return None
            uses = frame.uses[held][:, frame.uses[held].any(axis=0)].astype(np.float32)
            shared = uses @ uses.T
            growth = shared.diagonal() - 2 * shared + np.diag(np.full(len(held), np.inf))
            control, target = divmod(int(growth.argmin()), len(held))
            gates.append(gate := CX(held[control], held[target]))
            frame.apply(gate)
        gates.append(Gate("rz", held[0], angles[terms[place]]))
        is_done[place], frame.uses[:, place] = True, False
    gates += _restore_wires(own, [gate for gate in gates if isinstance(gate, CX)], len(wires))
    return [gate.on_wires(wires) for gate in reversed(gates)]


def _restore_wires(wires: list[int], done: list[CX], num_wires: int) -> Iterator[CX]:
    """Yield gates that give `wires` their own bits again, after the gates that are `done`."""
    frame = _Frame([1 << wire for wire in wires], num_wires)
    for gate in done:
        frame.apply(gate)
    waiting = dict(zip(wires, range(len(wires)), strict=True))
    restored: set[int] = set()
    while waiting:
        wire = min(waiting, key=lambda w: frame.lengths[waiting[w]] - 2 * frame.uses[w, waiting[w]])
        if wire not in (held := frame.wires_of(place := waiting.pop(wire))):
            frame.apply(gate := CX(wire, min(set(held) - restored)))
            yield gate
        for other in frame.wires_of(place):
            if other != wire:
                frame.apply(gate := CX(other, wire))
                yield gate
        restored.add(wire)
