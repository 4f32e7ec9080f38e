"""Long simple paths through a device."""

from collections.abc import Iterator
from itertools import islice

from leafsep.device.chip import Adjacency, outwards

_REACH_COUNTED = 64
"""The most qubits explored to tell a dead end, or to find a detour."""
_STEPS_PER_QUBIT = 6


def long_path(couplers: Adjacency, start: int, length: int) -> list[int]:
    """A path of `length` qubits or more, or else the longest that a short search finds."""
    path = _extend_path(couplers, [start], length)
    if len(path) < length:
        path = _extend_path(couplers, path[::-1], length)
    while len(path) < length and (longer := _with_detour(couplers, path)):
        path = longer
    return path


def _extend_path(couplers: Adjacency, path: list[int], length: int) -> list[int]:
    """Extend `path` depth first: away from dead ends, and then by Warnsdorff's rule."""
    taken, best = set(path), path[:]

    def onward() -> Iterator[int]:
        around = couplers[path[-1]]
        free = [qubit for qubit in around if qubit not in taken]
        needed = min(length - len(path), _REACH_COUNTED)

        def rank(qubit: int) -> tuple[int, float, int]:
            reach = sum(1 for _ in islice(outwards(couplers, qubit, avoiding=taken), needed))
            return -reach, around[qubit], sum(other not in taken for other in couplers[qubit])

        return iter(sorted(free, key=rank) if len(free) > 1 else free)

    choices = [onward()]
    for _ in range(_STEPS_PER_QUBIT * length):
        if len(path) >= length or not choices:
            break
        if (qubit := next(choices[-1], None)) is None:
            best = path[:] if len(path) > len(best) else best
            choices.pop()
            taken.remove(path.pop())
        else:
            path.append(qubit)
            taken.add(qubit)
            choices.append(onward())
    return max(best, path, key=len)


def _with_detour(couplers: Adjacency, path: list[int]) -> list[int] | None:
    """`path` with a stretch or an end replaced by a longer way through unused qubits."""
    places = {qubit: place for place, qubit in enumerate(path)}
    for place, start in enumerate(path):
        for side in couplers[start]:
            if side in places:
                continue
            ways = {side: [side]}
            for qubit in islice(outwards(couplers, side, avoiding=places), _REACH_COUNTED):
                way = ways[qubit]
                if len(way) > len(path) - 1 - place:
                    return path[: place + 1] + way
                if len(way) > place:
                    return way[::-1] + path[place:]
                for other in couplers[qubit]:
                    if other not in places:
                        ways.setdefault(other, [*way, other])
                    elif 0 < places[other] - place <= len(way):
                        return path[: place + 1] + way + path[places[other] :]
    return None
