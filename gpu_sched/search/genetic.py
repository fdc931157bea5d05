"""The genetic algorithms: one host loop, on random keys (GA-I) or on sequences themselves (GA-II)."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import GenomeSpace, KeySpace, P, Population
from gpu_sched.core.views import Breeding
from gpu_sched.search import selection
from gpu_sched.search.gene_pool import GenePool
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.population import DrawnAhead, PopulationSettings, RestartingAlgorithm, members_setting
from gpu_sched.search.random_keys import first_population, warm_setting
from gpu_sched.search.run import Fill, Run
from gpu_sched.search.state import State
from gpu_sched.search.views import Mating

BYTES_PER_GENE = 10  # a member's, a child's and at most half an immigrant's


@dataclass(frozen=True)
class EvolutionSettings(PopulationSettings):
    population: int = members_setting("members, and children a generation", thesis=25, least=2)
    selection: str = setting(
        "tournament", "how parents are picked", thesis="roulette", choices=("tournament", "roulette", "universal")
    )
    tournament_size: int = setting(
        2, "members that compete to be one parent", least=1, most=64, only={"selection": "tournament"}
    )
    crossover: str = setting(
        "one-point", "how parents are mixed", thesis="uniform", pure="uniform", choices=("uniform", "one-point")
    )
    mutation: float = setting(0.3, "a child's chance of mutating", thesis=0.2, most=1)
    mutated_genes: int = setting(
        2, "the most keys that a mutation redraws", thesis=6, least=1, most=10_000, only={"mutation": True}
    )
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
    mutated_genes: int = setting(
        2, "the most moves that a mutation makes", thesis=9, least=1, most=10_000, only={"mutation": True}
    )
    immigration: float = setting(
        0.002, "random newcomers, as a share of the members or the archive", thesis=0.2, most=0.5
    )


S = TypeVar("S", bound=EvolutionSettings)


class _Evolution(RestartingAlgorithm[P, S]):
    on_host = ("immigrants",)

    def __init__(self, run: Run[P], settings: S, genes: int, gene_type: DTypeLike) -> None:
        super().__init__(run, settings, settings.population)
        size = settings.population
        self.archive = run.archive if settings.local_archive else None
        self.immigrants = 0 if self.archive else round(settings.immigration * size)
        spare = 3 * self.archive.size if self.archive else self.immigrants
        self.members = GenePool(self.space, 2 * size + spare, genes, gene_type)
        chunk = min(size + spare, self.space.capacity)
        self._children = self.backend.empty((chunk, genes), gene_type)
        self._tournaments = DrawnAhead[Array](run)

    @classmethod
    def idle(cls, settings: S, run: Run[P]) -> dict[str, str]:
        return {} if run.archive else {"local_archive": "on a problem without an archive"}

    def state(self) -> State:
        genes, scores = self.members.download()
        return super().state() | {"members": genes, "scores": scores}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.members.write(state["members"], state["scores"])

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "members")

    @abstractmethod
    def _breeder(self, couples: DeviceArray) -> Fill:
        """What makes and scores the children of these ranks, and puts their genes in their slots."""

    @abstractmethod
    def _genes_of(self, population: Population) -> DeviceArray: ...

    def _advance(self) -> list[float]:
        settings, members, backend = self.settings, self.members, self.backend
        breed = self._breeder(backend.upload(self._couples()))
        born = settings.population + self.immigrants

        def write_back(solutions: Population, children: DeviceArray) -> None:
            their_slots = backend.empty(len(children), np.int32)
            self.run.gather_rows(their_slots, members.slots[members.living :], children)
            self.run.scatter_rows(members.genes, self._genes_of(solutions), their_slots)

        best = self._evaluate(
            members.scores[members.living : members.living + born], breed, write_back, self._select_ahead
        )
        self._survive()
        return best

    def _couples(self) -> Array:
        settings, members = self.settings, self.members
        if settings.selection == "tournament":
            return self._tournaments.now(self._hold_tournaments, members.living)
        wheel = selection.roulette if settings.selection == "roulette" else selection.universal
        weights = selection.fitness(self.backend, self.backend.download(members.scores[: members.living]))
        return wheel(self.backend, self.run.next_seed(), weights, (settings.population + 1) // 2)

    def _select_ahead(self) -> None:
        if self.settings.selection == "tournament":
            self._tournaments.draw_next(self._hold_tournaments, self.members.living)

    def _hold_tournaments(self, seed: int, members: int) -> Array:
        couples = (self.settings.population + 1) // 2
        return selection.tournament(self.backend, seed, members, couples, self.settings.tournament_size)

    def _survive(self) -> None:
        """Keep the best of the children and the elite, all immigrants, and the local archive if there is one."""
        settings, members, size = self.settings, self.members, self.settings.population
        candidates = members.living + size + self.immigrants
        members.survive(
            elite=round(settings.elitism * size) if settings.elitism < 1 else members.living,
            children=size,
            immigrants=self.immigrants,
            places=size if self.archive else size - self.immigrants,
            distinct=settings.distinct,
        )
        if self.archive:
            leaders = self.archive.leaders_among(self.backend.download(members.scores[:candidates]))
            members.retain(leaders, candidates)
            self.immigrants = round(settings.immigration * len(leaders))


class Genetic(_Evolution[KeySpace, GeneticSettings]):
    """A genetic algorithm on random keys (GA-I)."""

    def __init__(self, run: Run[KeySpace], settings: GeneticSettings) -> None:
        super().__init__(run, settings, run.space.genes, np.float32)
        how = settings.crossover == "one-point", settings.mutation, settings.mutated_genes
        self._mating = cache(partial(Mating, self.members.genes, self.space.genes, settings.population, *how))
        self._populate(settings.warm)

    @staticmethod
    def _member_bytes(run: Run[KeySpace]) -> int:
        return BYTES_PER_GENE * run.space.genes

    def _populate(self, warm: bool) -> None:
        size = self.settings.population
        first_population(self.run, self.members.genes[:size], self.members.scores[:size], warm)
        self.members.take_first(size)

    def _breeder(self, couples: DeviceArray) -> Fill:
        members, breeding, decoding = self.members, self.run.next_seed(), self.run.next_seed()
        parents = self._mating(members.living), members.candidates, couples

        def breed(rows: slice, out: Population) -> None:
            children = self._children[: len(out)]
            self.backend.launch("breeding.breed", len(out), *parents, children, rows.start, breeding)
            self.space.decode(children, out, decoding + rows.start)

        return breed

    def _genes_of(self, population: Population) -> DeviceArray:
        return self.space.keys_of(population)


class DirectGenetic(_Evolution[GenomeSpace, DirectSettings]):
    """A genetic algorithm that crosses sequences themselves (GA-II)."""

    def __init__(self, run: Run[GenomeSpace], settings: DirectSettings) -> None:
        super().__init__(run, settings, run.space.genome, np.int32)
        self._parents = self.backend.empty((len(self._children), 3), np.int32)
        self._populate(warm=False)

    @staticmethod
    def _member_bytes(run: Run[GenomeSpace]) -> int:
        return BYTES_PER_GENE * run.space.genome

    def _populate(self, warm: bool) -> None:
        size, genes, seed = self.settings.population, self.members.genes, self.run.next_seed()
        no_parents = self.backend.upload(np.full(self._parents.shape, -1, np.int32))

        def draw(rows: slice, out: Population) -> None:
            self.space.recombine(Breeding(genes[rows], genes, no_parents, 0, 0.0, 1, 0), out, seed + rows.start)

        self.run.evaluate_on_device(self.members.scores[:size], draw)
        self.members.take_first(size)

    def _breeder(self, couples: DeviceArray) -> Fill:
        settings, members, launch, seed = self.settings, self.members, self.backend.launch, self.run.next_seed()
        cuts = int(settings.crossover == "one-point")
        variation = cuts, settings.mutation, settings.mutated_genes, self.run.next_seed()

        def recombine(rows: slice, out: Population) -> None:
            children, parents = self._children[: len(out)], self._parents[: len(out)]
            launch("selection.find_parents", len(out), parents, couples, members.slots, rows.start, settings.population)
            self.space.recombine(Breeding(children, members.genes, parents, *variation), out, seed + rows.start)
            self.run.scatter_rows(members.genes, children, members.slots[members.living + rows.start :])

        return recombine

    def _genes_of(self, population: Population) -> DeviceArray:
        return self.space.genomes_of(population)
