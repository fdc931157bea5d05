"""Particle swarm optimisation on random keys. All particles of a generation move at once."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.random_keys import (
    KEY_BYTES,
    first_population,
    key_rows,
    randomise,
    vary_and_score,
    warm_setting,
)
from gpu_sched.search.ranking import best_row, better, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State


@dataclass(frozen=True)
class SwarmSettings(Settings):
    population: int = population_setting(4096, "particles", thesis=75)
    inertia: float = setting(0.05, "the share of its velocity that a particle keeps", thesis=2 / 3, most=10)
    cognitive: float = setting(1.0, "the pull towards a particle's own best", most=100)
    social: float = setting(0.5, "the pull towards its leader's best", thesis=0.75, most=100)
    informants: int = setting(4, "a leader is the best of this many random particles; 0 for all", thesis=0, most=64)
    turbulence: float = setting(0.3, "keys of a particle redrawn in a generation, on average", thesis=0.0)
    warm: bool = warm_setting()


class Swarm(Algorithm[SwarmSettings]):
    """A particle swarm on random keys."""

    on_host, on_device = ("scores",), ("positions", "velocities", "bests")

    def __init__(self, run: Run, settings: SwarmSettings) -> None:
        super().__init__(run, settings)
        size = settings.population
        run.reserve(size, 3 * KEY_BYTES * self.space.genes)
        self.positions, self.velocities, self.bests = (key_rows(run, size) for _ in range(3))
        self.scores = first_population(run, self.positions, settings.warm)
        run.copy_rows(self.bests, self.positions, np.arange(size), np.arange(size))
        key = run.key()
        for rows in run.chunks(size, "velocities"):
            randomise(run, self.velocities[rows], key + rows.start, low=-1.0)

    def step(self) -> None:
        settings, genes = self.settings, self.space.genes
        leaders = self.backend.upload(self._leaders().astype(np.int32))

        def fly(rows: slice, key: int) -> None:
            self.backend.launch(
                "keys.fly",
                rows.stop - rows.start,
                *(
                    self.positions[rows],
                    self.velocities[rows],
                    self.bests[rows],
                    self.bests,
                    genes,
                    leaders[rows],
                ),
                *(settings.inertia, settings.cognitive, settings.social, settings.turbulence / genes, key),
            )

        scores = vary_and_score(self.run, self.positions, fly)
        improved = np.flatnonzero(better(scores, self.scores))
        self.run.copy_rows(self.bests, self.positions, improved, improved)
        self.scores[improved] = scores.take(improved, axis=0)

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "positions", "bests")

    def _leaders(self) -> Array:
        """Thousands of particles that follow one leader collapse on it long before they have searched."""
        size = len(self.scores)
        if not self.settings.informants:
            return np.full(size, best_row(self.scores))
        grade, leaders = grades(self.scores), np.arange(size)
        for informants in self.run.random.integers(0, size, (self.settings.informants, size)):
            leaders = np.where(grade[informants] < grade[leaders], informants, leaders)
        return leaders
