"""`greedy` and `rollout`: the constructions of the job shop thesis."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.cpu_fallback.jobshop.floor import DEADLOCK, NONE
from gpu_sched.cpu_fallback.jobshop.published import APPEND, LEAVE, SCATTER
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.jobshop.arc_fixing import RULES, ArcFixing
from gpu_sched.search.jobshop.completion import complete, complete_one, nothing_placed, shop_of, topological
from gpu_sched.search.run import Run


@dataclass(frozen=True)
class ConstructionSettings(Settings):
    variant: str = setting(
        "rules",
        "our dispatching rules, appending group by group with or without local search, or a rule that fixes arcs",
        thesis="smsp",
        choices=("rules", "topological", "topological-search", *RULES),
    )


class Construction(Algorithm[ConstructionSettings]):
    """One constructive rule, or the best of a family. At a dead end the topological schedule is returned."""

    on_host = ("finished",)

    def __init__(self, run: Run, settings: ConstructionSettings) -> None:
        super().__init__(run, settings)
        if settings.variant == "rules":
            try_rules(run)
        else:
            topological(run)
        if settings.variant in RULES:
            run.offer(*run.score(ArcFixing(run).solution(settings.variant)[None]))
        self.finished = settings.variant != "topological-search"

    def step(self) -> None:
        before = self.run.best_solution
        complete_one(self.run, before, NONE, APPEND, polish=True)
        self.finished = self.run.best_solution is before


@dataclass(frozen=True)
class RolloutSettings(Settings):
    population: int = population_setting(8, "random completions of each place", thesis=30)
    polish: bool = setting(True, "improve each completion by local search")
    select: str = setting("min", "how a place is judged by its completions", choices=("min", "mean", "log-mean"))


class Rollout(Algorithm[RolloutSettings]):
    """Places one operation a generation, where its random completions do best."""

    on_host = ("partial", "finished")

    def __init__(self, run: Run, settings: RolloutSettings) -> None:
        super().__init__(run, settings)
        self.floor, self.partial = shop_of(run).floor, nothing_placed(run)
        run.reserve(settings.population, 64 * self.floor.busiest)
        topological(run)
        self.finished = not self.floor.operations

    def step(self) -> None:
        floor, run, placed = self.floor, self.run, self.partial[self.partial != NONE]
        machine = floor.machine_of[floor.grouped[len(placed)]]
        places = np.arange(1 + np.count_nonzero(np.asarray(floor.machine_of)[placed] == machine))
        places = places[complete(run, self.partial, places, LEAVE, polish=False)[:, 0] != DEADLOCK]
        if len(places) > 1:
            places = self._best_place(places)
        if len(places):
            self.partial, score = complete_one(run, self.partial, int(places[0]), LEAVE)
            if len(placed) + 1 == floor.operations:
                run.offer(self.partial[None], score[None])
        self.finished = not len(places) or score.tolist() >= run.best_score.tolist()

    def _best_place(self, places: Array) -> Array:
        """In a list, which is empty if the rest of the group fits behind none."""
        scores = complete(
            self.run, self.partial, places.repeat(self.settings.population), SCATTER, self.settings.polish
        )
        costs = np.ma.masked_where(scores[:, 0] == DEADLOCK, (scores * np.asarray(self.floor.blend)).sum(axis=1))
        costs = costs.reshape(len(places), -1)
        merit = {"min": costs.min, "mean": costs.mean, "log-mean": np.ma.log(costs + 1e-9).mean}[self.settings.select](
            axis=1
        )
        return places[[merit.argmin()]] if merit.count() else places[:0]
