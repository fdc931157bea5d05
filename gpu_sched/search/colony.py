"""The rank-based ant colony.

Only ratios of pheromone matter to an ant, so instead of evaporating every cell the colony lets deposits
grow, and keeps logarithms. A generation then rewrites only the cells on the best few trails.
"""

from dataclasses import dataclass
from math import log, log1p, prod
from typing import TypeVar

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Population, TrailSpace
from gpu_sched.core.views import NOISE_SIZE, Colony
from gpu_sched.search.device_ranking import Ranker
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.population import PopulationAlgorithm, PopulationSettings, members_setting
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

MOST_RANKS = 64
FEWEST_STALE = 3  # generations without gain before a colony counts as converged


@dataclass(frozen=True)
class ColonySettings(PopulationSettings):
    population: int = members_setting("ants", thesis=100, pure=1024)
    alpha: float = setting(2.0, "the exponent of pheromone", thesis=0.8, pure=1.0, most=100)
    beta: float = setting(0.3, "the exponent of the heuristic", thesis=1.1, pure=2.0, most=100)
    doubt: float = setting(1.0, "each ant lowers beta by a random share of up to this", thesis=0.0, most=1)
    evaporation: float = setting(
        0.5, "the share of pheromone lost in a generation", thesis=0.035, pure=0.1, least=1e-6, most=0.999
    )
    ranks: int = setting(
        3, "w: the best w - 1 ants deposit, and the best so far", thesis=4, pure=6, least=1, most=MOST_RANKS
    )
    elitist: bool = setting(True, "the best ant so far deposits too")
    reference: float = setting(0.0, "the cost of the last level whose deposits match the first trails; 0 for the best")
    floor: float = setting(
        0.1, "least pheromone, as a share of the greatest over the number of steps", thesis=0.0, most=1
    )
    iterations: int = setting(0, "generations after which it ends; 0 for no end")
    restart: int = setting(
        30, "generations without gain after which the trails are wiped; 0 for never", thesis=0, pure=150
    )


S = TypeVar("S", bound=ColonySettings)
T = TypeVar("T", bound=TrailSpace)


class ColonyLoop(PopulationAlgorithm[T, S]):
    on_host = ("pheromone", "log_scale", "elite", "stale")
    elite: tuple[Array, Array] | None  # the score and trail of the best ant since the trails were wiped
    stale: int

    def __init__(self, run: Run[T], settings: S) -> None:
        # Before the free memory is measured.
        self._pheromone = run.backend.empty((prod(run.space.pheromone_shape), 1), np.float32)
        self._noise = run.backend.upload(run.random.gumbel(size=NOISE_SIZE).astype(np.float32))
        super().__init__(run, settings, size := settings.population)
        self.trails = self.backend.empty((size, self.space.trail_length), np.int32)
        self._scores, self._ranker = self.space.allocate_scores(size), Ranker(self.backend, size)
        self.rule = self._choose_rule()
        self._wipe()
        if self.offspring_search:  # its ants trust the heuristic too little to find the greedy solution again
            trails = self.space.trails_of(self.space.upload(run.best_solution[None]))
            self.elite = run.best_score, self.backend.download(trails)[0]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.backend.write(self._pheromone, self.pheromone[:, None])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        if count and source["elite"] and target["elite"] and source["elite"][0].tolist() < target["elite"][0].tolist():
            target["elite"] = source["elite"]

    @staticmethod
    def _member_bytes(run: Run[TrailSpace]) -> int:
        return 4 * run.space.trail_length

    def _choose_rule(self) -> int:
        return try_rules(self.run)

    def step(self) -> None:
        settings, seed = self.settings, self.run.next_seed()
        share = settings.floor / max(1, self.space.trail_length)
        min_pheromone = self.log_scale + log(share) if share else -np.inf
        pheromone = self._pheromone, self.space.pheromone_shape[1], min_pheromone

        def send_ants(rows: slice, out: Population) -> None:
            weights = settings.alpha, settings.beta, settings.doubt
            colony = Colony(True, *pheromone, self._noise, *weights, self.trails[rows])
            self.space.send_ants(self.rule, colony, out, seed + rows.start)

        self._evaluate(self._scores, send_ants, self._write_trails)
        leaders = self._ranker.rank(self._scores)[: settings.ranks]
        ranked = list(zip(self._download(self._scores, leaders), self._download(self.trails, leaders), strict=True))
        self.stale += 1
        if self.elite is None or ranked[0][0].tolist() < self.elite[0].tolist():
            self.elite, self.stale = ranked[0], 0
        self._deposit([self.elite, *ranked[: settings.ranks - 1]], settings.elitist or settings.ranks == 1)
        if settings.restart and (self.stale == settings.restart or self._has_converged(ranked)):
            self._wipe()
        self.finished = self.run.generation >= settings.iterations > 0

    def _has_converged(self, ranked: list[tuple[Array, Array]]) -> bool:
        """Local search leads all the best ants back to the same cost, and more generations would only repeat that."""
        if not self.offspring_search or self.elite is None or self.stale < FEWEST_STALE:
            return False
        return all(np.array_equal(score, self.elite[0]) for score, _ in ranked)

    def _write_trails(self, solutions: Population, ants: DeviceArray) -> None:
        self.run.scatter_rows(self.trails, self.space.trails_of(solutions), ants)

    def _download(self, source: DeviceArray, rows: DeviceArray) -> Array:
        gathered = self.backend.empty((len(rows), source.shape[1]), source.dtype)
        self.run.gather_rows(gathered, source, rows)
        return self.backend.download(gathered)

    def _deposit(self, ranked: list[tuple[Array, Array]], elitist: bool) -> None:
        """Rank r adds (w - r) / cost, in units where a trail that every rank takes settles at `log_scale`."""
        settings, best = self.settings, ranked[0][0]
        if settings.reference:
            best = np.append(0 * best[:-1], settings.reference / self.space.units[-1])
        self.log_scale -= log1p(-settings.evaporation)
        amounts = (settings.ranks - np.arange(len(ranked))) * [self._quality(score, best) for score, _ in ranked]
        amounts *= settings.evaporation / max(1, settings.ranks * (settings.ranks - 1) / 2)
        amounts[0] = amounts[0] if elitist else 1e-300
        steps = np.concatenate([trail for _, trail in ranked])
        cells, cell_of_step = np.unique(steps[steps >= 0], return_inverse=True)
        added = np.bincount(cell_of_step, np.repeat(amounts, self.space.trail_length)[steps >= 0])
        self.pheromone[cells] = np.logaddexp(self.pheromone[cells], self.log_scale + np.log(added))
        changed = self.backend.upload(self.pheromone[cells, None].astype(np.float32))
        self.run.copy_rows(self._pheromone, changed, cells, np.arange(len(cells)))

    def _quality(self, score: Array, reference: Array) -> float:
        """The reference over this cost, or this profit over the reference, at the first level that differs."""
        for ours, theirs in zip(score.tolist(), reference.tolist(), strict=True):
            if ours != theirs:
                return float(np.clip(ours / theirs if theirs < 0 else theirs / max(ours, 1e-9), 0.01, 1e6))
        return 1.0

    def _wipe(self) -> None:
        self.pheromone, self.log_scale = np.zeros(len(self._pheromone)), 0.0
        self.elite, self.stale = None, 0
        self.backend.write(self._pheromone, self.pheromone[:, None])


class AntColony(ColonyLoop[TrailSpace, ColonySettings]):
    """A rank-based ant colony, guided by the best greedy rule. Its preset is the job shop thesis's."""
