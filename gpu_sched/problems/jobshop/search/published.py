"""`aco` and `anneal` with the heuristics and values of the job shop thesis, which differ with and without buffers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.problems.jobshop.rules import FIRST_COME, ant_heuristic
from gpu_sched.problems.jobshop.search.completion import topological
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.annealing import AnnealingSettings, PlainAnnealing
from gpu_sched.search.colony import ColonyLoop, ColonySettings
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run

EVALUATIONS = 150_000  # after which the thesis's searches with buffers end


@dataclass(frozen=True)
class ShopColonySettings(ColonySettings):
    variant: str = setting(
        "rule",
        "with buffers, the heuristic: the best greedy rule, waiting, slack, both, or both balanced",
        thesis="mdb",
        choices=("rule", "m", "d", "md", "mdb"),
    )
    gamma: float = setting(0.87, "the weight of slack in `mdb`", least=1e-6, most=0.999999, only={"variant": "mdb"})
    hour: float = setting(
        1.0, "the time that the thesis's heuristics count as one", least=1e-9, only={"variant": "m d md mdb"}
    )


class ShopColony(ColonyLoop[JobShopSpace, ShopColonySettings]):
    """A rank-based ant colony. With buffers ants append operations, and without them they insert."""

    @classmethod
    def published(cls, settings: ShopColonySettings, run: Run[JobShopSpace]) -> Mapping[str, object]:
        if not run.space.data.blocking:
            return {"reference": 150.0, "iterations": EVALUATIONS // settings.population}
        tuned = {"population": 75, "alpha": 0.823, "beta": 0.613, "evaporation": 0.334, "ranks": 3}
        return {**tuned, "elitist": False, "reference": 2e6}

    @classmethod
    def idle(cls, settings: ShopColonySettings, run: Run[JobShopSpace]) -> dict[str, str]:
        return dict.fromkeys(("gamma", "hour"), "without buffers") if run.space.data.blocking else {}

    def _quality(self, score: Array, reference: Array) -> float:
        """With the thesis's weights, a deposit is in proportion to one over the whole penalty."""
        if not self.space.settings.published_weights:
            return super()._quality(score, reference)
        ours, theirs = (max(1e-9, float(each @ self.space.data.column_weight)) for each in (score, reference))
        return theirs / ours

    def _choose_rule(self) -> int:
        space, settings = self.run.space, self.settings
        if settings.variant == "rule":
            return try_rules(self.run)
        if space.data.blocking:
            topological(self.run)
            return 0
        rule = ant_heuristic(settings.variant, settings.gamma, 1 / (settings.hour * space.packed.ticks_per_unit))
        space.follow(np.array([rule]))
        return try_rules(self.run)


class ShopAnnealing(PlainAnnealing[JobShopSpace]):
    """Simulated annealing on a list of jobs, or without buffers by reinserting operations and groups."""

    work_per_launch = 200_000

    @classmethod
    def published(cls, settings: AnnealingSettings, run: Run[JobShopSpace]) -> Mapping[str, object]:
        size = max(1, run.space.size)
        if run.space.data.blocking:
            tuned = {"hot": 656924.0, "cooling": 0.88, "level": 250 * size, "cutoff": 107 / 250}
        else:
            tuned = {"hot": 5.0, "cooling": 0.49, "level": 100 * size, "cutoff": 0.12, "budget": EVALUATIONS}
        return {"variant": "geometric", **tuned}

    def _start(self) -> tuple[Array, Array]:
        if not self.settings.warm and self.space.data.blocking:
            return topological(self.run)
        try_rules(self.run, None if self.settings.warm else FIRST_COME + 1)
        return self.run.best_solution, self.run.best_score

    def _tick(self) -> float:
        return float(self.space.units[-1])  # a weighted score is in steps of the last level
