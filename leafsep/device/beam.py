"""One sweep through a circuit, by a beam search over the ways to get each wire alone.

A sweep runs backwards. It starts from where the wires must end, each wire frees its qubit as it
returns to |0>, and no frame is left to undo.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from leafsep.device.copies import copying_tail, peel
from leafsep.device.embedding import Layout
from leafsep.device.frame import ParityFrame
from leafsep.device.itinerary import Event, Outlook, outlooks
from leafsep.device.patch import MEMBERS, Patch
from leafsep.device.prefix import MOST_QUBITS, Prefix, prefixes, solved_cx
from leafsep.progress import checkpoint

_Act: TypeAlias = Callable[[ParityFrame, int], None]
"""What is done with a wire once it is alone."""
_MOST_SIDESTEPS = 4
_DEBT = 0.2
"""The share of a mixed wire's span that counts against a frame. One CX often tidies several."""
_MIXING_PER_NICHE = 3
_RANKED_PER_KEPT = 5
_HASTES = (1.0, 0.1)
"""Haste puts gates off, which in a circuit with little parallelism ends up deeper."""
_FEWEST_PEELED = 6
_MOST_COPIES_SWEPT = 24
_FRAMES_SOLVED = 24
_MOST_GROWTH = 3
"""Routing seldom multiplies the gates on a few wires by more."""


class Trial(NamedTuple):
    """The trail of `frame` is a circuit whose wires end on `layout`. `prefix` looks better."""

    sweep: "Sweep"
    layout: Layout
    frame: ParityFrame
    prefix: Prefix | None

    def rank(self) -> tuple[int, float]:
        return (self.prefix or self.frame).rank()


class Sweep:
    """Through `steps`, once the `tail` that follows them has been peeled.

    With a `haste`, the aim is depth, and each layer counts as that many CX gates.
    """

    def __init__(
        self, steps: Sequence[Event], tail: Sequence[Event], haste: float, may_solve: bool
    ) -> None:
        self._steps, self._tail, self._haste = steps[::-1], tail, haste
        self._num_wires = 1 + max(step.wire for step in (*steps, *tail))
        self._outlooks = outlooks(self._steps)
        self._prefixes = dict(dear_prefixes(steps)) if may_solve else {}

    def run(self, patch: Patch, layout: Layout, width: int) -> Trial:
        beam, partner = [ParityFrame(patch, layout, self._num_wires, bool(self._haste))], None
        if self._tail:
            peel(beam[0], self._tail)
        prefix = None
        for place, (kind, wire, control) in enumerate(self._steps):
            checkpoint()
            if (length := len(self._steps) - place) in self._prefixes:
                found = [*prefixes(beam[:_FRAMES_SOLVED], length), prefix]
                prefix = min(filter(None, found), key=Prefix.rank, default=None)
                if prefix and prefix.rank()[1] <= beam[0].cost + self._prefixes[length]:
                    beam, width = beam[:1], 1  # the rest is only for when the solver fails
            if kind == "cx":
                for frame in beam:
                    frame.absorb(control, wire)
                following = self._steps[place + 1]
                if following.kind != "cx" and following.wire in (control, wire):
                    partner = control if following.wire == wire else wire
                    continue
                options = [option for frame in beam for option in _after_cx(frame, control, wire)]
            else:
                act = ParityFrame.mark if kind == "turn" else ParityFrame.drop
                options = [option for f in beam for option in _alone(f, wire, partner, act)]
            partner = None
            if len(options) > len(beam):
                scored = _scored(options, self._outlooks[place], wire, self._haste)
                options = [scored[0][1]] if width == 1 else _varied(scored, wire, width)
            beam = options
        frame = min(beam, key=ParityFrame.rank)
        is_better = prefix and prefix.rank() < frame.rank()
        return Trial(self, layout, frame, prefix if is_better else None)


def sweeps(steps: Sequence[Event], timed: bool, may_solve: bool) -> Iterator[Sweep]:
    """Peeling pays where many wires only hold parities of a few."""
    tail = copying_tail(steps)
    copies, wires = (sum(step.kind == "start" for step in part) for part in (tail, steps))
    for haste in _HASTES if timed else [0.0]:
        if copies >= _FEWEST_PEELED:
            yield Sweep(steps[: -len(tail)], tail, haste, may_solve)
        if copies < _MOST_COPIES_SWEPT or 3 * copies < 2 * wires:
            yield Sweep(steps, (), haste, may_solve)


