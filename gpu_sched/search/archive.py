"""The archive of solutions that trade two costs against each other."""

from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array
from gpu_sched.search.pareto import COLUMNS, VIOLATION, front, least_crowded

SolutionAt = Callable[[int], Array]
Restate = Callable[[Array], Array]  # scores, as the two costs that are traded


class Archive:
    """The feasible, non-dominated solutions seen so far, on the host. Only those that enter are downloaded."""

    def __init__(
        self,
        backend: Backend,
        size: int,
        ties: bool,
        restated: Restate = np.asarray,
        admits: Callable[[Array], bool] | None = None,
    ) -> None:
        self.size, self.ties, self.restated, self._admits = size, ties, restated, admits
        self.solutions: list[Array] = []
        self.scores: Array = np.zeros((0, COLUMNS))
        self._backend = backend
        self._deferred: tuple[Array, SolutionAt] | None = None

    def offer(self, scores: Array, solution_at: SolutionAt) -> None:
        self.defer(scores, solution_at)
        self.catch_up()

    def defer(self, scores: Array, solution_at: SolutionAt) -> None:
        """An offer that waits until the device has more work. Its solutions must last until then."""
        self.catch_up()
        self._deferred = scores, solution_at

    def catch_up(self) -> None:
        if self._deferred is None:
            return
        (scores, solution_at), self._deferred, held = self._deferred, None, len(self.solutions)
        candidates, fetch = (
            np.concatenate([self.scores.astype(scores.dtype), self.restated(scores)]),
            cache(solution_at),
        )
        while True:
            leaders = front(self._backend, candidates, self.ties).tolist()
            barred = [k for k in leaders if self._admits and k >= held and not self._admits(fetch(k - held))]
            if not barred:
                break
            candidates[barred, VIOLATION] = 1
        entries: dict[bytes, tuple[int, Array]] = {}
        for index in leaders:
            solution = self.solutions[index] if index < held else fetch(index - held)
            entries.setdefault(solution.tobytes(), (index, solution))
        self.scores = candidates[[index for index, _ in entries.values()]]
        self.solutions = [solution for _, solution in entries.values()]

    def prune(self) -> None:
        """Apply the cap. It waits for the end of a generation, so that chunks do not matter."""
        self.catch_up()
        if len(self.solutions) > self.size:
            kept = least_crowded(self._backend, self.scores, self.size)
            self.scores, self.solutions = self.scores[kept], [self.solutions[index] for index in kept]

    def leaders_among(self, scores: Array) -> Array:
        """The rows that a local archive keeps. Of equal ones, as many as this archive knows different solutions."""
        self.catch_up()
        scores = self.restated(scores)
        places, leaders = Counter(map(tuple, self.scores.tolist())), []
        for row in front(self._backend, scores, self.ties).tolist():
            score = tuple(scores[row].tolist())
            if places.get(score, 1) > 0:
                leaders.append(row)
                places[score] = places.get(score, 1) - 1
        rows = np.array(leaders, int)
        return rows[least_crowded(self._backend, scores[rows], self.size)]

    def restore(self, solutions: list[Array], scores: Array) -> None:
        self.solutions, self.scores, self._deferred = solutions, scores, None
