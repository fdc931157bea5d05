"""Runs an algorithm on one fitness or on several, and gathers the trade-offs that they come upon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpu_sched.core.settings import Settings
from gpu_sched.problems.batch.archives import archive_for
from gpu_sched.problems.batch.fitness import fitness_at
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.search.algorithm import Algorithm, AnyAlgorithm
from gpu_sched.search.run import Run
from gpu_sched.search.state import State


class WeightedSearches(Algorithm[BatchSpace, Settings]):
    """Each has a run of its own, whose scores are fitnesses. The main run learns of profits, from their archives."""

    on_host = ("finished", "seconds")

    def __init__(
        self, run: Run[BatchSpace], algorithm: type[AnyAlgorithm], settings: Settings, prices: Sequence[float]
    ) -> None:
        super().__init__(run, settings)
        self.searches, self.seconds = list[AnyAlgorithm](), [0.0] * len(prices)
        time_limit = run.limits.time_limit and run.limits.time_limit / len(prices)
        for price in prices:
            fitness = fitness_at(run.space.data, price)
            space = BatchSpace(run.space.instance, run.backend, run.space.settings, fitness)
            own = run.beside(space, replace(run.limits, time_limit=time_limit))
            own.archive = archive_for(space, fitness.as_profits)
            try:
                if run.history:  # it is a start, or lets this search stop at once if it must
                    own.offer(*own.score(run.best_solution[None]))
                self.searches.append(algorithm(own, settings))
                self.searches[-1].time_share = 1 / len(prices)
            finally:
                self._gather(own)
        self.finished = not self._unfinished()

    def step(self) -> None:
        """On the clock, that one goes on which has had the least time. Otherwise all do."""
        waiting = self._unfinished()
        for number in [min(waiting, key=self.seconds.__getitem__)] if self.run.timed else waiting:
            search, started = self.searches[number], self.run.clock()
            search.run.grace = self.run.grace
            search.run.begin_generation()
            try:
                search.step()
            finally:
                self._gather(search.run)
            self.seconds[number] += self.run.clock() - started
        self.finished = not self._unfinished()

    def state(self) -> State:
        return super().state() | {"searches": [[each.run.state(), each.state()] for each in self.searches]}

    def restore(self, state: State) -> None:
        super().restore(state)
        for search, (run, own) in zip(self.searches, state["searches"], strict=True):
            search.restore(own)
            search.run.restore(run)

    def _unfinished(self) -> list[int]:
        return [number for number, each in enumerate(self.searches) if not (each.finished or each.run.is_optimal)]

    def _gather(self, own: Run[BatchSpace]) -> None:
        self.run.take_effort_of(own)
        if own.archive and own.history:
            own.archive.prune()
            solutions = np.array([own.best_solution, *own.archive.solutions])  # the archive may not have admitted it
            scores = np.vstack([own.archive.restated(own.best_score[None]), *own.archive.scores])
            self.run.offer(solutions, scores)