def dear_prefixes(steps: Sequence[Event]) -> Iterator[tuple[int, int]]:
    """The length and CX count of each longest prefix on so many wires, if solving might pay."""
    wires = count = 0
    for length, step in enumerate([*steps, Event("start", -1)]):
        count += step.kind == "cx"
        if step.kind == "start":
            if 2 < wires <= MOST_QUBITS and solved_cx(wires) < _MOST_GROWTH * count:
                yield length, count
            wires += 1


def _scored(
    options: Iterable[ParityFrame], outlook: Outlook, wire: int, haste: float
) -> list[tuple[float, ParityFrame]]:
    """The frames by their cost so far and in prospect, least first."""
    scored = []
    for frame in options:
        x, z, spans, score = frame.x, frame.z, frame.patch.spans, frame.cost
        for control, target, weight in outlook:
            score += weight * spans[z[control] | x[target]]
        for other in MEMBERS[frame.mixed]:
            if span := spans[z[other] | x[other]]:
                score += _DEBT * span
            else:
                frame.mixed ^= 1 << other
        if haste:
            score += haste * (max(frame.clock) + (x[wire] and frame.clock[frame.home(wire)]))
        scored.append((score, frame))
    return sorted(scored, key=itemgetter(0))


def _varied(scored: list[tuple[float, ParityFrame]], wire: int, width: int) -> list[ParityFrame]:
    """A score is only a guess, so a frame pays one CX more for each better one of its kind."""
    ranked: dict[tuple[int, ...], tuple[float, ParityFrame]] = {}
    crowds: Counter[tuple[int, int]] = Counter()
    for score, frame in scored:
        if (holds := tuple(frame.holds)) not in ranked:
            niche = frame.x[wire], sum(map(int.bit_count, holds)) // _MIXING_PER_NICHE
            ranked[holds] = score + crowds[niche], frame
            crowds[niche] += 1
            if len(ranked) > _RANKED_PER_KEPT * width:
                break
    return [frame for _, frame in sorted(ranked.values(), key=itemgetter(0))[:width]]


def _after_cx(frame: ParityFrame, control: int, target: int) -> Iterator[ParityFrame]:
    """No turn follows at once, so the CX may also stay on the books."""
    yield frame
    yield from _isolated(frame, target, control)
    if frame.patch.spans[frame.x[control] | frame.z[control]] > 1:
        yield from _isolated(frame, control, target)


def _alone(frame: ParityFrame, wire: int, partner: int | None, act: _Act) -> Iterator[ParityFrame]:
    if frame.is_alone(wire):
        act(frame, wire)
        yield frame
    else:
        yield from _isolated(frame, wire, partner, act)


def _isolated(
    frame: ParityFrame, wire: int, partner: int | None, act: _Act | None = None
) -> Iterator[ParityFrame]:
    """`wire` alone on each likely qubit, with the other wires left as they fall, or tidied."""
    patch, home = frame.patch, frame.home(wire)
    spread = frame.x[wire] | frame.z[wire]
    for way in _ways(patch, home, spread):
        for from_root in (False, True):
            option, root = frame.copy(), home
            for qubit in way:
                if not spread >> qubit & 1:
                    option.swap(root, qubit)
                root = qubit
            rest, before = option.x[wire] | option.z[wire], option.trail
            option.isolate(wire, root, from_root)
            if act:
                act(option, wire)
            yield option
            if partner is not None and not option.is_alone(partner):
                tidy = option.copy()
                tidy.isolate(partner, tidy.home(partner))
                yield tidy
            if rest.bit_count() > 3:
                tidy = option.copy()
                for control, target in option.moves(since=before):
                    if root not in (control, target):
                        tidy.cx(control, target)
                yield tidy
            if len(patch.gatherings[rest, root, False]) < rest.bit_count():
                break  # no other wire lies in the way


def _ways(patch: Patch, home: int, spread: int) -> Iterator[list[int]]:
    """Staying, a step to each side, and going half or all of the way to the rest of `spread`."""
    yield []
    far = max(MEMBERS[spread], key=patch.ways[home][0].__getitem__)
    sides: Iterable[int] = patch.couplers[home]
    if len(patch.couplers[home]) > _MOST_SIDESTEPS:
        sides = sorted(sides, key=patch.ways[far][0].__getitem__)[:_MOST_SIDESTEPS]
    for side in sides:
        yield [side]
    clear = []
    for qubit in patch.path(home, far):
        clear.append(qubit)
        if spread >> qubit & 1:
            break
    for length in sorted({len(clear) // 2, len(clear) - 1, len(clear)}):
        if length > 1:
            yield clear[:length]
