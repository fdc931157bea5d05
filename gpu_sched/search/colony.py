"""The rank-based ant colony.

Only ratios of pheromone matter to an ant, so instead of evaporating every cell the colony lets deposits
grow, and keeps logarithms. A generation then rewrites only the cells on the best few trails.
"""

from dataclasses import dataclass
from math import log, log1p

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import Ants, Scored
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.run import Run

MOST_RANKS = 64


@dataclass(frozen=True)
class ColonySettings(Settings):
    population: int = population_setting(1024, "ants", thesis=100)
    alpha: float = setting(1.0, "the exponent of pheromone", thesis=0.8, most=100)
    beta: float = setting(2.0, "the exponent of the heuristic", thesis=1.1, most=100)
    doubt: float = setting(1.0, "each ant lowers beta by a random share of up to this", thesis=0.0, most=1)
    evaporation: float = setting(
        0.1, "the share of pheromone lost in a generation", thesis=0.035, least=1e-6, most=0.999
    )
    ranks: int = setting(6, "w: the best w - 1 ants deposit, and the best so far", thesis=4, least=1, most=MOST_RANKS)
    floor: float = setting(
        0.1, "least pheromone, as a share of the greatest over the number of steps", thesis=0.0, most=1
    )
    restart: int = setting(150, "generations without gain after which the trails are wiped; 0 for never", thesis=0)


class AntColony(Algorithm[ColonySettings]):
    """A rank-based ant colony, guided by the best greedy rule."""

    elite: tuple[Array, Array] | None  # the score and trail of the best ant since the trails were wiped
    stale: int

    def __init__(self, run: Run, settings: ColonySettings) -> None:
        from gpu_sched.cpu_fallback.colony import NOISE_SIZE, Colony

        super().__init__(run, settings)
        space = self.space
        run.reserve(settings.population, 4 * space.trail_length)
        self.trails = self.backend.empty((settings.population, space.trail_length), np.int32)
        self.rule = try_rules(run)
        colony = Colony(
            np.zeros((space.trail_cells, 1)),
            run.random.gumbel(size=NOISE_SIZE),
            settings.alpha,
            settings.beta,
            settings.doubt,
        )
        self.colony = self.backend.tables(colony, specialised=False)
        self._wipe()

    def step(self) -> None:
        settings, key = self.settings, self.run.key()
        share = settings.floor / max(1, self.space.trail_length)
        faintest = self.level + log(share) if share else -np.inf

        def forage(rows: slice, out: Scored) -> None:
            ants = Ants(self.colony, faintest, self.trails[rows])
            self.space.dispatch(slice(self.rule, self.rule + 1), ants, out, key + rows.start)

        scores = self.run.evaluate(settings.population, forage)
        leaders = best_first(grades(scores))[: settings.ranks]
        ranked = [(scores[ant], self.backend.download(self.trails[ant : ant + 1])[0]) for ant in leaders.tolist()]
        self.stale += 1
        if self.elite is None or ranked[0][0].tolist() < self.elite[0].tolist():
            self.elite, self.stale = ranked[0], 0
        self._deposit([self.elite, *ranked[: settings.ranks - 1]])
        if self.stale == settings.restart > 0:
            self._wipe()

    def _deposit(self, ranked: list[tuple[Array, Array]]) -> None:
        """Rank r adds (w - r) / cost, in units where a trail that every rank takes settles at `level`."""
        ranks, evaporation = self.settings.ranks, self.settings.evaporation
        self.level -= log1p(-evaporation)
        amounts = (ranks - np.arange(len(ranked))) * [_quality(score, ranked[0][0]) for score, _ in ranked]
        amounts *= evaporation / (ranks * (ranks + 1) / 2)
        steps = np.concatenate([trail for _, trail in ranked])
        cells, cell_of_step = np.unique(steps[steps >= 0], return_inverse=True)
        added = np.bincount(cell_of_step, np.repeat(amounts, self.space.trail_length)[steps >= 0])
        self.pheromone[cells] = np.logaddexp(self.pheromone[cells], self.level + np.log(added))
        changed = self.backend.upload(self.pheromone[cells, None])
        self.run.copy_rows(self.colony.arrays["pheromone"], changed, cells, np.arange(len(cells)))

    def _wipe(self) -> None:
        self.pheromone, self.level = np.zeros(self.space.trail_cells), 0.0
        self.elite, self.stale = None, 0
        self.backend.write(self.colony.arrays["pheromone"], self.pheromone[:, None])


def _quality(score: Array, best: Array) -> float:
    """The best cost over this one, or for profits this one over the best, at the first level that differs."""
    for ours, theirs in zip(np.abs(score).tolist(), np.abs(best).tolist(), strict=True):
        if ours != theirs:
            return max(0.01, min(ours, theirs) / max(ours, theirs))
    return 1.0
