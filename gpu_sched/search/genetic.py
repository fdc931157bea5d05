"""The genetic algorithm on random keys."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.search import selection
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.random_keys import KEY_BYTES, first_population, key_rows, vary_and_score, warm_setting
from gpu_sched.search.ranking import best_first, fitness, grades
from gpu_sched.search.run import Run


@dataclass(frozen=True)
class GeneticSettings(Settings):
    population: int = population_setting(4096, "members, and children a generation", thesis=25, least=2)
    selection: str = setting(
        "tournament",
        "how parents are picked",
        thesis="roulette",
        choices=("tournament", "roulette", "universal"),
    )
    tournament_size: int = setting(2, "members that compete to be one parent", least=1, most=64)
    crossover: str = setting("uniform", "how keys are mixed", choices=("uniform", "one-point"))
    mutation: float = setting(0.3, "a child's chance of mutating", thesis=0.2, most=1)
    mutated_genes: int = setting(2, "the most keys that a mutation redraws", thesis=6, least=1, most=10_000)
    elitism: float = setting(1.0, "the share of members, best first, that compete with the children", most=1)
    immigration: float = setting(0.002, "the share of members replaced by random ones", thesis=0.1, most=0.5)
    distinct: bool = setting(True, "rank repeats of a score behind all other members", thesis=False)
    warm: bool = warm_setting()


class Genetic(Algorithm[GeneticSettings]):
    """A genetic algorithm on random keys."""

    def __init__(self, run: Run, settings: GeneticSettings) -> None:
        super().__init__(run, settings)
        size = settings.population
        self.immigrants = round(settings.immigration * size)
        run.reserve(size, round((2 + settings.immigration) * KEY_BYTES * self.space.genes))
        self.members, self.brood = key_rows(run, size), key_rows(run, size + self.immigrants)
        self.scores = first_population(run, self.members, settings.warm)

    def step(self) -> None:
        settings, crossing = self.settings, self.run.key()
        parents = self.backend.upload(self._parents())

        def breed(rows: slice, key: int) -> None:
            self.backend.launch(
                "keys.breed",
                rows.stop - rows.start,
                *(self.brood[rows], self.members, self.space.genes, parents[rows]),
                *(
                    settings.crossover == "one-point",
                    settings.mutation,
                    settings.mutated_genes,
                    crossing,
                    key,
                ),
            )

        self._survive(vary_and_score(self.run, self.brood, breed))

    def _parents(self) -> Array:
        """For each child its two parents and their couple's number, and then -1 for each immigrant."""
        settings, random, size = self.settings, self.run.random, len(self.members)
        count = (size + 1) // 2
        if settings.selection == "tournament":
            couples = selection.tournament(random, grades(self.scores), count, settings.tournament_size)
        else:
            wheel = selection.roulette if settings.selection == "roulette" else selection.universal
            couples = wheel(random, fitness(self.scores), count)
        parents = np.full((len(self.brood), 3), -1, np.int32)
        for side in (0, 1):
            parents[0:size:2, side] = couples[:, side]
            parents[1:size:2, side] = couples[: size // 2, 1 - side]
        parents[:size, 2] = np.arange(size) >> 1
        return parents

    def _survive(self, brood_scores: Array) -> None:
        """Keep the best of the children and the elite, and all immigrants."""
        size = len(self.members)
        # Children come first and so win ties, which lets the population drift across plateaus.
        grade = grades(np.concatenate([brood_scores[:size], self.scores]))
        order = best_first(grade)
        if self.settings.elitism < 1:
            is_member = order >= size
            order = order[~is_member | (is_member.cumsum() <= round(self.settings.elitism * size))]
        if self.settings.distinct:
            in_order, fresh = grade.take(order), np.ones(len(order), bool)
            np.not_equal(in_order[1:], in_order[:-1], out=fresh[1:])
            order = np.concatenate([order.compress(fresh), order.compress(~fresh)])
        survives = np.zeros(2 * size, bool)
        survives[order[: size - self.immigrants]] = True
        newcomers = np.append(np.flatnonzero(survives[:size]), np.arange(size, len(self.brood)))
        vacated = np.flatnonzero(~survives[size:])
        self.run.copy_rows(self.members, self.brood, vacated, newcomers)
        self.scores[vacated] = brood_scores.take(newcomers, axis=0)
