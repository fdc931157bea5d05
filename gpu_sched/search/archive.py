"""The archive of solutions that trade two costs against each other."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array
from gpu_sched.search.pareto import COLUMNS, front, least_crowded

SolutionAt = Callable[[int], Array]


class Archive:
    """The feasible, non-dominated solutions seen so far, on the host. Only those that enter are downloaded."""

    def __init__(self, backend: Backend, size: int, ties: bool) -> None:
        self.size, self.ties = size, ties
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
        candidates = np.concatenate([self.scores.astype(scores.dtype), scores])
        entries: dict[bytes, tuple[int, Array]] = {}
        for index in front(self._backend, candidates, self.ties).tolist():
            solution = self.solutions[index] if index < held else solution_at(index - held)
            entries.setdefault(solution.tobytes(), (index, solution))
        self.scores = candidates[[index for index, _ in entries.values()]]
        self.solutions = [solution for _, solution in entries.values()]

    def prune(self) -> None:
        """Apply the cap. It waits for the end of a generation, so that chunks do not matter."""
        self.catch_up()
        if len(self.solutions) > self.size:
            kept = least_crowded(self._backend, self.scores, self.size)
            self.scores, self.solutions = self.scores[kept], [self.solutions[index] for index in kept]

    def restore(self, solutions: list[Array], scores: Array) -> None:
        self.solutions, self.scores, self._deferred = solutions, scores, None
