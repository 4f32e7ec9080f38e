"""Branch and bound over all that the strategies could offer.

They offer the same circuits whatever is asked, and a branch is left waiting only while its bound
cannot win. So a query gets the best of one fixed set. That is why a lower floor or a higher effort
never costs more.
"""

import logging
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import nullcontext
from typing import TypeAlias, cast

from attrs import evolve, frozen

from leafsep.device.routing.router import Memo
from leafsep.effort import EFFORTS, up_to
from leafsep.errors import TooLarge
from leafsep.ir.cost import UNLIMITED, Cost, cost_of
from leafsep.kernels import waiting_for_numba
from leafsep.progress import Report, Stopped, checkpoint, is_late, log, stopping_when
from leafsep.search.archive import Archive, Candidate, Origin, Query
from leafsep.search.cost_models import CostModel, Price
from leafsep.search.goal import Strategy
from leafsep.search.lookahead import Lookahead, Workers
from leafsep.search.offers import Bound, Branch, Offer, Step, WarmStart
from leafsep.search.placement import Placed, Placer
from leafsep.search.problem import Problem
from leafsep.tolerances import INEXACT, fidelity_after

_UNSEEN_LOSS = 1e-14
"""A fidelity that is computed in double precision can be this far below 1 for nothing."""
_LEAST_SLACK_LEFT = 0.25
"""The share of the slack that circuits keep. A state whose error takes more is not exact."""
_TaskSteps: TypeAlias = Generator[Step | Placed, Cost | None, None]


@frozen(eq=False)
class _Task:
    """A generator that has not finished."""

    name: str
    steps: _TaskSteps
    bound: Bound
    strategy: Strategy
    placer: Placer | None
    finishes: tuple[Callable[[Offer], Offer], ...] = ()
    """The `finish` of each branch that this generator lies in, innermost first."""
    ahead: Lookahead | None = None
    is_placing: bool = False
    """Whether its circuit is built, and only has to be put on the device."""

    @property
    def origin(self) -> Origin:
        return Origin(self.strategy, self.bound.effort)


