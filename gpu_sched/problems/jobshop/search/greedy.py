"""`greedy` and `rollout`: the constructions of the job shop thesis."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.jobshop.instance import require_classic
from gpu_sched.problems.jobshop.search.arc_fixing import RULES, ArcFixing
from gpu_sched.problems.jobshop.search.completion import complete, complete_one, nothing_placed, topological
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.problems.jobshop.views import APPEND, DEADLOCK, LEAVE, NONE, PLACE_AT_RANDOM
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run


@dataclass(frozen=True)
class ConstructionSettings(Settings):
    variant: str = setting(
        "rules",
        "our dispatching rules, appending group by group with or without local search, or a rule that fixes arcs",
        thesis="smsp",
        choices=("rules", "topological", "topological-search", *RULES),
    )


class Construction(Algorithm[JobShopSpace, ConstructionSettings]):
    """One constructive rule, or the best of a family. At a dead end the topological schedule is returned."""

    on_host = ("finished",)

    def __init__(self, run: Run[JobShopSpace], settings: ConstructionSettings) -> None:
        super().__init__(run, settings)
        if settings.variant == "rules":
            try_rules(run)
        else:
            method = f"the variant {settings.variant!r}"
            require_classic(self.space.instance, method, "variant=rules", by_kernels=settings.variant not in RULES)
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


class Rollout(Algorithm[JobShopSpace, RolloutSettings]):
    """Places one operation a generation, where its random completions do best."""

    on_host = ("partial", "finished")

    def __init__(self, run: Run[JobShopSpace], settings: RolloutSettings) -> None:
        super().__init__(run, settings)
        require_classic(self.space.instance, "rollout", "'aco' or 'auto'", by_kernels=True)
        self.data, self.partial = run.space.data, nothing_placed(run)
        run.reserve(settings.population, 64 * self.data.busiest)
        topological(run)
        self.finished = not self.data.operations

    def step(self) -> None:
        data, run, placed = self.data, self.run, self.partial[self.partial != NONE]
        machine = data.machine_of[data.grouped[len(placed)]]
        places = np.arange(1 + np.count_nonzero(data.machine_of[placed] == machine))
        places = places[complete(run, self.partial, places, LEAVE, polish=False)[:, 0] != DEADLOCK]
        if len(places) > 1:
            places = self._best_place(places)
        if len(places):
            self.partial, score = complete_one(run, self.partial, int(places[0]), LEAVE)
            if len(placed) + 1 == data.operations:
                run.offer(self.partial[None], score[None])
        self.finished = not len(places) or score.tolist() >= run.best_score.tolist()

    def _best_place(self, places: Array) -> Array:
        """In a list, which is empty if the rest of the group fits behind none."""
        scores = complete(
            self.run, self.partial, places.repeat(self.settings.population), PLACE_AT_RANDOM, self.settings.polish
        )
        costs = np.ma.masked_where(scores[:, 0] == DEADLOCK, (scores * self.data.column_weight).sum(axis=1))
        costs = costs.reshape(len(places), -1)
        merit = {"min": costs.min, "mean": costs.mean, "log-mean": np.ma.log(costs + 1e-9).mean}[self.settings.select](
            axis=1
        )
        return places[[merit.argmin()]] if merit.count() else places[:0]
