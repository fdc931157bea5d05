"""Cuckoo search on random keys: nests of eggs, Lévy flights, and abandonment of the poorest nests."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.levy import levy_steps
from gpu_sched.search.migration import replace_worst
from gpu_sched.search.random_keys import KEY_BYTES, first_population, key_rows, vary_and_score, warm_setting
from gpu_sched.search.ranking import better, fitness, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

FRESH = -1
# A step passes x with probability about sqrt(scale / x), and 1/genes is the gap between neighbouring keys.
# This over genes cubed is therefore the scale at which a flight moves two or three jobs.
AUTOMATIC_SCALE = 10


@dataclass(frozen=True)
class CuckooSettings(Settings):
    population: int = population_setting(4096, "eggs in all nests together", thesis=375)
    eggs: int = setting(1, "eggs in a nest", thesis=5, least=1)
    cuckoos: int = setting(0, "cuckoos a generation; 0 for one to each nest", thesis=1)
    from_best: float = setting(0.05, "a cuckoo's chance of starting at the best egg", most=1)
    from_nest: float = setting(1.0, "failing that, of starting at a random egg, not fresh keys", thesis=0.0, most=1)
    flights: int = setting(1, "Lévy flights of one cuckoo", thesis=10, least=1, most=1000)
    scale: float = setting(0.0, "the scale of one flight; 0 fits it to the number of jobs", thesis=0.001, most=1000)
    wrap: bool = setting(True, "keep keys in [0, 1), so that a job can fly either way", thesis=False)
    poorest: float = setting(0.01, "the share of nests that are disturbed in a generation", thesis=0.1, most=1)
    abandon: float = setting(0.3, "such a nest's chance of losing every egg, not just its worst", most=1)
    warm: bool = warm_setting()


class Cuckoo(Algorithm[CuckooSettings]):
    """Cuckoo search with Lévy flights on random keys."""

    on_host, on_device = ("scores",), ("eggs",)

    def __init__(self, run: Run, settings: CuckooSettings) -> None:
        super().__init__(run, settings)
        size, genes = settings.population, self.space.genes
        self.per_nest = min(settings.eggs, size)
        self.nests = size // self.per_nest
        run.reserve(size, 2 * KEY_BYTES * genes)
        self.eggs, self.cuckoos = key_rows(run, self.nests * self.per_nest), key_rows(run, size)
        self.steps = self.backend.upload(levy_steps(settings.scale or AUTOMATIC_SCALE / genes**3, settings.flights))
        self.no_steps = self.backend.upload(levy_steps(0, 0))
        self.scores = first_population(run, self.eggs, settings.warm)

    def step(self) -> None:
        self._lay()
        self._abandon()

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        replace_worst(source, target, count, "scores", "eggs")

    def _lay(self) -> None:
        """Each cuckoo lands in a nest of its own, and ousts the worst egg if it is better."""
        settings, random, grade = self.settings, self.run.random, grades(self.scores)
        nests = random.permutation(self.nests)[: settings.cuckoos or None]
        origins = np.where(
            random.random(len(nests)) < settings.from_nest, random.integers(0, len(grade), len(nests)), FRESH
        )
        origins[random.random(len(nests)) < settings.from_best] = grade.argmin()
        scores, worst = self._fly(origins, self.steps), self._worst_eggs(grade, nests)
        winners = np.flatnonzero(better(scores, self.scores.take(worst, axis=0)))
        self._settle(worst[winners], winners, scores)

    def _abandon(self) -> None:
        count = round(self.settings.poorest * self.nests)
        if not count:
            return
        quality = fitness(self.scores).reshape(self.nests, self.per_nest).sum(axis=1)
        threshold = np.partition(quality, count - 1)[count - 1]
        poorest = np.concatenate([np.flatnonzero(quality < threshold), np.flatnonzero(quality == threshold)])[:count]
        emptied = self.run.random.random(count) < self.settings.abandon
        all_eggs = poorest[emptied, None] * self.per_nest + np.arange(self.per_nest)
        lost = np.append(all_eggs, self._worst_eggs(grades(self.scores), poorest[~emptied]))
        self._settle(lost, np.arange(len(lost)), self._fly(np.full(len(lost), FRESH), self.no_steps))

    def _worst_eggs(self, grade: Array, nests: Array) -> Array:
        if self.per_nest == 1:
            return nests
        return nests * self.per_nest + grade.reshape(self.nests, self.per_nest)[nests].argmax(axis=1)

    def _fly(self, origins: Array, steps: object) -> Array:
        on_device = self.backend.upload(origins.astype(np.int32))

        def fly(rows: slice, key: int) -> None:
            self.backend.launch(
                "keys.levy_flight",
                rows.stop - rows.start,
                *(
                    self.cuckoos[rows],
                    self.eggs,
                    self.space.genes,
                    on_device[rows],
                    steps,
                    self.settings.wrap,
                    key,
                ),
            )

        return vary_and_score(self.run, self.cuckoos[: len(origins)], fly)

    def _settle(self, eggs: Array, cuckoos: Array, scores: Array) -> None:
        self.run.copy_rows(self.eggs, self.cuckoos, eggs, cuckoos)
        self.scores[eggs] = scores.take(cuckoos, axis=0)
