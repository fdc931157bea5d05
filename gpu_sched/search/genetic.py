"""The genetic algorithms: one host loop, on random keys (GA-I) or on sequences themselves (GA-II)."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import Breeding, Scored
from gpu_sched.search import selection
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.archive import front, least_crowded
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.random_keys import first_population, vary_and_score, warm_setting
from gpu_sched.search.ranking import best_first, fitness, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

GENE_BYTES = 4


@dataclass(frozen=True)
class EvolutionSettings(Settings):
    population: int = population_setting(4096, "members, and children a generation", thesis=25, least=2)
    selection: str = setting(
        "tournament", "how parents are picked", thesis="roulette", choices=("tournament", "roulette", "universal")
    )
    tournament_size: int = setting(2, "members that compete to be one parent", least=1, most=64)
    crossover: str = setting("uniform", "how parents are mixed", choices=("uniform", "one-point"))
    mutation: float = setting(0.3, "a child's chance of mutating", thesis=0.2, most=1)
    mutated_genes: int = setting(2, "the most keys that a mutation redraws", thesis=6, least=1, most=10_000)
    elitism: float = setting(1.0, "the share of members, best first, that compete with the children", most=1)
    immigration: float = setting(
        0.002, "random newcomers, as a share of the members or the archive", thesis=0.1, most=0.5
    )
    distinct: bool = setting(True, "rank repeats of a score behind all other members", thesis=False)
    local_archive: bool = setting(False, "for batch: non-dominated individuals stay on as parents", thesis=True)


@dataclass(frozen=True)
class GeneticSettings(EvolutionSettings):
    warm: bool = warm_setting()


@dataclass(frozen=True)
class DirectSettings(EvolutionSettings):
    mutation: float = setting(0.5, "a child's chance of mutating", thesis=0.1, most=1)
    mutated_genes: int = setting(2, "the most moves that a mutation makes", thesis=9, least=1, most=10_000)
    immigration: float = setting(
        0.002, "random newcomers, as a share of the members or the archive", thesis=0.2, most=0.5
    )


S = TypeVar("S", bound=EvolutionSettings)


class _Evolution(Algorithm[S], Generic[S]):
    """The living are the first rows of `members`, as many as there are `scores`."""

    on_host, on_device = ("scores", "immigrants"), ("members",)
    scores: Array

    def __init__(self, run: Run, settings: S, genes: int, gene_type: Any) -> None:
        super().__init__(run, settings)
        size = settings.population
        self.archive = run.archive if settings.local_archive else None
        archived = self.archive.size if self.archive else 0
        self.immigrants = 0 if self.archive else round(settings.immigration * size)
        run.reserve(size, round((2 + settings.immigration) * GENE_BYTES * genes))
        self.members = self.backend.empty((size + 2 * archived, genes), gene_type)
        self.brood = self.backend.empty((size + self.immigrants + archived, genes), gene_type)

    @abstractmethod
    def _breed(self, breeding: Breeding) -> Array:
        """Make the children and return their scores."""

    def step(self) -> None:
        self._survive(self._breed(self._breeding(self.brood, self._parents())))

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "members")

    def _breeding(self, children: DeviceArray, parents: Array) -> Breeding:
        settings = self.settings
        variation = settings.crossover == "one-point", settings.mutation, settings.mutated_genes, self.run.key()
        return Breeding(children[: len(parents)], self.members, self.backend.upload(parents), *variation)

    def _parents(self) -> Array:
        """For each child its two parents and their couple's number, and then -1 for each immigrant."""
        settings, random, size = self.settings, self.run.random, self.settings.population
        count = (size + 1) // 2
        if settings.selection == "tournament":
            couples = selection.tournament(random, grades(self.scores), count, settings.tournament_size)
        else:
            wheel = selection.roulette if settings.selection == "roulette" else selection.universal
            couples = wheel(random, fitness(self.scores), count)
        parents = np.full((size + self.immigrants, 3), -1, np.int32)
        for side in (0, 1):
            parents[0:size:2, side] = couples[:, side]
            parents[1:size:2, side] = couples[: size // 2, 1 - side]
        parents[:size, 2] = np.arange(size) >> 1
        return parents

    def _survive(self, brood_scores: Array) -> None:
        """Keep the best of the children and the elite, all immigrants, and the local archive if there is one."""
        size, born = self.settings.population, len(brood_scores)
        # Children come first and so win ties, which lets the population drift across plateaus.
        scores = np.concatenate([brood_scores, self.scores])
        survives = np.zeros(len(scores), bool)
        survives[self._pecking_order(scores, born)[: size if self.archive else size - self.immigrants]] = True
        survives[size:born] = True
        if self.archive:
            leaders = front(scores)
            leaders = leaders[least_crowded(scores[leaders], self.archive.size)]
            survives[leaders] = True
            self.immigrants = round(self.settings.immigration * len(leaders))
        self._rehouse(scores, survives, born)

    def _pecking_order(self, scores: Array, born: int) -> Array:
        """The rows of children and members that compete for a place, best first."""
        size, grade = self.settings.population, grades(scores)
        order = best_first(grade)
        competes = (order < size) | (order >= born)
        if self.settings.elitism < 1:
            competes &= (order < born) | ((order >= born).cumsum() <= round(self.settings.elitism * size))
        order = order.compress(competes)
        if not self.settings.distinct:
            return order
        in_order, fresh = grade.take(order), np.ones(len(order), bool)
        np.not_equal(in_order[1:], in_order[:-1], out=fresh[1:])
        return np.concatenate([order.compress(fresh), order.compress(~fresh)])

    def _rehouse(self, scores: Array, survives: Array, born: int) -> None:
        """Make the survivors the first rows of `members`, moving as few as can be."""
        living = np.count_nonzero(survives)
        stays = np.zeros(living, bool)
        stays[: len(self.scores)] = survives[born : born + living]
        vacant, newborn = np.flatnonzero(~stays), np.flatnonzero(survives[:born])
        movers = living + np.flatnonzero(survives[born + living :])
        self.run.copy_rows(self.members, self.brood, vacant[: len(newborn)], newborn)
        self.run.copy_rows(self.members, self.members, vacant[len(newborn) :], movers)
        origin = np.arange(born, born + living)
        origin[vacant] = np.concatenate([newborn, born + movers])
        self.scores = scores.take(origin, axis=0)


class Genetic(_Evolution[GeneticSettings]):
    """A genetic algorithm on random keys (GA-I)."""

    def __init__(self, run: Run, settings: GeneticSettings) -> None:
        super().__init__(run, settings, run.space.genes, np.float32)
        self.scores = first_population(run, self.members[: settings.population], settings.warm)

    def _breed(self, breeding: Breeding) -> Array:
        def breed(rows: slice, key: int) -> None:
            children, members, *how = breeding.rows(rows)
            self.backend.launch("keys.breed", rows.stop - rows.start, children, members, self.space.genes, *how, key)

        return vary_and_score(self.run, breeding.children, breed)


class DirectGenetic(_Evolution[DirectSettings]):
    """A genetic algorithm that crosses sequences themselves (GA-II)."""

    def __init__(self, run: Run, settings: DirectSettings) -> None:
        super().__init__(run, settings, run.space.genome, np.int32)
        self.scores = self._breed(self._breeding(self.members, np.full((settings.population, 3), -1, np.int32)))

    def _breed(self, breeding: Breeding) -> Array:
        key = self.run.key()

        def recombine(rows: slice, out: Scored) -> None:
            self.space.recombine(breeding.rows(rows), out, key + rows.start)

        return self.run.evaluate(len(breeding.children), recombine)
