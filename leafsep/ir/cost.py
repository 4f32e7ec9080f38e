"""What users pay for: CX count and two-qubit depth."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat
from operator import le
from sys import maxsize
from typing import Literal, NamedTuple, TypeAlias

from leafsep.ir.base import Op
from leafsep.ir.gates import Gate

Aim: TypeAlias = Literal["cx", "depth"]
"""The figure that a construction keeps low."""


class Cost(NamedTuple):
    """The figures of a circuit that an objective or a budget can name. Each `Aim` is one."""

    cx: int
    depth: int

    @classmethod
    def only(cls, aim: Aim, figure: int) -> "Cost":
        """A lower bound on one figure alone."""
        return FREE._replace(**{aim: figure})

    @classmethod
    def limiting(cls, aim: Aim, figure: int) -> "Cost":
        """A budget for one figure alone."""
        return UNLIMITED._replace(**{aim: figure})

    def figure(self, aim: Aim) -> int:
        """The count or the depth, whichever `aim` names."""
        return self[self._fields.index(aim)]

    def under(self, aim: Aim) -> tuple[int, int]:
        """A sort key: the aim, with the other figure to break ties."""
        return (self.cx, self.depth) if aim == "cx" else (self.depth, self.cx)

    def is_within(self, other: "Cost") -> bool:
        """Whether no figure is above that of `other`."""
        return all(map(le, self, other))


FREE, UNLIMITED = Cost(0, 0), Cost(maxsize, maxsize)


def cost_of(ops: Iterable[Op]) -> Cost:
    """The CX count and depth of `ops`. An op that has no cost until lowered is refused."""
    count = 0
    depth: defaultdict[int, int] = defaultdict(int)
    for op in ops:
        if type(op) is not Gate:  # most ops are, and they are free
            for control, target in op.cx_pairs():
                count += 1
                one, other = depth[control], depth[target]
                depth[control] = depth[target] = (one if one > other else other) + 1
    return Cost(count, max(depth.values(), default=0))


def finishing_times(
    pairs: Iterable[Sequence[int]], durations: Iterable[float] | None = None
) -> list[float]:
    """When each two-wire gate ends, if none waits in vain. With no `durations`, it is its layer."""
    reached: defaultdict[int, float] = defaultdict(int)
    times = []
    for (a, b), duration in zip(pairs, durations or repeat(1), strict=False):
        reached[a] = reached[b] = max(reached[a], reached[b]) + duration
        times.append(reached[a])
    return times
