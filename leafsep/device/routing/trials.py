"""The search over layouts: many get a narrow beam, and the best few a wide one."""

from collections.abc import Hashable, Sequence
from itertools import chain, cycle

from leafsep.device.chip import Device
from leafsep.device.routing.embedding import Layout
from leafsep.device.routing.itinerary import Event
from leafsep.device.routing.layouts import LayoutProposer
from leafsep.device.routing.patch import Patch
from leafsep.device.routing.primitives import WORD
from leafsep.device.routing.sweep import Sweep, Trial
from leafsep.effort import BUDGETS, Budget, Effort
from leafsep.progress import log

_ROUND_SIZES = (4, 16)
"""The thinning of the layouts in each later round: one in this many goes on."""
_WORST_SWEEP_KEPT = 1.25
"""The factor by which a sweep may trail the best in the first pass, and still be tried again."""
_TREE_STEPS_PER_UNIT = 800
_WIDTH_PER_CX = 2
"""The cap on the beam's width for each CX, since a short circuit has few frames worth keeping."""


class LayoutSearch:
    """The search for the layout on which a circuit routes best.

    Each effort goes on from the trials of those below it, so that more is never worse.
    """

    def __init__(
        self, events: Sequence[Event], device: Device, fixed: Layout | None, sweeps: list[Sweep]
    ) -> None:
        pairs = [(event.control, event.wire) for event in events if event.kind == "cx"]
        self._proposer, self._count = LayoutProposer(pairs, device), len(pairs)
        self._fixed = fixed
        self._patches: dict[frozenset[int], Patch] = {}
        self._seeds = 0
        self._rate = float(self._count)
        """The work of the last sweep, for each unit of its width."""
        log.info("routing %d CX", self._count)
        first = (
            [fixed]
            if fixed
            else [self._proposer.in_a_row(self._proposer.rows()[0]), self._next_clustered_layout()]
        )
        self._trials = sorted(
            (self._run_trial(sweep, layout, 1) for sweep in sweeps for layout in first),
            key=Trial.rank,
        )
        self._winners = self._trials[:1]
        most = _WORST_SWEEP_KEPT * _figure(self._trials[0])
        self._sweeps = list({trial.sweep: 0 for trial in self._trials if _figure(trial) <= most})

    def winners(self, effort: Effort | None) -> list[Trial]:
        """The best trial after the first pass, and after each effort up to this one."""
        budgets = list(BUDGETS.values())[: list(BUDGETS).index(effort) + 1 if effort else 0]
        for budget in budgets[len(self._winners) - 1 :]:
            before = self._seeds, self._rate, self._trials[:]
            try:
                self._search(budget)
            except BaseException:  # whoever asks next must get the same as if it had never begun
                self._seeds, self._rate, self._trials = before
                raise
            self._winners.append(min(self._trials, key=Trial.rank))
        return self._winners[: len(budgets) + 1]

    def _search(self, budget: Budget) -> None:
        """Spend one effort's budget on trials: in three equal rounds, if the layout is free."""
        is_wide = len(self._trials[0].patch.qubits) > WORD
        share = (budget.wide_routing_work if is_wide else budget.routing_work) / 3
        widest = min(budget.beam_width, _WIDTH_PER_CX * self._count)
        if self._fixed:
            self._run_round(len(self._sweeps), share / 2, widest // 2)
            self._run_round(1, 2.5 * share, 2 * widest)
            return
        count, left = min(budget.layouts, self._count), share
        rows = map(self._proposer.in_a_row, self._proposer.rows() if share > self._rate else ())
        fresh = chain(rows, (self._next_clustered_layout() for _ in range(count)))
        tried = set()
        for sweep, layout in zip(cycle(self._sweeps), fresh):
            if self._rate > left:
                break
            if _key(sweep, layout) not in tried:
                tried.add(_key(sweep, layout))
                self._trials.append(self._run_trial(sweep, layout, 2))
                left -= 2 * self._rate
        self._trials = sorted(self._trials, key=Trial.rank)[: budget.layouts]
        for size in _ROUND_SIZES:
            self._run_round(max(len(tried) // size, 1), share, widest * size // _ROUND_SIZES[-1])

    def _run_round(self, count: int, work: float, widest: int) -> None:
        """Sweep the best `count` trials so far again, with as wide a beam as `work` allows."""
        best = {_key(t.sweep, t.layout): t for t in sorted(self._trials, key=Trial.rank)}
        entrants = list(best.values())[:count]
        if (width := min(int(work / self._rate / len(entrants)), widest)) > 2:
            self._trials += [
                self._run_trial(trial.sweep, trial.layout, width) for trial in entrants
            ]

    def _next_clustered_layout(self) -> Layout:
        self._seeds += 1
        return self._proposer.clustered_layout(self._seeds - 1)

    def _run_trial(self, sweep: Sweep, layout: Layout, width: int) -> Trial:
        if width * self._rate > BUDGETS["low"].routing_work:
            log.info("routing %d CX with a beam of %d", self._count, width)
        if (qubits := frozenset(layout.values())) not in self._patches:
            self._patches[qubits] = self._proposer.patch(layout.values())
        trial = sweep.run(self._patches[qubits], layout, width)
        self._rate = self._count + trial.tree_work / _TREE_STEPS_PER_UNIT / width
        return trial


def _figure(trial: Trial) -> float:
    depth, cost = trial.rank()
    return depth or cost


def _key(sweep: Sweep, layout: Layout) -> Hashable:
    return sweep, frozenset(layout.items())
