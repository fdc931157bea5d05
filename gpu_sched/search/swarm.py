"""Particle swarm optimisation on random keys. All particles of a generation move at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gpu_sched.core.settings import setting
from gpu_sched.core.space import KeySpace
from gpu_sched.search.device_ranking import Ranker
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.population import PopulationSettings, RestartingAlgorithm, members_setting
from gpu_sched.search.random_keys import (
    KEY_BYTES,
    first_population,
    key_rows,
    randomise,
    vary_and_decode,
    warm_setting,
    write_keys,
)
from gpu_sched.search.run import Run
from gpu_sched.search.state import State
from gpu_sched.search.views import Dynamics, Particles


@dataclass(frozen=True)
class SwarmSettings(PopulationSettings):
    population: int = members_setting("particles", thesis=75)
    inertia: float = setting(0.05, "the share of its velocity that a particle keeps", thesis=2 / 3, most=10)
    cognitive: float = setting(1.0, "the pull towards a particle's own best", most=100)
    social: float = setting(0.5, "the pull towards its leader's best", thesis=0.75, most=100)
    informants: int = setting(4, "a leader is the best of this many random particles; 0 for all", thesis=0, most=64)
    turbulence: float = setting(0.3, "keys of a particle redrawn in a generation, on average", thesis=0.0)
    warm: bool = warm_setting()


class Swarm(RestartingAlgorithm[KeySpace, SwarmSettings]):
    """A particle swarm on random keys."""

    on_device = ("positions", "velocities", "bests", "scores")  # the scores are those of the bests

    def __init__(self, run: Run[KeySpace], settings: SwarmSettings) -> None:
        super().__init__(run, settings, size := settings.population)
        self.positions, self.velocities, self.bests = (key_rows(run, size) for _ in range(3))
        self.scores, self._new_scores = self.space.allocate_scores(size), self.space.allocate_scores(size)
        self._ranker = Ranker(self.backend, size)
        self._unranked = self.backend.empty(1, np.int32)
        arrays = self.positions, self.velocities, self.bests, self.scores
        self._particles = Particles(size, self.space.genes, self.space.columns, *arrays)
        self._populate(settings.warm)

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "positions", "bests")

    @staticmethod
    def _member_bytes(run: Run[KeySpace]) -> int:
        return 3 * KEY_BYTES * run.space.genes

    def _populate(self, warm: bool) -> None:
        run, size = self.run, self.settings.population
        first_population(run, self.positions, self.scores, warm)
        run.copy_rows(self.bests, self.positions, np.arange(size), np.arange(size))
        randomise(run, self.velocities, run.next_seed(), low=-1.0)

    def _advance(self) -> list[float]:
        """Informants change with each generation. Thousands of particles that follow one leader collapse on it."""
        run, launch, settings, size = self.run, self.backend.launch, self.settings, self.settings.population
        ranking = self._unranked if settings.informants else self._ranker.rank(self.scores)
        pulls = settings.inertia, settings.cognitive, settings.social, settings.turbulence
        dynamics = Dynamics(*pulls, settings.informants, 1 + run.next_seed() % max(1, size - 1), ranking)

        def fly(rows: slice, seed: int) -> None:
            launch("swarm.fly", rows.stop - rows.start, dynamics, self._particles, rows.start, seed)

        best = self._evaluate(
            self._new_scores, vary_and_decode(run, self.positions, fly), partial(write_keys, run, self.positions)
        )
        launch("swarm.keep_bests", size, self._particles, self._new_scores)
        return best
