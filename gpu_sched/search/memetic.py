"""`auto`: chains of the problem's own local search, which anneal the children of an elite.

A run is made of cycles of cooling. Where time allows only a few, it makes one, in which chains that fall behind are
replaced by copies of the leaders, and a large schedule is improved in windows. Otherwise the first cycles fill an
elite, and later ones cool its children from temperatures spread over the whole range. Its members are kept apart, by
less and less as time runs out. A stale elite is begun anew, with longer cycles, and a run that has long been without
gain gives some cycles to the problem's unguided search.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import LocalSearch, LocalSearchSpace, Population, Space
from gpu_sched.core.views import Breeding
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.chains import ChainSet, default_chains
from gpu_sched.search.elite import Elite
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.run import Run
from gpu_sched.search.state import State
from gpu_sched.search.windows import draw_windows, improve_windows

SEGMENTS = 50  # that a run has at the least, within the range of seconds below
SEGMENT_SECONDS = (0.01, 0.05)
MEASURING_SECONDS = 0.003  # in less, a segment is mostly its launches
LOADING_SECONDS_PER_ROW = 2e-6  # a segment on a huge schedule is longer, since it begins by laying that out
# Short cycles run several to a thread, which spreads the cost of a generation and evens out the threads' work.
CHAINS_PER_THREAD = 32
LARGEST_ELITE = 40
CHAINS_PER_MEMBER = 8  # where that gives a larger one
FIRST_SPACING = 0.25  # the share of their traits in which members differ as a run begins
# How far along the way from hot to cold a random solution or a child begins its cycle.
INITIAL_BEGIN = (0.0, 0.5)
CHILDREN_BEGIN = (0.1, 0.7)
LONGER_CYCLES = 1.2  # with each new elite
STALLED_AFTER = 3  # times the generations that it took to reach the best cost
UNGUIDED_SHARE = 0.3  # of the cycles from then on
WINDOW_SHARE = 0.5  # of the last cycle's segments; the others make the moves that cross windows
WINDOWS_END = 0.97  # how far into it, so that it ends by mending what joining has broken
RESAMPLINGS = 30  # times that the worst chains are replaced in the last cycle
LOST_PENALTY_FACTOR = 8  # chains that have not regained the earlier levels at this price return to the best
UNTIMED_CYCLES = 100.0  # what a run without a time limit plans for


@dataclass(frozen=True)
class MemeticSettings(Settings):
    population: int = population_setting(0, "chains; 0 suits the device", least=0)
    steps: int = setting(0, "the most moves of a chain in a generation; 0 for some ten milliseconds", most=1 << 30)


class Memetic(Algorithm[LocalSearchSpace, MemeticSettings]):
    """A memetic search that anneals with the strongest local search we have, and tunes itself."""

    on_host = (
        *("penalty_factor", "move_rate", "longest_launch", "cycle"),
        *("is_last", "is_unguided", "progress", "began", "start"),
    )
    parts: tuple[str, ...] = ("chains",)

    is_last, is_unguided, progress, began = False, False, 0.0, 0.0
    window_rate = 0.0  # moves a second of one team in windows
    level: int
    sample: Array
    elite: Elite | None
    start: Array | float = 0.0  # each chain's temperature as the cycle began

    @classmethod
    def fit(cls, settings: MemeticSettings, given: Collection[str], run: Run[Space]) -> MemeticSettings:
        return replace(settings, population=settings.population or default_chains(run, CHAINS_PER_THREAD))

    def __init__(self, run: Run[LocalSearchSpace], settings: MemeticSettings) -> None:
        super().__init__(run, settings)
        self.construct()
        self._opening = self.opening()
        for _ in () if run.timed else self._opening:
            pass
        self.chains = ChainSet(run, settings.population)
        self.penalty_factor, self.move_rate, self.longest_launch = 1.0, 0.0, 0
        # On the clock, a default population is only an upper limit.
        self.flexible = run.timed and settings.population == default_chains(run, CHAINS_PER_THREAD)
        self._focus_on(0, run.best_solution)

    def construct(self) -> None:
        """Offer the run its first solutions."""
        try_rules(self.run)

    def opening(self) -> Iterator[None]:
        """Offer it better ones before the chains begin. On the clock, each part of this is a generation."""
        yield from ()

    def step(self) -> None:
        for _ in islice(self._opening, 1):
            self.chains.go_to(self.run.best_solution, self.run.best_score)
            return
        if self.level < self.run.open_level:
            self._focus_on(self.level + 1, self.run.best_solution)
        if self.elite is None:
            self._descend()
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
        super().restore({"is_unguided": False} | state)  # which older checkpoints lack
        self.is_last &= self.run.timed
        if state["elite"]:
            self._opening = iter(())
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
        self.cycle, self.elite, self.is_unguided = float(self.local_search.cycle), None, False
        self.chains.go_to(self.run.best_solution, self.run.best_score)
        if self.flexible:
            self.chains.activate(self.backend.teams)

    def _descend(self) -> None:
        """It also measures the rate of moves."""
        steps, started = self._segment_steps(), self.run.clock()
        self.move_rate = 0.0
        self._advance(steps, self.local_search.cold)
        if self.settings.steps or not self.run.timed or self.run.clock() - started >= MEASURING_SECONDS:
            self._begin_elite()

    def _begin_elite(self) -> None:
        if self.flexible:
            turns, cycle_seconds = self.chains.turns, self.cycle / (self.move_rate * self.chains.turns)
            wanted = max(self._elite_size() / (3 * self.backend.teams), SEGMENT_SECONDS[0] / cycle_seconds)
            self.chains.activate(self.backend.teams * max(1, int(wanted)))
            self.move_rate *= turns / self.chains.turns
        self.longest_launch, self.elite = 0, Elite(self.run, self._elite_size())
        self._begin_cycle(self.elite)

    def _elite_size(self) -> int:
        children = self._cycles_left() * len(self.chains)
        return int(np.clip(children**0.5, 2, max(LARGEST_ELITE, len(self.chains) // CHAINS_PER_MEMBER)))

    def _begin_cycle(self, elite: Elite) -> None:
        cycles, count = self._cycles_left(), len(self.chains)
        self.is_last = cycles < (1.5 if len(elite) else self.local_search.fewest_cycles)
        self.is_unguided = self._draws_unguided(cycles)
        search = self._search
        self.progress, self.began = 0.0, self.run.clock()
        # With less time than a cycle wants, heating the schedule would lose more than cooling regains.
        head_start = np.full(count, np.clip(-np.log10(cycles + 1e-9) / 4, 0, 0.9))
        if len(elite) == elite.size:
            self._breed(elite.members, elite.couples(count))
            head_start = self.run.random.uniform(*CHILDREN_BEGIN, count)
        elif search.random_starts and not self.is_last:
            self._breed(elite.members, np.full((count, 3), -1, np.int32))
            head_start = self.run.random.uniform(*INITIAL_BEGIN, count)
        self.start = start = search.hot * (search.cold / search.hot) ** head_start
        if not len(elite) and search.warm < search.hot:
            heirs = slice(count if self.is_last else 1)
            self.run.spread(self.run.best_solution, self.run.best_score, self.chains.active.current.rows(heirs))
            start[heirs] = np.minimum(start[heirs], search.warm)
        self.chains.forget_bests()

    def _draws_unguided(self, cycles: float) -> bool:
        run, unguided = self.run, self.local_search.unguided
        if unguided is None or cycles * self.cycle < 2 * unguided.cycle:
            return False
        best = run.history[-1].objective[: self.level + 1]
        reached = next(entry.generation for entry in run.history if entry.objective[: self.level + 1] == best)
        return run.generation > STALLED_AFTER * reached and run.random.random() < UNGUIDED_SHARE

    @property
    def _search(self) -> LocalSearch:
        """That of this cycle."""
        return (self.is_unguided and self.local_search.unguided) or self.local_search

    def _breed(self, members: Population, couples: Array) -> None:
        current, run = self.chains.active.current, self.run
        if not (recombine := self.local_search.recombine):
            run.copy_population(current, members, couples[:, 2], couples[:, 0])
            return
        children = self.backend.empty((len(couples), self.space.width), np.int32)
        parents, crossing_seed, seed = self.backend.upload(couples), run.next_seed(), run.next_seed()

        def cross(rows: slice, out: Population) -> None:
            breeding = Breeding(children[rows], members.solutions, parents[rows], 2, 0.0, 1, crossing_seed)
            recombine(breeding, out, seed + rows.start)

        run.evaluate(len(couples), cross, into=current)

    def _cool(self) -> None:
        """One segment further along the cycle. The last cycle follows the clock, and ends with the run."""
        run, before = self.run, self.progress
        cycle = self._search.cycle if self.is_unguided else self.cycle
        length = self.time_share * self.move_rate * max(1e-3, run.deadline - self.began) if self.is_last else cycle
        steps = min(self._segment_steps(), max(1, int(np.ceil((1 - before) * length))))
        fall = self._search.cold / self.start
        has_windows = min(self.local_search.most_windows, self.settings.population) > 1
        if has_windows and self.is_last and before < WINDOWS_END and run.random.random() < WINDOW_SHARE:
            self._advance_windows(float(np.mean(self.start * fall**before)))
        else:
            self._advance(steps, self.start * fall**before, fall ** (1 / max(steps, length)))
        self.progress = before + steps / length
        if self.is_last:
            self.progress = (run.clock() - self.began) / max(1e-3, run.deadline - self.began)
            if int(self.progress * RESAMPLINGS) > int(before * RESAMPLINGS):
                self._replace_worst_chains()

    def _advance_windows(self, temperature: float) -> None:
        windows, started = draw_windows(self.chains, self.local_search.most_windows), self.run.clock()
        turns, rate = -(-max(windows, len(self.chains)) // self.backend.teams), self.window_rate or self.move_rate
        steps = 1 + int(rate / turns * self._segment_steps() / self.move_rate)
        improve_windows(self.chains, self.local_search, windows, steps, temperature, self.penalty_factor)
        self.window_rate = (rate + turns * steps / max(1e-6, self.run.clock() - started)) / 2
        self.penalty_factor = self.chains.next_penalty_factor(self.penalty_factor, self.level)

    def _replace_worst_chains(self) -> None:
        current, order = self.chains.active.current, self.chains.best_first()
        if self.level and self.penalty_factor > LOST_PENALTY_FACTOR and self.chains.are_broken(self.level).all():
            self.run.spread(self.run.best_solution, self.run.best_score, current)
        count = max(len(current) // 4, len(current) > 1)
        self.run.copy_population(current, current, order[len(order) - count :], order[:count])

    def _end_cycle(self, elite: Elite) -> None:
        left = max(0.0, 1 - self.run.clock() / max(1e-3, self.run.deadline)) if self.run.timed else 0.5
        spacing = 1 + FIRST_SPACING * left * self.space.size
        elite.offer(self.chains.active.best, self.chains.best_scores, self.local_search.traits, spacing)
        if elite.failures > 2 * elite.size**2 and self._cycles_left() > self.local_search.fewest_cycles:
            self.cycle *= LONGER_CYCLES
            self._begin_elite()
        else:
            self._begin_cycle(elite)

    def _advance(self, steps: int, temperature: Array | float, cooling: Array | float = 1.0) -> None:
        started = self.run.clock()
        self.chains.advance(
            self._search.advance,
            steps,
            temperature,
            cooling,
            penalty_factor=self.penalty_factor,
            until_idle=self.is_last,
        )
        move_rate, self.longest_launch = steps / max(1e-6, self.run.clock() - started), max(self.longest_launch, steps)
        self.move_rate = (self.move_rate + move_rate) / 2 if self.move_rate else move_rate
        self.penalty_factor = self.chains.next_penalty_factor(self.penalty_factor, self.level)

    def _segment_steps(self) -> int:
        """On the clock, segments grow from short ones: a hot move can take a hundred times as long as a cold one."""
        if self.settings.steps or not self.run.timed:
            return self.settings.steps or self.local_search.steps
        seconds = np.clip(self.time_share * (self.run.limits.time_limit or 0) / SEGMENTS, *SEGMENT_SECONDS)
        fitting = self.move_rate * (seconds + LOADING_SECONDS_PER_ROW * self.space.size)
        least = 10 if self.longest_launch else 1 + self.local_search.steps // 10
        return max(least, int(min(fitting, 4 * self.longest_launch)))

    def _cycles_left(self) -> float:
        seconds = max(0.0, self.run.deadline - self.run.clock())
        return self.time_share * seconds * self.move_rate / self.cycle if self.run.timed else UNTIMED_CYCLES
