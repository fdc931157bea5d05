"""Simulated annealing in levels of constant temperature, with three ways of cooling."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from math import log
from typing import TypeVar

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import AnnealingSpace, Chains, KeySpace
from gpu_sched.core.views import Segment
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.chains import ChainSet, default_chains
from gpu_sched.search.neighbourhoods import starting_points
from gpu_sched.search.random_keys import warm_setting
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

SHORTEST_LAUNCH = 50
MOST_MOVES = 2**31 - 1
HOT_SHARE, COLD_SHARE = 0.3, 1 / 300  # of a typical change, and of the first temperature
LEAST_TEMPERATURE = 1e-30
WITH_COLD, WITH_LEVEL = {"variant": "reheating dynamic budget"}, {"variant": "reheating dynamic geometric"}


@dataclass(frozen=True)
class AnnealingSettings(Settings):
    population: int = population_setting(0, "chains; 0 for one to each lane of the device", thesis=1, least=0)
    variant: str = setting(
        "dynamic",
        "reheat when cold, cool so as to end cold at the time limit, spread a budget of moves, or only cool",
        thesis="reheating",
        choices=("reheating", "dynamic", "budget", "geometric"),
    )
    hot: float = setting(0.0, "the first temperature; 0 derives it from the instance")
    cold: float = setting(0.0, "the last temperature; 0 derives it from the instance", only=WITH_COLD)
    cooling: float = setting(
        0.95, "the temperature's factor from level to level", thesis=0.995, least=0.01, most=0.999999
    )
    level: int = setting(
        2000, "moves at one temperature", thesis=200, ours=True, least=1, most=MOST_MOVES, only=WITH_LEVEL
    )
    cutoff: float = setting(1.0, "a level also ends once this share of its moves was accepted", least=1e-6, most=1)
    budget: int = setting(
        0,
        "the most moves of one chain; 0 for no end, or under `budget` for 185 a millisecond of the time limit",
        only={"variant": "budget geometric"},
    )
    warm: bool = warm_setting()


S = TypeVar("S", bound=AnnealingSettings)
A = TypeVar("A", bound=KeySpace)
N = TypeVar("N", bound=AnnealingSpace)


class AnnealingLoop(Algorithm[A, S]):
    """A generation is one launch. A level may span several, and chains keep their levels in step."""

    on_host = ("temperature", "tried", "tried_in_level", "accepted_in_level", "began", "finished")
    parts = ("chains",)
    work_per_launch = 1_000_000  # moves times the size of a schedule, which keeps a launch to some milliseconds

    def __init__(self, run: Run[A], settings: S) -> None:
        super().__init__(run, settings)
        start = self._start()
        self.chains = ChainSet(run, settings.population)
        self.chains.go_to(*start)
        self.hot = self.temperature = settings.hot / self._tick() or HOT_SHARE * self._typical_change(start[0])
        self.cold = min(self.hot, settings.cold / self._tick() or COLD_SHARE * self.hot)
        self.level_moves, self.budget = settings.level, (settings.variant == "geometric" and settings.budget) or np.inf
        if settings.variant == "budget":
            if not settings.budget and run.limits.time_limit is None:
                raise InputError("budget: needs a number of moves where there is no time limit")
            self.budget = settings.budget or 185_000 * (run.limits.time_limit or 0)
            self.level_moves = level_for_budget(self.budget, self.hot, self.cold, settings.cooling)
            run.derived["level"] = self.level_moves
        self.tried = self.tried_in_level = self.accepted_in_level = 0
        self.began = run.clock()

    @classmethod
    def fit(cls, settings: S, given: Collection[str], run: Run[A]) -> S:
        settings = super().fit(settings, given, run)
        return settings.changed(population=settings.population or default_chains(run))

    @classmethod
    def idle(cls, settings: S, run: Run[A]) -> dict[str, str]:
        return {"cooling": "with variant=dynamic on the clock"} if settings.variant == "dynamic" and run.timed else {}

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        ChainSet.migrate(source["chains"], target["chains"], count)

    @abstractmethod
    def _advance(self, chains: Chains, segment: Segment) -> None: ...

    @abstractmethod
    def _typical_change(self, solution: Array) -> float: ...

    def _start(self) -> tuple[Array, Array]:
        """The first solution and its score."""
        starting_points(self.run, 1, self.settings.warm)
        return self.run.best_solution, self.run.best_score

    def _tick(self) -> float:
        """One step of a score, in the units of the user's temperatures."""
        return abs(float(self.space.units[0]))

    def step(self) -> None:
        steps = min(
            self.level_moves - self.tried_in_level, max(SHORTEST_LAUNCH, self.work_per_launch // (50 + self.space.size))
        )
        steps = int(min(steps, max(1, self.budget - self.tried)))
        most_accepted = max(1, round(self.settings.cutoff * self.level_moves))
        left = min(steps, most_accepted - self.accepted_in_level)
        counts = self.chains.advance(self._advance, steps, self.temperature, most_accepted=left)
        tried, accepted, _ = counts.max(axis=0).tolist()
        self.tried += tried
        self.tried_in_level += tried
        self.accepted_in_level += accepted
        self.finished = self.tried >= self.budget
        if self.tried_in_level >= self.level_moves or self.accepted_in_level >= most_accepted:
            self.tried_in_level = self.accepted_in_level = 0
            self._cool()

    def _cool(self) -> None:
        run = self.run
        if self.settings.variant == "dynamic" and run.timed:  # without a clock it falls back on reheating
            moves_left = self.tried / max(1e-9, run.clock() - self.began) * (run.deadline - run.clock())
            self.temperature *= (self.cold / self.temperature) ** (1 / max(1, moves_left / self.level_moves))
            return
        self.temperature = max(LEAST_TEMPERATURE, self.temperature * self.settings.cooling)
        if self.temperature < self.cold and self.settings.variant in ("reheating", "dynamic"):
            self.temperature = self.hot


class PlainAnnealing(AnnealingLoop[N, AnnealingSettings]):
    def _advance(self, chains: Chains, segment: Segment) -> None:
        self.space.anneal(chains, segment)

    def _typical_change(self, solution: Array) -> float:
        return self.space.typical_change(solution)


class Annealing(PlainAnnealing[AnnealingSpace]):
    """Simulated annealing by the eight moves of batch sequences, or by swaps, shifts and reversals of an order."""


def level_for_budget(budget: float, hot: float, cold: float, cooling: float) -> int:
    return int(np.clip(budget / max(1, log(cold / hot) / log(cooling)), 1, MOST_MOVES))
