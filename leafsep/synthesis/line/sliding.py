"""A counter that slides along the line, and settles each wire as it passes."""

import cmath
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from leafsep.ir import Label, Op, Tree
from leafsep.ir.ops import invert_ops
from leafsep.limits import require_within
from leafsep.synthesis.line.legs import Leg, cheapest_legs
from leafsep.synthesis.line.sites import sites
from leafsep.synthesis.line.stages import CODES, Code, Stage, absorbing_stage, emptying_stage
from leafsep.synthesis.line.window import Window

MOST_COUNTS = CODES[-1].period
_MOST_IN_BINARY = 16
_WAYS = ((9, 6), (14, 3), (MOST_COUNTS, 2))
"""The number of ways through each stage that are searched, as (most counts, ways)."""


def lower_with_sliding_counter(tree: Tree) -> tuple[list[Op], float]:
    """Lower a chain of splits with a sliding counter. Return the ops, and the phase they lack."""
    chain, weights = sites(tree.branches[0]), tree.weights[:, 0]
    active = [site.is_active for site in chain]
    counts = possible_counts(active, int(weights.min()), int(weights.max()))
    code, stages = _cheapest_code(counts, active)
    words = {each: code.words(each) for each in set(counts)}
    last = [words[counts[-1]][weight - counts[-1].start] for weight in weights.tolist()]
    stages.append(emptying_stage(last, stages[-1].remaining, np.isrealobj(tree.amplitudes)))
    legs = cheapest_legs(stages)

    window, sections = Window(), []
    for site, before, stage, leg in zip(chain, counts, stages, legs, strict=False):
        window.enter(site.wire, words[before], site.rows(before))
        sections.append([*site.labels, *_undo_stage(window, stage, leg)])
    window.weigh(last, tree.amplitudes)
    sections.append([Label(tree), *_undo_stage(window, stages[-1], legs[-1])])
    return [op for section in sections[::-1] for op in section], cmath.phase(window.amplitudes[0])


def possible_counts(active: Sequence[bool], low: int, high: int) -> list[range]:
    """The weights that the wires before each cut can have, if all have from `low` to `high`."""
    total = sum(active)
    rooms = accumulate(active, initial=0)
    return [range(max(low - (total - room), 0), min(high, room) + 1) for room in rooms]


def _cheapest_code(counts: list[range], active: list[bool]) -> tuple[Code, list[Stage]]:
    """The counter's code with the fewest estimated CX, and its stages.

    Binary is the cheaper while the count is small, so it can win on a short line.
    """
    most = max(map(len, counts))
    require_within(most, MOST_COUNTS, "values of a sliding counter", "Use a lower weight.")
    steps = list(zip(pairwise(counts), active, strict=True))
    codes = [code for code in CODES if code.period >= most][: 2 if most <= _MOST_IN_BINARY else 1]
    ways = next(count for limit, count in _WAYS if most <= limit)
    options = [
        (code, [absorbing_stage(code, *ends, on, ways) for ends, on in steps]) for code in codes
    ]
    return min(options, key=lambda option: sum(stage.estimated_cx for stage in option[1]))


def _undo_stage(window: Window, stage: Stage, leg: Leg) -> list[Op]:
    """Take `window` through `stage`, and return the gates that lead back."""
    for rotation, moves in zip(leg.rotations, leg.moves, strict=False):
        window.rotate(rotation, moves)
    for retired, moves in enumerate(leg.moves[len(leg.rotations) :]):
        window.move([move._replace(a=move.a + retired, b=move.b + retired) for move in moves])
    window.narrow(stage.embedding)
    gates, window.gates = window.gates, []
    return [*invert_ops(gates)]
