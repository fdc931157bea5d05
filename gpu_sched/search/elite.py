"""The pool of good and different solutions from which `auto` breeds."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Population, Space
from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import Stateful


class Elite(Stateful):
    on_host, on_device = ("size", "scores", "failures"), ("members.solutions", "members.scores")

    def __init__(self, run: Run[Space], size: int) -> None:
        self.run, self.backend, self.size = run, run.backend, size
        self.members = run.space.allocate(size)
        self.scores: list[list[float]] = []
        self.failures = 0  # children in a row that found no place

    def __len__(self) -> int:
        return len(self.scores)

    def couples(self, count: int) -> Array:
        mothers = self.run.random.integers(len(self), size=count)
        fathers = (mothers + self.run.random.integers(1, max(2, len(self)), size=count)) % len(self)
        return np.column_stack([mothers, fathers, np.arange(count)]).astype(np.int32)

    def offer(self, children: Population, scores: Array, traits_of: Callable[[Array], Array], spacing: float) -> None:
        """A child that differs from some members in fewer traits than `spacing` competes with those alone.

        So no one line takes over. Any other child competes with the worst member.
        """
        hopeful = best_first(grades(scores))[: self.size]
        if len(self) == self.size:
            hopeful = hopeful[: sum(score < max(self.scores) for score in scores[hopeful].tolist())]
        self.failures += len(scores)
        if not len(hopeful):
            return
        offered = traits_of(self.backend.download(children.solutions)[hopeful])
        traits = np.empty((self.size, offered.shape[1]), offered.dtype)
        traits[: len(self)] = traits_of(self.backend.download(self.members.solutions)[: len(self)])
        places: dict[int, int] = {}
        for child, score, own in zip(hopeful.tolist(), scores[hopeful].tolist(), offered, strict=True):
            near = np.flatnonzero(np.count_nonzero(traits[: len(self)] != own, axis=1) < spacing).tolist()
            if (place := self._place_for(score, near)) is not None:
                self.scores[place : place + 1], traits[place], places[place], self.failures = [score], own, child, 0
        self.run.copy_population(self.members, children, np.array(list(places)), np.array(list(places.values())))

    def _place_for(self, score: list[float], near: list[int]) -> int | None:
        if len(self) < self.size:
            return len(self)
        place = max(near or range(self.size), key=self.scores.__getitem__)
        return place if all(score < self.scores[rival] for rival in near or [place]) else None