class Search:
    """One state's search. It keeps its work, so a later query only pays for what is new.

    `strategies` and `model` replace those of the problem's goal, so that one can be tried alone.
    """

    def __init__(
        self,
        problem: Problem,
        strategies: Sequence[Strategy] = (),
        model: CostModel | None = None,
        workers: Workers | None = None,
        is_block: bool = False,
    ) -> None:
        goal = problem.goal
        self._goal = evolve(
            goal, strategies=strategies or goal.strategies, model=model or goal.model
        )
        self._workers, self._is_block = workers, is_block
        self._exact_fidelity = 1 - max(problem.slack**2, _UNSEEN_LOSS)
        # A product is charged for the errors of its blocks.
        self._state_error = 0.0 if is_block else problem.state.error
        self._slack = max(problem.slack - self._state_error, problem.slack * _LEAST_SLACK_LEFT)
        self._is_exact = self._state_error <= problem.slack * (1 - _LEAST_SLACK_LEFT)
        self._archive = Archive()
        self._refusals: list[TooLarge] = []
        self._waiting: list[_Task] = []
        memo, start = Memo(), Bound(fidelity=self._best_fidelity)
        for aim in self._goal.model.aims:
            aimed = evolve(problem, aim=aim, goal=self._goal, slack=self._slack)
            placer = Placer(aimed, memo) if problem.device else None
            for strategy in self._goal.strategies:
                name, steps = strategy.__name__.replace("_", " "), _as_generator(strategy(aimed))
                self._waiting.append(_Task(name, steps, start, strategy, placer))

    def best(self, query: Query, may_hurry: bool = True) -> Candidate | None:
        """The answer to `query`, or None. Past the deadline, `may_hurry` takes the best so far."""
        reported = None
        with waiting_for_numba() if query.effort != "low" else nullcontext():
            while True:
                best = self._archive.best(query)
                is_hurried = may_hurry and is_late()
                if (best and is_hurried) or not (hopeful := self._hopeful_tasks(query, best)):
                    return best
                # A circuit that waits only to be placed is as good as an answer in hand.
                sure = [task for task in hopeful if task.is_placing and query.budget == UNLIMITED]
                if is_hurried and sure:
                    hopeful = sure
                if (task := hopeful[0]) is not reported and not self._is_block:
                    self._report(reported := task, query, best)
                if self._workers and self._waits_for(self._workers, hopeful, query, best):
                    continue
                self._waiting.remove(task)
                # A block is asked again, so it must not lose the branches that are sure to answer.
                is_needed = self._is_block and task.bound.effort == "low"
                has_fallback = bool(best or (sure and not task.is_placing))
                self._resume(task, may_hurry and has_fallback and not is_needed)

    def answer(self, query: Query, may_hurry: bool = True) -> Candidate:
        """The answer to a query that only a size limit can leave unanswered, or that refusal."""
        if best := self.best(query, may_hurry):
            return best
        if query.floor > self._best_fidelity:
            raise TooLarge(
                f"This state is known only to within {self._state_error:.1e}, so no circuit can be"
                f" promised a fidelity over {self._best_fidelity:.12g}. Give a lower min_fidelity,"
                " or a larger max_error."
            )
        raise self._refusals[0] if self._refusals else TooLarge("No circuit was found.")

    def has_hope(self, query: Query) -> bool:
        """Whether a branch that is still waiting could give a first answer to `query`."""
        return bool(self._hopeful_tasks(query, None))

    @property
    def _best_fidelity(self) -> float:
        """The fidelity of a circuit that is exact for the state as it was read."""
        return 1.0 if self._is_exact else fidelity_after(1.0, self._slack + self._state_error)

    def _hopeful_tasks(self, query: Query, best: Candidate | None) -> list[_Task]:
        """The waiting tasks that could beat `best`, in the order in which to resume them."""
        tasks = (task for task in self._waiting if self._could_win(task, task.bound, query, best))
        return sorted(tasks, key=lambda task: self._priority(task.bound, query, best))

    def _could_win(self, task: _Task, bound: Bound, query: Query, best: Candidate | None) -> bool:
        if not query.admits(task.strategy, bound):
            return False
        return not best or self._rank(bound, query) < query.rank(
            best.price, best.cost, best.fidelity
        )

    def _priority(self, bound: Bound, query: Query, best: Candidate | None) -> tuple[int, Price]:
        """A sort key: low effort until there is an answer, then by bound, and high effort last."""
        return max(EFFORTS.index(bound.effort), bool(best)), self._rank(bound, query)

    def _waits_for(
        self, workers: Workers, hopeful: list[_Task], query: Query, best: Candidate | None
    ) -> bool:
        """Put free cores to work, and say whether the next task is still being run on one."""
        wanted = [
            ahead
            for task in hopeful
            if (ahead := task.ahead) and ahead.bound.effort != "low"  # too brief to hand over
            if self._could_win(task, ahead.bound, query, best)
        ]
        first = hopeful[0].ahead
        is_waiting = bool(first and first in wanted and not first.is_ready)
        wanted.sort(key=lambda ahead: self._priority(ahead.bound, query, best))
        workers.start(wanted, is_waiting)
        if is_waiting:
            workers.pause()
        return is_waiting

    def _rank(self, bound: Bound, query: Query) -> Price:
        return query.rank(self._goal.model.least_price(bound.cost), bound.cost, bound.fidelity)

    def _resume(self, task: _Task, may_stop: bool) -> None:
        try:
            with stopping_when(is_late) if may_stop else nullcontext():
                self._run(task)
        except TooLarge as refusal:
            self._refusals.append(refusal)
        except Stopped:
            if not (may_stop and is_late()):
                raise

    def _run(self, task: _Task) -> None:
        """Resume a task until its next bound, or its end."""
        cost: Cost | None = None
        while True:
            try:
                step, cost = task.steps.send(cost), None
            except StopIteration:
                return
            match step:
                case Offer():
                    cost = self._lower(step, task)
                case Placed():
                    self._keep(step, task)
                case Branch():
                    self._fork(step, task)
                case WarmStart():
                    self._warm_start(step, task)
                case Bound():
                    self._waiting.append(evolve(task, bound=task.bound & step))
                    return
                case _:
                    raise TypeError(f"The strategy {task.name!r} yielded {step!r}, not a step.")
            checkpoint()

    def _lower(self, offer: Offer, task: _Task) -> Cost:
        for finish in task.finishes:
            offer = finish(offer)
        if task.placer:
            offer = task.placer.limit_ancillas(offer)
        gates = self._goal.lower(offer)
        if not offer.promised.is_within(cost := self._goal.measure(gates)):
            return cost
        if task.placer:
            steps = task.placer.place(offer, gates, task.bound.cost)
            bound = Bound(fidelity=offer.fidelity, effort=task.bound.effort)
            placing = evolve(task, name=offer.route, bound=bound, is_placing=True)
            self._add(placing, steps, is_independent=True)
        elif self._goal.wrap:
            result = self._goal.wrap(gates)
            self._keep(Placed(offer, gates, result, cost_of(result.ops)), task)
        else:
            self._keep(Placed(offer, gates, gates, cost), task)
        return cost

    def _keep(self, placed: Placed, task: _Task) -> None:
        offer, gates, result, cost, router = placed
        # An offer need not say how much of the slack it spent, so it is charged all of it.
        reached = min(fidelity_after(offer.fidelity, self._state_error), self._best_fidelity)
        charged = fidelity_after(min(reached, self._exact_fidelity), gates.error)
        fidelity = 1.0 if charged == self._exact_fidelity else min(charged, INEXACT)
        circuits, price = (offer.source, gates, result), self._goal.model.price(result, cost)
        found = Candidate(offer.route, *circuits, router, fidelity, 1 - charged, cost, price)
        self._archive.add(task.origin, found)

    def _fork(self, branch: Branch, task: _Task) -> None:
        finishes = (branch.finish, *task.finishes) if branch.finish else task.finishes
        fork = evolve(task, name=branch.name, bound=task.bound & branch.bound, finishes=finishes)
        self._add(fork, branch.steps, branch.is_independent)

    def _add(self, task: _Task, steps: Iterable[Step | Placed], is_independent: bool) -> None:
        ahead = Lookahead(steps, task.bound) if is_independent and self._workers else None
        self._waiting.append(
            evolve(task, steps=ahead.take_steps() if ahead else _as_generator(steps), ahead=ahead)
        )

    def _warm_start(self, request: WarmStart, task: _Task) -> None:
        """Fork from each strategy's best circuit, so that none can displace another's start."""
        effort = EFFORTS[max(EFFORTS.index(task.bound.effort) - 1, 0)]
        for strategy in self._goal.strategies:
            if start := self.best(Query(1.0, request.budget, None, effort, strategy)):
                self._fork(Branch(task.name, request.improve(start.route, start.gates)), task)

    def _report(self, task: _Task, query: Query, best: Candidate | None) -> None:
        """Log progress. The search ends when the bound meets the best, so their ratio shows it."""
        if not best or not log.isEnabledFor(logging.INFO):
            log.info("trying %s", task.name)
            return
        to_beat = query.rank(best.price, best.cost, best.fidelity)[0]
        closed = self._rank(task.bound, query)[0] / to_beat if to_beat else 1.0
        done = (EFFORTS.index(task.bound.effort) + closed) / len(up_to(query.effort))
        so_far = f"{self._goal.units.format(*best.cost)}, fidelity {best.fidelity:.6g}"
        Report(done, so_far, f"trying {task.name}").log()


def _as_generator(steps: Iterable[Step | Placed]) -> _TaskSteps:
    """The steps as a generator, which can be sent the cost of each offer."""
    generator = steps if isinstance(steps, Generator) else (step for step in steps)
    return cast(_TaskSteps, generator)
