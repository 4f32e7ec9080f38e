"""The search over seats: many get a narrow beam, and the best few a wide one."""

from collections.abc import Hashable, Sequence
from itertools import chain, cycle

from leafsep.device.beam import Sweep, Trial
from leafsep.device.chip import Device
from leafsep.device.embedding import Seats
from leafsep.device.itinerary import Step
from leafsep.device.patch import Patch
from leafsep.device.seating import Usher
from leafsep.effort import BUDGETS, Budget, Effort
from leafsep.progress import log

_HEAT_SIZES = (4, 16)
"""One in this many of the seatings goes on to each later heat."""
_WORST_SWEEP_KEPT = 1.25
_TREE_STEPS_PER_UNIT = 400
_WIDTH_PER_CX = 2
"""A short circuit has few frames worth keeping."""


class Search:
    """Each effort goes on from the trials of those below it, so that more is never worse."""

    def __init__(
        self, steps: Sequence[Step], device: Device, fixed: Seats | None, sweeps: list[Sweep]
    ) -> None:
        pairs = [(step.control, step.wire) for step in steps if step.kind == "cx"]
        self._usher, self._count = Usher(pairs, device), len(pairs)
        self._fixed = fixed and {s.wire: fixed[s.wire] for s in steps if s.kind == "start"}
        self._patches: dict[frozenset[int], Patch] = {}
        self._seeds, self._work = 0, 0.0
        self._rate = float(self._count)
        """The work of the last sweep, for each unit of its width."""
        log.info("routing %d CX", self._count)
        if self._fixed:
            glances = [self._fixed]
        else:
            glances = [self._usher.in_a_row(self._usher.rows()[0]), self._clustered()]
        self._trials = [self._tried(sweep, seats, 1) for sweep in sweeps for seats in glances]
        self._trials.sort(key=Trial.rank)
        self._winners = self._trials[:1]
        most = _WORST_SWEEP_KEPT * _figure(self._trials[0])
        self._sweeps = list({trial.sweep: 0 for trial in self._trials if _figure(trial) <= most})

    def winners(self, effort: Effort | None) -> list[Trial]:
        """The best after a glance, and after each effort up to this one."""
        budgets = list(BUDGETS.values())[: list(BUDGETS).index(effort) + 1 if effort else 0]
        for budget in budgets[len(self._winners) - 1 :]:
            self._search(budget)
            self._winners.append(min(self._trials, key=Trial.rank))
        return self._winners[: len(budgets) + 1]

    def _search(self, budget: Budget) -> None:
        """Three heats share the work equally."""
        share, widest = budget.routing_work / 3, min(budget.beam_width, _WIDTH_PER_CX * self._count)
        if self._fixed:
            self._heat(len(self._sweeps), share / 2, widest // 2)
            self._heat(1, 2.5 * share, 2 * widest)
            return
        seatings, end = min(budget.layouts, self._count), self._work + share
        rows = map(self._usher.in_a_row, self._usher.rows() if share > self._rate else ())
        fresh = chain(rows, (self._clustered() for _ in range(seatings)))
        tried = set()
        for sweep, seats in zip(cycle(self._sweeps), fresh):
            if self._work + self._rate > end:
                break
            if _key(sweep, seats) not in tried:
                tried.add(_key(sweep, seats))
                self._trials.append(self._tried(sweep, seats, 2))
        self._trials = sorted(self._trials, key=Trial.rank)[: budget.layouts]
        for size in _HEAT_SIZES:
            self._heat(max(len(tried) // size, 1), share, widest * size // _HEAT_SIZES[-1])

    def _heat(self, count: int, work: float, widest: int) -> None:
        """The best `count` trials so far again, with as wide a beam as `work` allows."""
        best = {_key(t.sweep, t.seats): t for t in sorted(self._trials, key=Trial.rank)}
        entrants = list(best.values())[:count]
        if (width := min(int(work / self._rate / len(entrants)), widest)) > 2:
            self._trials += [self._tried(trial.sweep, trial.seats, width) for trial in entrants]

    def _clustered(self) -> Seats:
        self._seeds += 1
        return self._usher.clustered(self._seeds - 1)

    def _tried(self, sweep: Sweep, seats: Seats, width: int) -> Trial:
        if width * self._rate > BUDGETS["low"].routing_work:
            log.info("routing %d CX with a beam of %d", self._count, width)
        if (qubits := frozenset(seats.values())) not in self._patches:
            self._patches[qubits] = self._usher.patch(seats.values())
        patch = self._patches[qubits]
        local = {wire: patch.numbers[qubit] for wire, qubit in seats.items()}
        before = patch.work
        trial = sweep.run(patch, local, width)
        self._rate = self._count + (patch.work - before) / _TREE_STEPS_PER_UNIT / width
        self._work += self._rate * width
        return trial._replace(seats=seats)


def _figure(trial: Trial) -> float:
    depth, toll = trial.rank()
    return depth or toll


def _key(sweep: Sweep, seats: Seats) -> Hashable:
    return sweep, frozenset(seats.items())
