"""The rank-based ant colony.

Only ratios of pheromone matter to an ant, so instead of evaporating every cell the colony lets deposits
grow, and keeps logarithms. A generation then rewrites only the cells on the best few trails.
"""

from dataclasses import dataclass
from math import log, log1p
from typing import Generic, TypeVar

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import Ants, Scored
from gpu_sched.cpu_fallback.colony import NOISE_SIZE, Colony
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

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
    elitist: bool = setting(True, "the best ant so far deposits too")
    reference: float = setting(0.0, "the cost of the last level whose deposits match the first trails; 0 for the best")
    floor: float = setting(
        0.1, "least pheromone, as a share of the greatest over the number of steps", thesis=0.0, most=1
    )
    restart: int = setting(150, "generations without gain after which the trails are wiped; 0 for never", thesis=0)


S = TypeVar("S", bound=ColonySettings)


class ColonyLoop(Algorithm[S], Generic[S]):
    on_host = ("pheromone", "level", "elite", "stale")
    elite: tuple[Array, Array] | None  # the score and trail of the best ant since the trails were wiped
    stale: int

    def __init__(self, run: Run, settings: S) -> None:
        super().__init__(run, settings)
        space = self.space
        run.reserve(settings.population, 4 * space.trail_length)
        self.trails = self.backend.empty((settings.population, space.trail_length), np.int32)
        self.rule = self._choose_rule()
        colony = Colony(
            np.zeros((space.trail_cells, 1)),
            run.random.gumbel(size=NOISE_SIZE),
            settings.alpha,
            settings.beta,
            settings.doubt,
        )
        self.colony = self.backend.tables(colony, specialised=False)
        self._wipe()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.backend.write(self.colony.arrays["pheromone"], self.pheromone[:, None])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        if count and source["elite"] and target["elite"] and source["elite"][0].tolist() < target["elite"][0].tolist():
            target["elite"] = source["elite"]

    def _choose_rule(self) -> int:
        return try_rules(self.run)

    def step(self) -> None:
        settings, key = self.settings, self.run.key()
        share = settings.floor / max(1, self.space.trail_length)
        faintest = self.level + log(share) if share else -np.inf

        def forage(rows: slice, out: Scored) -> None:
            ants = Ants(self.colony, faintest, self.trails[rows])
            self.space.dispatch(slice(self.rule, self.rule + 1), ants, out, key + rows.start)

        scores = self.run.evaluate(settings.population, forage)
        leaders = best_first(grades(scores))[: settings.ranks]
        gathered = self.backend.empty((len(leaders), self.space.trail_length), np.int32)
        self.run.copy_rows(gathered, self.trails, np.arange(len(leaders)), leaders)
        ranked = list(zip(scores[leaders], self.backend.download(gathered), strict=True))
        self.stale += 1
        if self.elite is None or ranked[0][0].tolist() < self.elite[0].tolist():
            self.elite, self.stale = ranked[0], 0
        self._deposit([self.elite, *ranked[: settings.ranks - 1]], settings.elitist or settings.ranks == 1)
        if self.stale == settings.restart > 0:
            self._wipe()

    def _deposit(self, ranked: list[tuple[Array, Array]], elitist: bool) -> None:
        """Rank r adds (w - r) / cost, in units where a trail that every rank takes settles at `level`."""
        settings, best = self.settings, ranked[0][0]
        if settings.reference:
            best = np.append(0 * best[:-1], settings.reference / self.space.units[-1])
        self.level -= log1p(-settings.evaporation)
        amounts = (settings.ranks - np.arange(len(ranked))) * [_quality(score, best) for score, _ in ranked]
        amounts *= settings.evaporation / max(1, settings.ranks * (settings.ranks - 1) / 2)
        amounts[0] = amounts[0] if elitist else 1e-300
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


class AntColony(ColonyLoop[ColonySettings]):
    """A rank-based ant colony, guided by the best greedy rule."""


def _quality(score: Array, reference: Array) -> float:
    """The reference over this cost, or this profit over the reference, at the first level that differs."""
    for ours, theirs in zip(score.tolist(), reference.tolist(), strict=True):
        if ours != theirs:
            return float(np.clip(ours / theirs if theirs < 0 else theirs / max(ours, 1e-9), 0.01, 1e6))
    return 1.0
