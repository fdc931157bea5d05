"""`hyper`: the two hyper-heuristics that the batch thesis proposes, over its own methods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_sched.core import validation as valid
from gpu_sched.core.errors import located
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.problems.batch.vns import BatchVns
from gpu_sched.search.algorithm import Algorithm, AnyAlgorithm
from gpu_sched.search.annealing import Annealing
from gpu_sched.search.cuckoo import Cuckoo
from gpu_sched.search.genetic import Genetic
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run
from gpu_sched.search.swarm import Swarm
from gpu_sched.search.tabu import Tabu

# Each method, and those of its parameters that evolve.
METHODS: dict[str, tuple[type[AnyAlgorithm], tuple[str, ...]]] = {
    "tabu": (Tabu, ("neighbours", "tenure")),
    "vns": (BatchVns, ("population",)),
    "anneal": (Annealing, ("level",)),
    "ga": (Genetic, ("mutation", "mutated_genes")),
    "pso": (Swarm, ("inertia", "social")),
    "cuckoo": (Cuckoo, ("from_best", "scale")),
}
MEMORY = 0.7  # of a member's earlier credit
LEAST_CREDIT = 0.1  # as a share of the mean, so that no member is given up
WIDEST_MUTATION = 8  # the factor by which a parameter may come to differ from its published value


@dataclass(frozen=True)
class HyperSettings(Settings):
    variant: str = setting(
        "choice",
        "draw each turn's method by its recent gains, or evolve a population of methods and their parameters",
        choices=("choice", "evolution"),
    )
    methods: str = setting("+".join(METHODS), "those that take turns")
    turn: int = setting(20_000, "the evaluations and moves of a turn", least=1)
    members: int = setting(
        6, "methods in the population", least=2, most=1000, only={"variant": "evolution"}, strict=True
    )


class HyperHeuristic(Algorithm[BatchSpace, HyperSettings]):
    """Lets the thesis's methods take turns, each from the best schedule so far. A generation is a turn."""

    on_host = ("members", "credits")

    def __init__(self, run: Run[BatchSpace], settings: HyperSettings) -> None:
        super().__init__(run, settings)
        with located("methods"):
            names = [valid.choice(name.strip(), list(METHODS)) for name in settings.methods.split("+")]
        count = settings.members if settings.variant == "evolution" else len(names)
        self.members: list[dict[str, Any]] = [{"method": names[k % len(names)], "factors": {}} for k in range(count)]
        self.credits = np.zeros(count)
        try_rules(run, 1)

    def step(self) -> None:
        run, count = self.run, len(self.members)
        number, before = (run.generation - 1) % count, run.best_score[1]
        if self.settings.variant == "choice" and run.generation > count:
            weights = self.credits + LEAST_CREDIT * (self.credits.mean() or 1)
            number = int(run.random.choice(count, p=weights / weights.sum()))
        self._take_turn(self.members[number])
        self.credits[number] = MEMORY * self.credits[number] + float(before - run.best_score[1])
        if self.settings.variant == "evolution" and number == count - 1:
            self._evolve()

    def _take_turn(self, member: dict[str, Any]) -> None:
        method, helper = (
            METHODS[member["method"]][0],
            self.run.beside(self.space, self.run.limits, self.run.next_seed()),
        )
        helper.archive, helper.grace, helper.timed = self.run.archive, self.run.grace, False
        helper.offer(self.run.best_solution[None], self.run.best_score[None])
        try:
            search = method(helper, self._settings_of(member))
            while helper.evaluations + helper.moves < self.settings.turn and not search.finished:
                effort = helper.evaluations + helper.moves
                helper.begin_generation()
                search.step()
                if helper.evaluations + helper.moves == effort:  # there is no move to make
                    break
        finally:
            self.run.take_over(helper)

    @staticmethod
    def _settings_of(member: dict[str, Any]) -> Settings:
        method = METHODS[member["method"]][0]
        published = method.settings_class.resolve({"warm": True}, "thesis")
        values = {}
        for name, factor in member["factors"].items():
            parameter, value = published.parameters()[name], getattr(published, name)
            values[name] = type(value)(np.clip(value * factor, parameter.least, parameter.most))
        return published.changed(**values)

    def _evolve(self) -> None:
        """A mutant of the member with most credit takes the place of that with least. Lots settle ties."""
        random = self.run.random
        worst, *_, best = np.lexsort((random.random(len(self.credits)), self.credits)).tolist()
        parent = self.members[best]
        name = str(random.choice(METHODS[parent["method"]][1]))
        factor = parent["factors"].get(name, 1) * 2 ** random.normal()
        factors = parent["factors"] | {name: float(np.clip(factor, 1 / WIDEST_MUTATION, WIDEST_MUTATION))}
        self.members[worst], self.credits[worst] = parent | {"factors": factors}, self.credits[best]
