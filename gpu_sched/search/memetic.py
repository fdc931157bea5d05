"""`auto`."""

from dataclasses import dataclass, replace
from typing import Any

from gpu_sched.core.settings import Settings, setting
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.chains import Walkers, default_chains
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run


@dataclass(frozen=True)
class MemeticSettings(Settings):
    population: int = population_setting(0, "chains; 0 for one to each lane of the device", least=0)
    steps: int = setting(0, "moves of one chain in a generation; 0 for about ten milliseconds' worth", most=1 << 30)


class Memetic(Algorithm[MemeticSettings]):
    """x"""

    kinds = ("batch",)
    problem_defaults = {"nstb_share": 0.01}

    @classmethod
    def fit(cls, settings: Any, given: Any, run: Run) -> Any:
        return replace(settings, population=settings.population or default_chains(run))

    def __init__(self, run: Run, settings: MemeticSettings) -> None:
        super().__init__(run, settings)
        try_rules(run)
        self.climate = self.space.climate(run.best_solution, run.stop_if_due)
        self.walkers = Walkers(run, settings.population)
        run.bound = self.climate.bound

    def step(self) -> None:
        c, run = self.climate, self.run
        share = run.clock() / run.deadline
        self.walkers.advance(
            lambda chains, key: self.space.improve(chains, self.settings.steps or c.steps, key), c.hot * (c.cold / c.hot) ** share
        )
