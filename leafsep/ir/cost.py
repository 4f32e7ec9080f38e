"""What users pay for: CX count and two-qubit depth."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

from leafsep.ir.circuit import Op
from leafsep.ir.gates import CX
from leafsep.ir.ops import Walk

Aim: TypeAlias = Literal["cx", "depth"]
"""The figure that a construction keeps low."""
_COUNTED = CX, Walk


class Cost(NamedTuple):
    cx: int
    depth: int

    @classmethod
    def only(cls, aim: Aim, figure: int) -> "Cost":
        """A bound on one figure alone."""
        return cls(figure, 0) if aim == "cx" else cls(0, figure)

    def under(self, aim: Aim) -> tuple[int, int]:
        """A sort key: the aim, with the other figure to break ties."""
        return (self.cx, self.depth) if aim == "cx" else (self.depth, self.cx)


FREE = Cost(0, 0)


def cost_of(ops: Iterable[Op]) -> Cost:
    """The cost of the gates and walks among `ops`. Higher ops have none until lowered."""
    count = 0
    depth: defaultdict[int, int] = defaultdict(int)
    for op in ops:
        if isinstance(op, _COUNTED):
            level = depth[op.target]
            for control in (op.control,) if isinstance(op, CX) else op.steps:
                count += 1
                other = depth[control]
                level = depth[control] = (level if level > other else other) + 1
            depth[op.target] = level
    return Cost(count, max(depth.values(), default=0))
