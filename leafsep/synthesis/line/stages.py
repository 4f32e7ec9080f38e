"""What a sliding counter does at each wire, before anything is said about where its bits sit.

The counter is a pair of small ones: a binary one, and a shift register with linear feedback. Their
periods are coprime, so together they tell the count, and adding 1 takes only a Toffoli a bit.
"""

from collections.abc import Sequence
from functools import lru_cache

from attrs import evolve, frozen

from leafsep.numerics.gf2 import odd, offsets, rank, reading, span
from leafsep.synthesis.line.rotations import Rotation, estimated_cx, merge, ways_to_merge

_SHIFT = 16
_FEEDBACK = {0: 0, 2: 0b11, 3: 0b011, 4: 0b0011, 5: 0b00101}
"""The bits whose parity is fed back to give a register its longest period, by its length."""


@frozen
class Code:
    """A code for a count: a binary counter of `digits` bits, and a shift `register`'s length."""

    digits: int
    register: int

    @property
    def period(self) -> int:
        return max((1 << self.register) - 1, 1) << self.digits

    def words(self, counts: range) -> tuple[int, ...]:
        """The patterns of `counts`, on just the bits that are not parities of the others there."""
        states = [min(self.register, 1)]
        while len(states) < 2**self.register - 1:
            fed = odd(states[-1] & _FEEDBACK[self.register])
            states.append(states[-1] >> 1 | fed << self.register - 1)
        full = [states[c % len(states)] << self.digits | c % 2**self.digits for c in counts]
        kept: list[int] = []
        for bit in range(self.digits + self.register):
            if rank(offsets([reading([*kept, 1 << bit], word) for word in full])) > len(kept):
                kept.append(1 << bit)
        return tuple(reading(kept, word) for word in full)


CODES = (
    Code(3, 0),
    Code(2, 2),
    Code(4, 0),
    Code(1, 3),
    Code(2, 3),
    Code(1, 4),
    Code(2, 4),
    Code(2, 5),
)
"""The counter's codes, cheapest first for a long run."""


@frozen(eq=False)
class Stage:
    """One step of the counter: any of `ways` takes the patterns on `width` bits to fewer patterns.

    `embedding[p]` is the pattern that the next stage calls p. The window gives up a wire at its
    far end for each bit that is lost.
    """

    width: int
    ways: list[tuple[Rotation, ...]]
    embedding: list[int]

    @property
    def estimated_cx(self) -> float:
        return sum(map(estimated_cx, self.ways[0]))

    @property
    def remaining(self) -> int:
        return len(self.embedding).bit_length() - 1


@lru_cache(maxsize=1024)
def absorbing_stage(code: Code, before: range, after: range, active: bool, ways: int) -> Stage:
    """The stage in which a wire joins the window as its highest bit, and is added to the count.

    Only an `active` wire can be 1.
    """
    old, new = (dict(zip(counts, code.words(counts), strict=True)) for counts in (before, after))
    wire = 1 << max(old.values()).bit_length()
    goals = {count: old[count] for count in after if count in old}
    raised = {count: old[count - 1] | wire for count in after if count - 1 in old and active}
    rest = [*goals.values()]
    for count in after[len(goals) :]:
        # A new highest count has its place among the old bits, or else the wire becomes a bit.
        places = _affine_map({new[known]: goal for known, goal in goals.items()})
        if new[count] not in places:
            rest.append(raised.pop(count))
        goals[count] = places[new[count]] if new[count] in places else rest[-1]
    pairs = [(pattern, goals[count]) for count, pattern in raised.items()]
    places = _affine_map({new[count]: goals[count] for count in after})
    embedding = [places[pattern] for pattern in range(len(places))]
    return Stage(wire.bit_length(), ways_to_merge(pairs, rest, wire, ways), embedding)


def emptying_stage(words: Sequence[int], width: int, real: bool) -> Stage:
    """The stage that clears a counter in any superposition of `words`, bit by bit."""
    ways = []
    for places in range(width), range(width)[::-1]:
        patterns, rotations = set(words), []
        for bit in (1 << place for place in places):
            moved = sorted(pattern for pattern in patterns if pattern & bit)
            patterns = {pattern & ~bit for pattern in patterns}
            rotation = merge(bit, moved, sorted(patterns), width)
            rotations += [rotation] if real else [evolve(rotation, kind="phase"), rotation]
        ways.append(tuple(rotations))
    return Stage(width, ways, [0])


def _affine_map(images: dict[int, int]) -> dict[int, int]:
    """`images`, extended to every XOR of an odd number of its patterns."""
    both = [pattern << _SHIFT | image for pattern, image in images.items()]
    return dict(divmod(offset ^ both[0], 1 << _SHIFT) for offset in span(offsets(both)) if both)
