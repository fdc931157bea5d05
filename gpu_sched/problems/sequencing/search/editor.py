"""A schedule that a descent edits move by move, each time scoring all alternatives in one launch."""

from collections.abc import Iterable, Iterator

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.problems.sequencing.views import SHIFT, SWAP
from gpu_sched.search.neighbourhoods import visit
from gpu_sched.search.ranking import best_row
from gpu_sched.search.run import Run

MOVES_AT_ONCE = 1 << 16


class Editor:
    """A position is an index into the solution. A place is a gap between jobs: each machine has one more."""

    def __init__(self, run: Run[SequencingSpace], solution: Array) -> None:
        self.run, self.space, self.jobs = run, run.space, run.space.size
        self._arrival = run.space.allocate(1)
        self.reset(solution)

    def reset(self, solution: Array) -> None:
        self.solution = solution.astype(np.int32)
        self.score = self.run.score(self.solution[None])[1][0]
        self._offer()

    def empty(self, queue: Array) -> None:
        """Take every job out. They wait, in this order, beyond the last machine."""
        self.reset(np.append(queue, np.zeros(self.space.data.machines, int)))

    @property
    def placed(self) -> int:
        return int(self.solution[-1])

    def positions(self, machine: int) -> Array:
        return np.arange(self.solution[self.jobs + machine - 1] if machine else 0, self.solution[self.jobs + machine])

    def places(self, machine: int) -> Array:
        return np.append(self.positions(machine), self.solution[self.jobs + machine]) + machine

    def every_place(self) -> Array:
        return np.arange(self.placed + self.space.data.machines)

    def shifts(self, positions: Array, places: Array) -> Iterator[Array]:
        """Requests for every pairing, with the position varying slowest."""
        return self._pairings(SHIFT, positions, places)

    def swaps(self, positions: Array, others: Array) -> Iterator[Array]:
        for requests in self._pairings(SWAP, positions, others):
            yield requests[requests[:, 2] % self.jobs < requests[:, 2] // self.jobs]

    def scores(self, requests: Array) -> tuple[Array, Array]:
        """The requests that are not cancelled, and their scores."""
        scores, marks = visit(self.run, self.run.backend.upload(self.solution), requests, noticed=False)
        return requests[marks[:, 0] != 0], scores[marks[:, 0] != 0]

    def best(self, moves: Iterable[Array]) -> tuple[Array, Array] | None:
        """The first of the best moves, and its score."""
        found = None
        for requests, scores in map(self.scores, moves):
            if len(scores) and (found is None or scores[best_row(scores)].tolist() < found[1].tolist()):
                found = requests[best_row(scores)], scores[best_row(scores)]
        return found

    def gain(self, moves: Iterable[Array]) -> Array | None:
        """The best move, if it is a strict gain."""
        found = self.best(moves)
        return found[0] if found and found[1].tolist() < self.score.tolist() else None

    def improve(self, moves: Iterable[Array]) -> bool:
        if (move := self.gain(moves)) is not None:
            self.make(move)
        return move is not None

    def descend(self) -> None:
        """Move each job to its best place until none gains, and then make the best swap until none does."""
        everywhere, gained = np.arange(self.jobs), True
        while gained:
            gained = False
            for job in self.solution[: self.jobs].tolist():
                position = np.flatnonzero(self.solution[: self.jobs] == job)
                gained |= self.improve(self.shifts(position, self.every_place()))
        while self.improve(self.swaps(everywhere, everywhere)):
            pass

    def make(self, request: Array) -> None:
        backend = self.run.backend
        self.score = visit(self.run, backend.upload(self.solution), request[None], self._arrival, noticed=False)[0][0]
        self.solution = backend.download(self._arrival.solutions)[0]
        self._offer()

    def _offer(self) -> None:
        if self.placed == self.jobs:
            self.run.offer(self.solution[None], self.score[None])

    def _pairings(self, kind: int, positions: Array, targets: Array) -> Iterator[Array]:
        step = max(1, MOVES_AT_ONCE // max(1, len(targets)))
        for first in range(0, len(positions), step):
            numbers = (positions[first : first + step, None] + self.jobs * targets).ravel()
            yield np.column_stack([np.zeros_like(numbers), np.full_like(numbers, kind), numbers])
