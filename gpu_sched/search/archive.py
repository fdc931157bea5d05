"""Archives of solutions that trade two costs against each other, the last two columns of a score."""

from collections.abc import Callable

import numpy as np

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.backend import Backend
from gpu_sched.core.numbers import Array
from gpu_sched.cpu_fallback.common import Costs, Ints, row_of

COLUMNS = 3  # the violation, and the two costs
CROWDING_NEIGHBOURS = 3


def front(scores: Array, ties: bool = False) -> Array:
    """The rows that no other dominates, best first cost first. Of equal rows only the first, unless `ties`."""
    order = np.lexsort((scores[:, -1], scores[:, -2]))
    first, second = scores[order, -2], scores[order, -1]
    leads = second < np.append(np.inf, np.minimum.accumulate(second)[:-1])
    if ties:
        leader = np.maximum.accumulate(np.where(leads, np.arange(len(order)), 0))
        leads = (first == first[leader]) & (second == second[leader])
    return order[leads]


def least_crowded(scores: Array, size: int) -> Array:
    """The `size` rows of a front that lie furthest from their nearest neighbours, and always the first."""
    if len(scores) <= size:
        return np.arange(len(scores))
    points = scores[:, -2:] / np.maximum(np.ptp(scores[:, -2:], axis=0), 1e-300)
    # Along a front, a point's nearest neighbours are among those next to it on either side.
    around = np.arange(len(points))[:, None] + np.arange(-CROWDING_NEIGHBOURS, CROWDING_NEIGHBOURS + 1)
    distance = np.linalg.norm(points.take(around, axis=0, mode="clip") - points[:, None], axis=2)
    distance[(around < 0) | (around >= len(points))] = np.inf
    nearest = np.sort(distance, axis=1)[:, 1 : min(len(points), CROWDING_NEIGHBOURS + 1)]
    room = np.append(np.inf, nearest.sum(axis=1)[1:])
    return np.sort(np.argsort(-room, kind="stable")[:size])


class Archive:
    """The feasible, non-dominated solutions seen so far, on the host. Only those that enter are downloaded."""

    def __init__(self, backend: Backend, size: int, ties: bool) -> None:
        self.size, self.ties = size, ties
        self.solutions: list[Array] = []
        self.scores: Array = np.zeros((0, COLUMNS))
        self._backend = backend

    def offer(self, scores: Array, solution_at: Callable[[int], Array]) -> None:
        held_scores, may_enter = self.scores.astype(scores.dtype), np.empty(len(scores), np.uint8)
        arguments = may_enter, np.ascontiguousarray(scores), held_scores, len(held_scores), self.ties
        run_on_host(screen_for_archive, self._backend, len(scores), *arguments)
        rows = np.flatnonzero(may_enter)
        if not len(rows):
            return
        held = len(self.solutions)
        candidates = np.concatenate([held_scores, scores[rows]])
        entries: dict[bytes, tuple[int, Array]] = {}
        for index in front(candidates, self.ties).tolist():
            solution = self.solutions[index] if index < held else solution_at(rows[index - held])
            entries.setdefault(solution.tobytes(), (index, solution))
        self.scores = candidates[[index for index, _ in entries.values()]]
        self.solutions = [solution for _, solution in entries.values()]

    def prune(self) -> None:
        """Apply the cap. It waits for the end of a generation, so that chunks do not matter."""
        if len(self.solutions) > self.size:
            kept = least_crowded(self.scores, self.size)
            self.scores, self.solutions = self.scores[kept], [self.solutions[index] for index in kept]


def screen_for_archive(
    first: int, last: int, may_enter: Ints, scores: Costs, held_scores: Costs, held: int, ties: bool
) -> None:
    """Test each score against the entry with the least second cost among those with no greater first."""
    for row in range(first, last):
        score, rivals, count = row_of(scores, row, COLUMNS), 0, held
        while count > 0:
            half = count >> 1
            passed = row_of(held_scores, rivals + half, COLUMNS)[1] <= score[1]
            rivals, count = rivals + half + 1 if passed else rivals, count - half - 1 if passed else half
        may_enter[row] = score[0] == 0
        if rivals > 0:
            second = row_of(held_scores, rivals - 1, COLUMNS)[2]
            may_enter[row] &= second >= score[2] if ties else second > score[2]
