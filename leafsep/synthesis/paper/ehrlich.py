"""Ehrlich's order of the strings of one weight, as used by Farias et al. (2025)."""

from collections.abc import Iterator


def ehrlich_order(size: int, weight: int) -> Iterator[tuple[int, ...]]:
    """Yield every string of this weight from 0...01...1 on, each with a single 1 moved."""
    bits = [0] * (size - weight) + [1] * weight
    movable = list(range(size - weight)) if weight else []
    yield tuple(bits)
    while movable:
        place = movable.pop()
        next_one = [*bits, 1].index(1, place + 1)
        other = next_one - 1 if bits[place] else next_one
        bits[place], bits[other] = bits[other], bits[place]
        last_run = size - 1
        while bits[last_run - 1] == bits[-1]:
            last_run -= 1
        movable += range(place + 1, last_run)
        yield tuple(bits)
