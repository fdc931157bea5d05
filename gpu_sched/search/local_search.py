"""Gives some of a generation's offspring a short run of the problem's own local search, the one that `auto` uses."""

from collections.abc import Callable
from math import ceil, log10

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Scored, Space
from gpu_sched.search.chains import LOADING_SECONDS_PER_ROW, Walkers
from gpu_sched.search.device_ranking import Ranker
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful

# Receives improved solutions, and the numbers of the offspring that they replace.
WriteBack = Callable[[Scored, DeviceArray], None]

# These three are parts of `Climate.steps`. Launches are short because a chain on a GPU is hundreds of times as slow.
FIRST_SEARCH = 1 / 32
SHORTEST_SEARCH = 1 / 128
CLOCKLESS_LAUNCH = 1 / 16
LENGTHENING = 0.05  # of the first search, in each generation
# On the clock, searches grow from the shortest until they would leave time for fewer generations.
FEWEST_GENERATIONS = 30
GROWTH = 1.5
LAUNCH_SECONDS = 0.01  # of one chain
# How far along the way from hot to cold a search begins.
BEGINS = (0.1, 0.8)


class LocalSearch(Stateful):
    """Each search cools from a temperature of its own, and selection keeps what the useful ones find."""

    on_host = ("level", "sample", "steps", "pace", "strictness")

    def __init__(self, run: Run, searches: int, steps: int) -> None:
        """With `steps` 0 it sets their length itself."""
        self.run, self.space, self.backend = run, run.space, run.backend
        self._walkers, self._given_steps = Walkers(run, searches), steps
        self._offspring = self.backend.empty((0, self.space.width), np.int32)
        self._ranker = Ranker(self.backend, 0)
        self.level, self.sample = -1, run.best_solution  # no level before the first search
        self.steps, self.pace, self.strictness = 0, 0.0, 1.0

    @staticmethod
    def bytes_per_offspring(space: Space, share: float) -> int:
        return ceil(4 * space.width + share * (Walkers.bytes_each(space) + 8 * space.genes)) if share else 0

    def room_for_offspring(self, count: int) -> DeviceArray:
        if len(self._offspring) < count:
            self._offspring = self.backend.empty((count, self.space.width), np.int32)
            self._ranker = Ranker(self.backend, count)
        return self._offspring[:count]

    def improve(self, solutions: DeviceArray, scores: DeviceArray, write_back: WriteBack) -> list[float]:
        """Replace the scores of the best offspring, and `write_back` their solutions. Returns the best score."""
        chains, searches = self._walkers.chains, len(self._walkers)
        self._focus()
        chosen = self._ranker.rank(scores)[:searches]
        for target, source in zip((*chains.best, *chains.current), (solutions, scores) * 2, strict=True):
            self.backend.launch("rows.gather_rows", searches, target, source, source.shape[1], chosen)
        self._anneal(self._next_steps())
        self.backend.launch("rows.scatter_rows", searches, scores, chains.best.scores, scores.shape[1], chosen)
        for first in range(0, searches, self.space.capacity):
            rows = slice(first, first + self.space.capacity)
            write_back(chains.best.rows(rows), chosen[rows])
        return self._walkers.best_scores[best_row(self._walkers.best_scores)].tolist()

    def restore(self, state: State) -> None:
        if state["level"] >= 0 and (state["level"] != self.level or not np.array_equal(state["sample"], self.sample)):
            self._focus_on(state["level"], state["sample"])
        super().restore(state)

    def _focus(self) -> None:
        """On the first level of the objective, and on the next whenever one has reached its bound."""
        violation, *levels = self.run.best_score.tolist()
        if self.level < 0:
            self._focus_on(0, self.run.best_solution)
        while self.level + 1 < len(self.space.units) and not violation and levels[self.level] <= self._climate.bound:
            self._focus_on(self.level + 1, self.run.best_solution)

    def _focus_on(self, level: int, sample: Array) -> None:
        self._climate = self.space.climate(sample, level, self.run.stop_if_due)
        self.level, self.sample = level, sample

    def _next_steps(self) -> int:
        """Off the clock they depend on nothing but the generation, so a larger population searches no less deeply."""
        run, climate = self.run, self._climate
        if run.timed:
            steps = min(GROWTH * self.steps, self.pace * (run.limits.time_limit or 0) / FEWEST_GENERATIONS)
        else:
            steps = FIRST_SEARCH * climate.steps * (1 + LENGTHENING * (run.generation - 1))
        self.steps = self._given_steps or ceil(min(max(steps, SHORTEST_SEARCH * climate.steps), climate.cycle))
        return self.steps

    def _anneal(self, steps: int) -> None:
        """A search with less time than a cycle of cooling wants would lose more by melting than it regains."""
        run, walkers, climate = self.run, self._walkers, self._climate
        hottest = float(np.clip(log10(climate.cycle / steps) / 4, *BEGINS))
        fall = (climate.cold / climate.hot) ** (1 - run.random.uniform(hottest, BEGINS[1], len(walkers)))
        done = 0
        while done < steps:
            length, started = min(steps - done, self._launch_steps()), run.clock()
            temperature = climate.cold * fall ** (done / steps - 1)
            walkers.improve(length, self.strictness, temperature, fall ** (1 / steps))
            pace = length / max(1e-6, run.clock() - started)
            self.pace = pace if not self.pace else self.pace + (pace - self.pace) * length / steps
            self.strictness = walkers.next_strictness(self.strictness)
            done += length

    def _launch_steps(self) -> int:
        if not (self.run.timed and self.pace):
            return ceil(CLOCKLESS_LAUNCH * self._climate.steps)
        return ceil(self.pace * self._walkers.turns * (LAUNCH_SECONDS + LOADING_SECONDS_PER_ROW * self.space.size))
