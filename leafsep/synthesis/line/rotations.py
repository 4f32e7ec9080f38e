"""Ways to add a wire to a counter in any code, as a few multiplexed rotations.

Backwards, the pattern "count c, wire 1" must merge into "count c + 1, wire 0". Pairs that differ in
one direction merge in one rotation, and a Toffoli can bring two directions together.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from heapq import nsmallest
from itertools import combinations
from typing import Literal, NamedTuple

from attrs import frozen

from leafsep.numerics.gf2 import column, odd, offsets, rank, reading, span

_OVERHEAD = 2.0
"""The CX that a rotation takes on a line beyond one for each angle, to bring its bits together."""
_PER_BIT = 0.2
_DRAFTS_PER_WAY = 3
_WIDEST_WITH_ANY_CONTROLS = 5


@frozen
class Rotation:
    """A multiplexed rotation of each `moved` pattern to its XOR with `direction`; `others` stay.

    The angle depends only on the parities `controls`. A "flip" is right up to sign. A "merge" adds
    to the amplitude that is there. A "phase" moves nothing, but brings the two into phase.
    """

    kind: Literal["flip", "merge", "phase"]
    direction: int
    controls: tuple[int, ...]
    moved: tuple[int, ...]
    others: tuple[int, ...]

    @property
    def cases(self) -> tuple[int, ...]:
        """A pattern for each value that the controls take. Each needs an angle."""
        return tuple({reading(self.controls, p): p for p in self.moved + self.others}.values())


class _PartialMerge(NamedTuple):
    """A merge under way: its rotations, the (pattern, goal) `pairs` left, and the `rest`."""

    cost: float
    rotations: tuple[Rotation, ...]
    pairs: tuple[tuple[int, int], ...]
    rest: frozenset[int]

    @property
    def directions(self) -> list[int]:
        return [pattern ^ goal for pattern, goal in self.pairs]

    def then(
        self, rotation: Rotation, pairs: Sequence[tuple[int, int]], rest: frozenset[int]
    ) -> "_PartialMerge":
        cost = self.cost + estimated_cx(rotation)
        return _PartialMerge(cost, (*self.rotations, rotation), tuple(pairs), rest)

    def promise(self) -> float:
        """The estimated CX of the whole merge: the cost so far, and a guess at the rest."""
        if not self.pairs:
            return self.cost
        return (
            self.cost
            + len(self.pairs)
            + _OVERHEAD
            + (3 + _OVERHEAD) * rank(offsets(self.directions))
        )


def ways_to_merge(
    pairs: Sequence[tuple[int, int]], rest: Sequence[int], wire: int, count: int
) -> list[tuple[Rotation, ...]]:
    """The `count` likeliest ways to take each pair's pattern, with the bit `wire`, to its goal.

    The other patterns, `rest`, stay where they are. At most one of them has that bit.
    """
    drafts, finished, breadth = (
        [_PartialMerge(0, (), tuple(pairs), frozenset(rest))],
        [],
        count * _DRAFTS_PER_WAY,
    )
    while drafts:
        finished += [draft for draft in drafts if not draft.pairs]
        longer = []
        for draft in (draft for draft in drafts if draft.pairs):
            aligned = list(_align_directions(draft, wire, breadth // 2 + 1))
            directions = dict.fromkeys(draft.directions)
            if len(directions) < wire.bit_length() or not aligned:
                longer += [_merge_direction(draft, direction, wire) for direction in directions]
            longer += aligned
        drafts = nsmallest(breadth, longer, _PartialMerge.promise)
    return [draft.rotations for draft in nsmallest(count, finished, _PartialMerge.promise)]


def estimated_cx(rotation: Rotation) -> float:
    bits = sum(map(int.bit_count, (rotation.direction, *rotation.controls)))
    return len(rotation.cases) - 1 + _OVERHEAD + _PER_BIT * bits


def _align_directions(draft: _PartialMerge, wire: int, count: int) -> Iterator[_PartialMerge]:
    """Yield `draft` after each of the simplest Toffolis that lower the rank of its directions."""
    gaps, places = offsets(draft.directions), offsets([pattern for pattern, _ in draft.pairs])
    detectors = {column(parity, gaps): parity for parity in range(wire)}
    shifts = span(gaps)
    toffolis = [
        (shift, control)
        for control in range(1, wire)
        if (detector := detectors.get(column(control, places)))
        for shift in shifts
        if odd(shift & detector) and not odd(shift & control)
    ]
    patterns = [pattern for pattern, _ in draft.pairs] + sorted(draft.rest)
    kept = max(draft.rest, default=0)
    for shift, control in nsmallest(count, toffolis, lambda t: sum(map(int.bit_count, t))):
        new = {p: p ^ shift * (p >= wire and odd((p ^ kept) & control)) for p in patterns}
        moved, others = (
            tuple(p for p in patterns if (new[p] != p) == is_moved) for is_moved in (1, 0)
        )
        rotation = Rotation("flip", shift, (wire, control), moved, others)
        yield draft.then(rotation, [(new[p], goal) for p, goal in draft.pairs], draft.rest)


def _merge_direction(draft: _PartialMerge, direction: int, wire: int) -> _PartialMerge:
    moved = [pattern for pattern, goal in draft.pairs if pattern ^ goal == direction]
    pairs = [(pattern, goal) for pattern, goal in draft.pairs if pattern ^ goal != direction]
    rest = draft.rest | {pattern ^ direction for pattern in moved}
    others = [pattern for pattern, _ in pairs] + sorted(rest)
    return draft.then(merge(direction, moved, others, wire.bit_length()), pairs, rest)


def merge(direction: int, moved: Sequence[int], others: Sequence[int], width: int) -> Rotation:
    """A merge under the fewest controls that single out each of `moved` with its partner."""
    partners = {pattern ^ direction for pattern in moved}
    rows = [*moved, *(pattern for pattern in others if pattern not in partners)]
    columns = [column(parity, rows) for parity in range(2**width)]

    def singles_out(controls: tuple[int, ...], row: int) -> bool:
        alike = (1 << len(rows)) - 1
        for control in controls:
            alike &= columns[control] if columns[control] >> row & 1 else ~columns[control]
        return alike == 1 << row

    for size in range(width):
        rotations = [
            Rotation("merge", direction, controls, tuple(moved), tuple(others))
            for controls in _control_sets(direction, width, size)
            if all(singles_out(controls, row) for row in range(len(moved)))
        ]
        if rotations:
            break
    return min(rotations, key=lambda rotation: len(rotation.cases))


@cache
def _control_sets(direction: int, width: int, size: int) -> list[tuple[int, ...]]:
    """Sets of parities that `direction` does not change, with different spans, simplest first."""
    parities = sorted((p for p in range(1, 2**width) if not odd(p & direction)), key=int.bit_count)
    if width > _WIDEST_WITH_ANY_CONTROLS:
        parities = [span(parities)[2**place] for place in range(width - 1)]
    by_span: dict[frozenset[int], tuple[int, ...]] = {}
    for controls in combinations(parities, size):
        by_span.setdefault(frozenset(span(controls)), controls)
    return [controls for members, controls in by_span.items() if len(members) == 2**size]
