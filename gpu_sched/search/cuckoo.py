"""Cuckoo search on random keys: nests of eggs, Lévy flights, and abandonment of the poorest nests."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy import float32

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.layouts import Ints, Seed
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import KeySpace
from gpu_sched.dialect.random import gene_uniform, row_seed
from gpu_sched.search.device_ranking import Ranker
from gpu_sched.search.levy import levy_steps
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.population import DrawnAhead, PopulationSettings, RestartingAlgorithm, members_setting
from gpu_sched.search.random_keys import (
    KEY_BYTES,
    first_population,
    key_rows,
    vary_and_decode,
    warm_setting,
    write_keys,
)
from gpu_sched.search.run import Run
from gpu_sched.search.selection import draw_rank
from gpu_sched.search.state import State
from gpu_sched.search.views import FRESH, FRESH_AND_STILL, Eggs, Flight, Nests

# A step passes x with probability about sqrt(scale / x), and 1/genes is the gap between neighbouring keys.
# This over genes cubed is therefore the scale at which a flight moves two or three jobs.
AUTOMATIC_SCALE = 10


@dataclass(frozen=True)
class CuckooSettings(PopulationSettings):
    population: int = members_setting("eggs in all nests together", thesis=375)
    eggs: int = setting(1, "eggs in a nest", thesis=5, least=1)
    cuckoos: int = setting(0, "cuckoos a generation; 0 for one to each nest", thesis=1)
    from_best: float = setting(0.4, "a cuckoo's chance of starting at the best egg", thesis=0.05, pure=0.05, most=1)
    from_nest: float = setting(1.0, "failing that, of starting at a random egg, not fresh keys", thesis=0.0, most=1)
    flights: int = setting(1, "Lévy flights of one cuckoo", thesis=10, least=1, most=1000)
    scale: float = setting(0.0, "the scale of one flight; 0 fits it to the number of jobs", thesis=0.001, most=1000)
    wrap: bool = setting(True, "keep keys in [0, 1), so that a job can fly either way", thesis=False)
    poorest: float = setting(
        0.07, "the share of nests that are disturbed in a generation", thesis=0.1, pure=0.01, most=1
    )
    abandon: float = setting(
        0.3, "such a nest's chance of losing every egg, not just its worst", most=1, only={"poorest": True}
    )
    distinct: bool = setting(True, "a cuckoo lays no egg whose score another has", thesis=False, pure=False)
    warm: bool = warm_setting()


class Cuckoo(RestartingAlgorithm[KeySpace, CuckooSettings]):
    """Cuckoo search with Lévy flights on random keys."""

    on_device = ("eggs", "scores")

    def __init__(self, run: Run[KeySpace], settings: CuckooSettings) -> None:
        self.per_nest = min(settings.eggs, settings.population)
        self.nests = settings.population // self.per_nest
        self.cuckoos = min(settings.cuckoos or self.nests, self.nests)
        self.disturbed = round(settings.poorest * self.nests)
        scale = settings.scale or AUTOMATIC_SCALE / run.space.genes**3
        self._steps = run.backend.upload(levy_steps(scale, settings.flights))  # before the free memory is measured
        super().__init__(run, settings, self.cuckoos)
        backend, genes, columns = self.backend, self.space.genes, self.space.columns
        eggs, new_eggs = self.nests * self.per_nest, self.cuckoos + self.disturbed * self.per_nest
        self.eggs, self.scores = key_rows(run, eggs), self.space.allocate_scores(eggs)
        self._eggs = Eggs(self.eggs, self.scores, genes, columns)
        self._new = Eggs(key_rows(run, new_eggs), self.space.allocate_scores(new_eggs), genes, columns)
        self._nests = Nests(self.nests, self.per_nest, self.cuckoos, self.disturbed)
        self._egg_ranker, self._nest_ranker = Ranker(backend, eggs), Ranker(backend, self.nests)
        self._decisions = DrawnAhead[Array](run)
        self._populate(settings.warm)

    def restore(self, state: State) -> None:
        super().restore(state)
        self._rank()

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "eggs")

    @staticmethod
    def _member_bytes(run: Run[KeySpace]) -> int:
        return 3 * KEY_BYTES * run.space.genes  # its own, a cuckoo's, and at most one to take its place

    def _populate(self, warm: bool) -> None:
        first_population(self.run, self.eggs, self.scores, warm)
        self._rank()

    def _advance(self) -> list[float]:
        """The poorest nests lose eggs. Then each cuckoo lands in a nest of its own, and may oust the worst egg."""
        backend, decisions = self.backend, self.backend.upload(self._decisions.now(self._decide, len(self.eggs)))
        origins = decisions[self.disturbed + 1 :]
        new_eggs, new_scores = self._new.keys[: len(origins)], self._new.scores[: len(origins)]
        flight = Flight(self.eggs, self.space.genes, self._egg_ranking, self._steps, self.settings.wrap)

        def fly(rows: slice, seed: int) -> None:
            backend.launch("keys.levy_flight", rows.stop - rows.start, flight, new_eggs[rows], origins[rows], seed)

        best = self._evaluate(
            new_scores,
            vary_and_decode(self.run, new_eggs, fly),
            partial(write_keys, self.run, new_eggs),
            partial(self._decisions.draw_next, self._decide, len(self.eggs)),
        )
        nests = self._nests, self._eggs, self._new
        if self.settings.distinct:
            backend.launch("nests.reject_repeats", self.cuckoos, *nests, self._egg_ranking)
        # Cuckoos are all drawn alike, so it does not matter which of them goes where.
        first_host = self.run.next_seed() % self.nests
        backend.launch("nests.lay", self.nests, *nests, self._nest_ranking, decisions, first_host)
        self._rank()
        return best

    def _rank(self) -> None:
        """A nest is as good as the sum of its eggs."""
        self._nest_ranking = self._egg_ranking = self._egg_ranker.rank(self.scores)
        if self.per_nest > 1:
            sums = self.backend.empty((self.nests, self.space.columns), np.float64)
            self.backend.launch("nests.sum_nests", self.nests, self._nests, self._eggs, sums)
            self._nest_ranking = self._nest_ranker.rank(sums)

    def _decide(self, seed: int, eggs: int) -> Array:
        """The `losses` of `lay`, and then the `origins` of `levy_flight`, so that they cross the bus together."""
        settings, backend, disturbed = self.settings, self.backend, self.disturbed
        decisions = np.empty(disturbed + 1 + len(self._new.keys), np.int32)
        decisions[0], origins = self.cuckoos, decisions[disturbed + 1 :]
        run_on_host(draw_origins, backend, self.cuckoos, origins, eggs, settings.from_best, settings.from_nest, seed)
        run_on_host(draw_losses, backend, disturbed, decisions, origins, self.per_nest, settings.abandon, seed)
        return decisions[: disturbed + 1 + decisions[disturbed]]


def draw_origins(
    first: int, last: int, origins: Ints, eggs: int, from_best: float, from_nest: float, seed: Seed
) -> None:
    ranks, bests, nests = row_seed(seed, 0), row_seed(seed, 1), row_seed(seed, 2)
    for cuckoo in range(first, last):
        origin = draw_rank(ranks, cuckoo, eggs) if gene_uniform(nests, cuckoo) < float32(from_nest) else FRESH
        origins[cuckoo] = 0 if gene_uniform(bests, cuckoo) < float32(from_best) else origin


def draw_losses(first: int, last: int, losses: Ints, origins: Ints, size: int, abandon: float, seed: Seed) -> None:
    for nest in range(first, last):
        losses[nest + 1] = losses[nest] + (size if gene_uniform(row_seed(seed, 3), nest) < float32(abandon) else 1)
        for egg in range(losses[nest], losses[nest + 1]):
            origins[egg] = FRESH_AND_STILL
