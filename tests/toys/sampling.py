"""A toy algorithm, added as docs/architecture.md says."""

from dataclasses import dataclass

from gpu_sched.core.settings import Settings
from gpu_sched.core.space import KeySpace
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.neighbourhoods import starting_points


@dataclass(frozen=True)
class SamplingSettings(Settings):
    population: int = population_setting(100, "samples in a generation")


class Sampling(Algorithm[KeySpace, SamplingSettings]):
    """Random sampling."""

    def __init__(self, run, settings):
        super().__init__(run, settings)
        self.step()

    def step(self):
        starting_points(self.run, self.settings.population, warm=False)
