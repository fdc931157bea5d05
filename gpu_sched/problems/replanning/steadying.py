"""After a search from an old plan, looks among the schedules that are as good for one that moves the fewest jobs."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np

from gpu_sched.core.numbers import Array, Exact, exact
from gpu_sched.core.schedule import Assignment, Key, Schedule, Verdict, changes_between
from gpu_sched.core.stopping import Limits, Stop
from gpu_sched.core.views import MOVED
from gpu_sched.problems.freezing import Freeze
from gpu_sched.problems.post_processing import PostProcessor
from gpu_sched.problems.replanning.holding import held
from gpu_sched.problems.replanning.pieces import OldPlan, Pieces, rows_by_key
from gpu_sched.search.chains import ChainSet
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run

MOST_ROWS = 20_000  # of a schedule, since each candidate is written out and checked
TIME_SHARE, CLOSINGS = 0.1, 8
CYCLES, SEGMENTS = (1, 4, 16), 8  # each cycle's length in the search's usual segments, and into how many it is cut
CHAINS = 4
# Whether work that is ahead can wait is known only afterwards, so one search hopes so and one does not. Each has its
# share of the time that is left.
SEARCHES = ((1, 0.5), (MOVED, 1.0))


class Steadying(PostProcessor[Any]):
    """Its space must have a form `with_plan`, whose scores have one more level for the moves."""

    pieces_of: ClassVar[Callable[[Any], Pieces]]
    check: ClassVar[Callable[[Any, Schedule], Verdict]]

    def __init__(self, run: Run[Any], freeze: Freeze) -> None:
        super().__init__(run, freeze)
        self.pieces = type(self).pieces_of(freeze.instance) if freeze.plan and run.space.size <= MOST_ROWS else {}
        self.plan = [row for row in rows_by_key(self.pieces, freeze.plan).values() if row.key in self.pieces]
        if self.plan:
            self.deadline = run.deadline = run.deadline - CLOSINGS * run.space.closing_seconds * run.space.size
            run.deadline -= TIME_SHARE * (run.limits.time_limit or 0)

    @abstractmethod
    def latest_ends(self, schedule: Schedule) -> Mapping[Key, Exact] | None:
        """Those up to which each row may be put off at no cost. None if nothing may wait."""

    def last_end(self, schedule: Schedule) -> Exact:
        """Past which no job is put off: the makespan if that counts, or else what the old plan needs."""
        ends = [exact(row.end) for row in schedule]
        if self.freeze.instance.counts("makespan"):
            return max(ends, default=0)
        for row in self.plan:
            if (
                duration := self.pieces[row.key].duration_on(row.machine or "")
            ) is not None and row.machine in self.freeze.instance.calendars:
                ends.append(self.freeze.instance.calendars[row.machine].end_of(exact(row.start), exact(duration)))
        return max(ends, default=0)

    def improve(self, stop: str) -> None:
        run = self.run
        if self.plan and not run.requested_stop and any(self._moves_in(run.best_solution)):
            solutions, scores = run.space.scored(np.concatenate([self._search(*each) for each in SEARCHES]))
            run.offer(solutions, scores)
            ties = np.unique([run.best_solution, *solutions[(scores == run.best_score).all(axis=1)]], axis=0)
            run.best_solution = min(ties, key=self._moves_in)

    def finished(self, schedule: list[Assignment]) -> list[Assignment]:
        instance, check = self.freeze.instance, type(self).check
        if not self.plan or (latest_ends := self.latest_ends(schedule)) is None:
            return schedule
        waiting = held(schedule, self.plan, self.pieces, instance.calendars, latest_ends)
        return waiting if waiting == schedule or check(instance, waiting) == check(instance, schedule) else schedule

    def _moves_in(self, solution: Array) -> tuple[int, int]:
        """The jobs that have moved, and their rows."""
        changes = changes_between(self.plan, self.finished(self.space.schedule(solution)))
        moved = [change.job for change in changes if change.change == "moved"]
        return len(set(moved)), len(moved)

    def _search(self, ahead_cost: int, share: float) -> Array:
        """Chains cool from the best schedule and from the old plan. Returns the best of each cycle, and those two."""
        run, level = self.run, len(self.run.space.units)
        helper = run.beside(self.space.with_plan(OldPlan(self.plan, ahead_cost)), Limits(generations=1))
        helper.deadline = run.clock() + share * (self.deadline - run.clock())
        solutions, scores = helper.score(np.array([run.best_solution, *self.space.adopt(self.freeze.start)]))
        helper.offer(solutions, scores)
        found, penalty_factor, old = [*solutions], 1.0, 1 + best_row(scores[1:])
        with suppress(Stop):
            search, chains = (
                helper.space.local_search(helper.best_solution, level, helper.stop_if_due),
                ChainSet(helper, CHAINS),
            )
            for length in CYCLES:
                chains.go_to(helper.best_solution, helper.best_score)
                helper.spread(solutions[old], scores[old], chains.active.current.rows(slice(CHAINS // 2)))
                steps, fall = 1 + int(min(length * search.steps, search.cycle) // SEGMENTS), search.cold / search.hot
                hottest = search.hot * fall ** np.resize([0, 0.5], CHAINS)
                for segment in range(SEGMENTS):
                    cooling = (search.cold / hottest) ** (1 / SEGMENTS)
                    chains.advance(
                        search.advance,
                        steps,
                        hottest * cooling**segment,
                        cooling ** (1 / steps),
                        penalty_factor=penalty_factor,
                    )
                    penalty_factor = chains.next_penalty_factor(penalty_factor, level)
                found.append(helper.best_solution)
        run.take_effort_of(helper)
        return np.array([*found, helper.best_solution])


def latest_end_of(instance: Any, job: Any, end: Exact, last_end: Exact) -> Exact:
    """That of a job, at which it costs what it does at `end`."""
    if instance.counts("flow_time"):
        return end
    is_due = any(map(instance.counts, ("tardiness", "max_tardiness", "late_jobs", "penalty")))
    dates = [exact(date) for date in (job.due if is_due else None, job.deadline) if date is not None]
    return max(end, min([last_end, *dates]))
