"""Ways to split fermionic modes into groups that are prepared apart."""

from collections.abc import Callable, Sequence

import numpy as np

from leafsep.ir.cost import Cost
from leafsep.numerics.arrays import Indices
from leafsep.search.problem import Problem
from leafsep.tolerances import ROUNDING

_SINGLE_PRECISION = 1e-7
_MOST_CX_ROUTED = 500
"""A larger network is worth routing onto a device only if it needs no more than a line."""


def groupings(independent_modes: Callable[[float], list[Indices]]) -> list[list[Indices]]:
    """Runs, which need only a line, and interleaved groups. The argument is told what is noise."""
    found = {}
    for noise in ROUNDING, _SINGLE_PRECISION:
        apart = independent_modes(noise)
        for groups in _runs(apart), apart:
            groups.sort(key=lambda group: (-len(group), group[0]))
            found[tuple(group.tobytes() for group in groups)] = groups
    return list(found.values())


def skips_wires(groups: Sequence[Indices]) -> bool:
    return any(group[-1] - group[0] >= len(group) for group in groups)


def is_hopeless(groups: Sequence[Indices], cost: Cost, problem: Problem) -> bool:
    return bool(problem.device and skips_wires(groups) and cost.cx > _MOST_CX_ROUTED)


def _runs(groups: Sequence[Indices]) -> list[Indices]:
    """The shortest runs of neighbouring modes that cut no group."""
    spans: list[list[int]] = []
    for first, last in sorted((group[0], group[-1]) for group in groups):
        if not spans or first > spans[-1][1]:
            spans.append([first, last])
        spans[-1][1] = max(spans[-1][1], last)
    return [np.arange(first, last + 1) for first, last in spans]
