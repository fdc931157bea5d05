"""`auto`: chains of the problem's own local search, which anneal the children of an elite.

A run is made of cycles of cooling. Where time allows only a few, it makes one, in which chains that fall behind
are replaced by copies of the leaders. Otherwise the first cycles fill an elite, and later ones cool its children
from temperatures spread over the whole range. A stale elite is begun anew, with longer cycles.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import LocalSearchSpace, Population, Space
from gpu_sched.core.views import Breeding
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.chains import LOADING_SECONDS_PER_ROW, ChainSet, default_chains
from gpu_sched.search.elite import Elite
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

LAUNCHES = 50  # that a run has at the least, within the range of seconds below
LAUNCH_SECONDS = (0.01, 0.05)
# Short cycles run several to a thread, which spreads the cost of a launch and evens out the threads' work.
CHAINS_PER_THREAD = 6
LARGEST_ELITE = 40
# How far along the way from hot to cold a random solution or a child begins its cycle.
INITIAL_BEGIN = (0.0, 0.5)
CHILDREN_BEGIN = (0.1, 0.7)
LONGER_CYCLES = 1.2  # with each new elite
RESAMPLINGS = 30  # times that the worst chains are replaced in the last cycle
UNTIMED_CYCLES = 100.0  # what a run without a time limit plans for


@dataclass(frozen=True)
class MemeticSettings(Settings):
    population: int = population_setting(0, "chains; 0 suits the device", least=0)
    steps: int = setting(0, "the most moves of a chain in a generation; 0 for some ten milliseconds", most=1 << 30)


class Memetic(Algorithm[LocalSearchSpace, MemeticSettings]):
    """A memetic search that anneals with the strongest local search we have, and tunes itself."""

    on_host = (
        *("penalty_factor", "move_rate", "longest_launch", "cycle", "initial_members"),
        *("is_last", "progress", "began", "couples", "start"),
    )
    parts: tuple[str, ...] = ("chains",)

    initial_members, is_last, progress, began = 0, False, 0.0, 0.0
    time_share = 1.0  # of the run, where it takes turns with another search
    level: int
    sample: Array
    elite: Elite | None
    couples: Array | None = None
    start: Array | float = 0.0  # each chain's temperature as the cycle began

    @classmethod
    def fit(cls, settings: MemeticSettings, given: Collection[str], run: Run[Space]) -> MemeticSettings:
        return replace(settings, population=settings.population or default_chains(run, CHAINS_PER_THREAD))

    def __init__(self, run: Run[LocalSearchSpace], settings: MemeticSettings) -> None:
        super().__init__(run, settings)
        self.construct()
        self.chains = ChainSet(run, settings.population)
        self.penalty_factor, self.move_rate, self.longest_launch = 1.0, 0.0, 0
        # On the clock, a default population is only an upper limit.
        self.flexible = run.timed and settings.population == default_chains(run, CHAINS_PER_THREAD)
        self._focus_on(0, run.best_solution)

    def construct(self) -> None:
        """Offer the run its first solutions."""
        try_rules(self.run)

    def step(self) -> None:
        if self.level < self.run.open_level:
            self._focus_on(self.level + 1, self.run.best_solution)
        if self.elite is None:
            self._advance(
                self._launch_steps(), self.local_search.cold
            )  # a descent, which also measures the rate of moves
            self._begin_elite()
            return
        self._cool()
        if self.progress >= 1:
            self._end_cycle(self.elite)

    def state(self) -> State:
        elite = None if self.elite is None else self.elite.state()
        return super().state() | {"level": self.level, "sample": self.sample, "elite": elite}

    def restore(self, state: State) -> None:
        if state["level"] != self.level or not np.array_equal(state["sample"], self.sample):
            self._focus_on(state["level"], state["sample"])
        self.elite = None
        super().restore(state)
        self.is_last &= self.run.timed
        if state["elite"]:
            self.elite = Elite(self.run, state["elite"]["size"])
            self.elite.restore(state["elite"])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        """Between full elites, or between chains in their last cycle. A repeat would only crowd an elite."""
        ours, theirs = target["elite"], source["elite"]
        if target["is_last"] and source["is_last"]:
            ChainSet.migrate(source["chains"], target["chains"], min(count, 1))
        elif (
            ours
            and theirs
            and len(ours["scores"]) == ours["size"]
            and min(theirs["scores"], default=ours["scores"][0]) not in ours["scores"]
        ):
            replace_worst(theirs, ours, min(count, 1), "scores", "members.solutions", "members.scores")

    def _focus_on(self, level: int, sample: Array) -> None:
        """`sample` is a good solution, from which the temperatures are set."""
        self.level, self.sample = level, sample
        self.local_search = self.space.local_search(sample, level, self.run.stop_if_due)
        self.run.raise_bound(level, self.local_search.bound)
        self.cycle = float(self.local_search.cycle)
        self.elite = None
        self.chains.go_to(self.run.best_solution, self.run.best_score)
        if self.flexible:
            self.chains.activate(self.backend.lanes)

    def _begin_elite(self) -> None:
        children = self._cycles_left() * len(self.chains)
        size = int(np.clip(children**0.5, 2, LARGEST_ELITE))
        if self.flexible:
            lanes, turns = self.backend.lanes, self.chains.turns
            self.chains.activate(lanes * max(1, size // (3 * lanes)))
            self.move_rate *= turns / self.chains.turns
        self.longest_launch = 0
        self.elite, self.initial_members = Elite(self.run, max(size, len(self.chains))), 0
        self._begin_cycle(self.elite)

    def _begin_cycle(self, elite: Elite) -> None:
        hot, cold, cycles = self.local_search.hot, self.local_search.cold, self._cycles_left()
        self.is_last = cycles < (1.5 if len(elite) else self.local_search.fewest_cycles)
        self.progress, self.began, self.couples = 0.0, self.run.clock(), None
        # With less time than a cycle wants, heating the schedule would lose more than cooling regains.
        head_start = np.full(len(self.chains), np.clip(-np.log10(cycles + 1e-9) / 4, 0, 0.9))
        if self.initial_members < elite.size:
            self.initial_members += len(self.chains)
            if self.local_search.random_starts and not self.is_last:
                self._breed(elite.members, np.full((len(self.chains), 3), -1, np.int32))
                head_start = self.run.random.uniform(*INITIAL_BEGIN, len(self.chains))
        else:
            self.couples = elite.couples(len(self.chains))
            head_start = self.run.random.uniform(*CHILDREN_BEGIN, len(self.chains))
            self._breed(elite.members, self.couples)
        self.start = hot * (cold / hot) ** head_start
        self.chains.forget_bests()

    def _breed(self, members: Population, couples: Array) -> None:
        current, run = self.chains.active.current, self.run
        if not (recombine := self.local_search.recombine):
            for target, source in zip(current, members, strict=True):
                run.copy_rows(target, source, couples[:, 2], couples[:, 0])
            return
        children = self.backend.empty((len(couples), self.space.width), np.int32)
        parents, crossing_seed, seed = self.backend.upload(couples), run.next_seed(), run.next_seed()

        def cross(rows: slice, out: Population) -> None:
            breeding = Breeding(children[rows], members.solutions, parents[rows], True, 0.0, 1, crossing_seed)
            recombine(breeding, out, seed + rows.start)

        run.evaluate(len(couples), cross, into=current)

    def _cool(self) -> None:
        """One launch further along the cycle. The last cycle follows the clock, and ends with the run."""
        run, before = self.run, self.progress
        length = self.time_share * self.move_rate * max(1e-3, run.deadline - self.began) if self.is_last else self.cycle
        steps = min(self._launch_steps(), max(1, int(np.ceil((1 - before) * length))))
        fall = self.local_search.cold / self.start
        self._advance(steps, self.start * fall**before, fall ** (1 / max(steps, length)))
        self.progress = before + steps / length
        if self.is_last:
            self.progress = (run.clock() - self.began) / max(1e-3, run.deadline - self.began)
            if int(self.progress * RESAMPLINGS) > int(before * RESAMPLINGS):
                self._replace_worst_chains()

    def _replace_worst_chains(self) -> None:
        current = self.chains.active.current
        order = best_first(grades(self.backend.download(current.scores)))
        count = max(len(current) // 4, len(current) > 1)
        for array in current:
            self.run.copy_rows(array, array, order[len(order) - count :], order[:count])

    def _end_cycle(self, elite: Elite) -> None:
        elite.offer(self.chains.active.best, self.chains.best_scores, self.couples)
        if elite.failures > 2 * elite.size and self._cycles_left() > self.local_search.fewest_cycles:
            self.cycle *= LONGER_CYCLES
            self._begin_elite()
        else:
            self._begin_cycle(elite)

    def _advance(self, steps: int, temperature: Array | float, cooling: Array | float = 1.0) -> None:
        started = self.run.clock()
        self.chains.advance(self.local_search.advance, steps, temperature, cooling, penalty_factor=self.penalty_factor)
        move_rate, self.longest_launch = steps / max(1e-6, self.run.clock() - started), max(self.longest_launch, steps)
        self.move_rate = (self.move_rate + move_rate) / 2 if self.move_rate else move_rate
        self.penalty_factor = self.chains.next_penalty_factor(self.penalty_factor)

    def _launch_steps(self) -> int:
        """On the clock, launches grow from short ones: a hot move can take a hundred times as long as a cold one."""
        if self.settings.steps or not self.run.timed:
            return self.settings.steps or self.local_search.steps
        seconds = np.clip(self.time_share * (self.run.limits.time_limit or 0) / LAUNCHES, *LAUNCH_SECONDS)
        fitting = self.move_rate * (seconds + LOADING_SECONDS_PER_ROW * self.space.size)
        least = 10 if self.longest_launch else 1 + self.local_search.steps // 10
        return max(least, int(min(fitting, 4 * self.longest_launch)))

    def _cycles_left(self) -> float:
        seconds = max(0.0, self.run.deadline - self.run.clock())
        return self.time_share * seconds * self.move_rate / self.cycle if self.run.timed else UNTIMED_CYCLES
