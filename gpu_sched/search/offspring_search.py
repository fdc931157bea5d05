"""Gives some of a generation's offspring a short run of the problem's own local search, the one that `auto` uses."""

from collections.abc import Callable
from math import ceil, log10
from typing import Any, ClassVar

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import AnnealingSpace, LocalSearch, LocalSearchSpace, MoveSpace, Population, Space
from gpu_sched.search.annealing import COLD_SHARE, HOT_SHARE
from gpu_sched.search.chains import ChainSet
from gpu_sched.search.device_ranking import Ranker
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful
from gpu_sched.search.tabu import BRIEF_STEPS, search_briefly

# Receives improved solutions, and the numbers of the offspring that they replace.
WriteBack = Callable[[Population, DeviceArray], None]

# Parts of `LocalSearch.steps`.
FIRST_SEARCH = 1 / 32
SHORTEST_SEARCH = 1 / 128
LENGTHENING = 0.05  # of the first search, in each generation
# On the clock, searches grow from the shortest until they would leave time for fewer generations.
FEWEST_GENERATIONS = 30
GROWTH = 1.5
# How far along the way from hot to cold a search begins.
BEGINS = (0.1, 0.8)
PLAIN_STEPS = 10_000  # about ten milliseconds of plain annealing


class OffspringSearch(Stateful):
    """Each search cools from a temperature of its own, and selection keeps what the useful ones find."""

    on_host = ("level", "sample", "steps", "move_rate", "penalty_factor")

    needs: ClassVar[type] = LocalSearchSpace

    def __init__(self, run: Run[Any], searches: int, steps: int) -> None:
        """With `steps` 0 it sets their length itself."""
        self.run, self.space, self.backend = run, run.space, run.backend
        self._chains, self._given_steps = ChainSet(run, searches), steps
        self._offspring = self.backend.empty((0, self.space.width), np.int32)
        self._ranker = Ranker(self.backend, 0)
        self.level, self.sample = -1, run.best_solution  # no level before the first search
        self.steps, self.move_rate, self.penalty_factor = 0, 0.0, 1.0

    @staticmethod
    def bytes_per_offspring(space: Space, share: float) -> int:
        return ceil(4 * space.width + share * (ChainSet.bytes_each(space) + 8 * space.genes)) if share else 0

    def room_for_offspring(self, count: int) -> DeviceArray:
        if len(self._offspring) < count:
            self._offspring = self.backend.empty((count, self.space.width), np.int32)
            self._ranker = Ranker(self.backend, count)
        return self._offspring[:count]

    def improve(self, solutions: DeviceArray, scores: DeviceArray, write_back: WriteBack) -> list[float]:
        """Replace the scores of the best offspring, and `write_back` their solutions. Returns the best score."""
        active, searches = self._chains.active, len(self._chains)
        chosen = self._ranker.rank(scores)[:searches]
        for target, source in zip((*active.best, *active.current), (solutions, scores) * 2, strict=True):
            self.run.gather_rows(target, source, chosen)
        self._chains.forget_bans()
        self._search()
        self.run.scatter_rows(scores, active.best.scores, chosen)
        for first in range(0, searches, self.space.capacity):
            rows = slice(first, first + self.space.capacity)
            write_back(active.best.rows(rows), chosen[rows])
        return self._chains.best_scores[best_row(self._chains.best_scores)].tolist()

    def restore(self, state: State) -> None:
        if state["level"] >= 0 and (state["level"] != self.level or not np.array_equal(state["sample"], self.sample)):
            self._focus_on(state["level"], state["sample"])
        super().restore(state)

    def _search(self) -> None:
        self._focus()
        self._anneal(self._next_steps())

    def _focus(self) -> None:
        """On the first level of the objective, and on the next whenever one has reached its bound."""
        violation, *levels = self.run.best_score.tolist()
        if self.level < 0:
            self._focus_on(0, self.run.best_solution)
        while (
            self.level + 1 < len(self.space.units) and not violation and levels[self.level] <= self._local_search.bound
        ):
            self._focus_on(self.level + 1, self.run.best_solution)

    def _focus_on(self, level: int, sample: Array) -> None:
        self._local_search = self.space.local_search(sample, level, self.run.stop_if_due)
        self.level, self.sample = level, sample

    def _next_steps(self) -> int:
        """Off the clock they depend on nothing but the generation, so a larger population searches no less deeply."""
        run, local_search = self.run, self._local_search
        if run.timed:
            steps = min(GROWTH * self.steps, self.move_rate * (run.limits.time_limit or 0) / FEWEST_GENERATIONS)
        else:
            steps = FIRST_SEARCH * local_search.steps * (1 + LENGTHENING * (run.generation - 1))
        longest = local_search.offspring_cycles * local_search.cycle
        self.steps = self._given_steps or ceil(min(max(steps, SHORTEST_SEARCH * local_search.steps), longest))
        return self.steps

    def _anneal(self, steps: int) -> None:
        """A search with less time than a cycle of cooling wants would lose more by heating than it regains."""
        run, chains, local_search = self.run, self._chains, self._local_search
        hottest = float(np.clip(log10(local_search.cycle / steps) / 4, *BEGINS))
        fall = (local_search.cold / local_search.hot) ** (1 - run.random.uniform(hottest, BEGINS[1], len(chains)))
        started = run.clock()
        chains.advance(
            local_search.advance,
            steps,
            local_search.cold / fall,
            fall ** (1 / steps),
            penalty_factor=self.penalty_factor,
        )
        self.move_rate = steps / max(1e-6, run.clock() - started)
        self.penalty_factor = chains.next_penalty_factor(self.penalty_factor, self.level)


class OffspringAnnealing(OffspringSearch):
    """By the problem's plain annealing."""

    needs = AnnealingSpace

    def _focus_on(self, level: int, sample: Array) -> None:
        hot, cycle = HOT_SHARE * self.space.typical_change(sample), PLAIN_STEPS + 10 * self.space.size**2
        self._local_search = LocalSearch(self.space.anneal, hot, COLD_SHARE * hot, cycle, PLAIN_STEPS, -np.inf)
        self.level, self.sample = level, sample


class OffspringTabuSearch(OffspringSearch):
    needs = MoveSpace

    def _search(self) -> None:
        chains, steps = self._chains.active, self._given_steps or BRIEF_STEPS
        self._chains.best_scores = search_briefly(self.run, chains.current, chains.best, steps)


SEARCHES = {"own": OffspringSearch, "anneal": OffspringAnnealing, "tabu": OffspringTabuSearch}
