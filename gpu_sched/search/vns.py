"""Variable neighbourhood search."""

from dataclasses import dataclass

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import MoveSpace
from gpu_sched.search.algorithm import Algorithm, population_setting
from gpu_sched.search.neighbourhoods import move_kinds, moves_setting, requests_for, starting_points, visit
from gpu_sched.search.random_keys import warm_setting
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run
from gpu_sched.search.tabu import BRIEF_STEPS, search_briefly

STARTING_POINTS = 10


@dataclass(frozen=True)
class VnsSettings(Settings):
    population: int = population_setting(
        2048, "neighbours scored at once; a larger neighbourhood is sampled", only={"variant": "descent archive"}
    )
    variant: str = setting(
        "descent",
        "descend after ever stronger shakes of the best, scan once around a shaken member of the archive, "
        "or follow each shake of the best with a tabu search",
        thesis="archive",
        choices=("descent", "archive", "tabu"),
    )
    strongest_shake: int = setting(
        8, "the most random moves in a shake", least=1, most=1000, only={"variant": "descent tabu"}
    )
    tabu_steps: int = setting(BRIEF_STEPS, "of each tabu search", least=1, only={"variant": "tabu"}, strict=True)
    moves: str = moves_setting()
    warm: bool = warm_setting()


class Vns(Algorithm[MoveSpace, VnsSettings]):
    """Variable neighbourhood search. A generation scans one neighbourhood."""

    on_host = ("solution", "score", "failures", "shakes")

    def __init__(self, run: Run[MoveSpace], settings: VnsSettings) -> None:
        super().__init__(run, settings)
        run.reserve(settings.population, 64)
        self.moves = move_kinds(run, settings.moves)
        starting_points(run, STARTING_POINTS, settings.warm)
        self.solution, self.score = run.best_solution, run.best_score
        self.arrival = self.space.allocate(1)
        self.failures = self.shakes = 0

    def step(self) -> None:
        if self.settings.variant == "archive":
            self._scan_around_archive()
        elif self.settings.variant == "tabu":
            self._shake_the_best()
            self._search_by_tabu()
        elif self.failures < len(self.moves):
            self._descend()
        else:
            self._shake_the_best()

    def _shake_the_best(self) -> None:
        self.shakes = self.shakes % self.settings.strongest_shake + 1
        self.solution, self.score, self.failures = self.run.best_solution, self.run.best_score, 0
        for _ in range(self.shakes):
            self._shake()

    def _search_by_tabu(self) -> None:
        bests = self.space.allocate(1)
        for population in (self.arrival, bests):
            self.run.spread(self.solution, self.score, population)
        search_briefly(self.run, self.arrival, bests, self.settings.tabu_steps)
        self._note_any_gain()

    def _note_any_gain(self) -> None:
        if self.run.history[-1].generation == self.run.generation:
            self.shakes = 0

    def _descend(self) -> None:
        request, score = self._scan(self.moves[self.run.generation % len(self.moves)])
        self.failures += 1
        if request is not None and score.tolist() < self.score.tolist():
            self._go(request)
            self.failures = 0
            self._note_any_gain()

    def _scan_around_archive(self) -> None:
        """The run's archive is the local one: every neighbour that is scored is offered to it."""
        members = (self.run.archive and self.run.archive.solutions) or [self.run.best_solution]
        self.solution = members[self.run.random.integers(len(members))]
        shaken_by = self._shake()
        others = self.run.random.permutation(self.moves[self.moves != shaken_by])
        for kind in [shaken_by, *others]:
            if self._scan(kind)[0] is not None:
                break

    def _shake(self) -> int:
        """Make one random move of the first kind that is possible, and return the kind."""
        kinds = self.run.random.permutation(self.moves)
        for kind in kinds:
            if self._go(requests_for(self.run, np.zeros(1, int), kind[None])):
                return int(kind)
        return int(kinds[0])

    def _scan(self, kind: int) -> tuple[Array | None, Array]:
        """The request for the best neighbour, if there is any, and its score."""
        size = self.space.neighbourhood_size(self.solution, kind)
        count = int(min(size, self.settings.population))
        requests = requests_for(self.run, np.zeros(count, int), np.full(count, kind))
        if size == count:
            requests[:, 2] = requests[:1, 2] + np.arange(count)
        scores, marks = visit(self.run, self.backend.upload(self.solution), requests)
        made = np.flatnonzero(marks[:, 0])
        if not len(made):
            return None, self.score
        best = made[best_row(scores[made])]
        return requests[best : best + 1], scores[best]

    def _go(self, request: Array) -> bool:
        scores, marks = visit(self.run, self.backend.upload(self.solution), request, self.arrival)
        if marks[0, 0]:
            self.solution, self.score = self.backend.download(self.arrival.solutions)[0], scores[0]
        return bool(marks[0, 0])
