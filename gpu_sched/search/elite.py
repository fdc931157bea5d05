"""The pool of good and different solutions from which `auto` breeds."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Population, Space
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

    def offer(self, children: Population, scores: Array, couples: Array | None) -> None:
        """A child competes with the worse of its parents alone, so no one line takes over. Repeats stay out."""
        places: dict[int, int] = {}
        known = set(map(tuple, self.scores))
        for child, score in enumerate(scores.tolist()):
            self.failures += 1
            if tuple(score) in known:
                continue
            if len(self) < self.size:
                place = len(self)
                self.scores.append(score)
            else:
                rivals = range(len(self)) if couples is None else couples[child, :2].tolist()
                place = max(rivals, key=self.scores.__getitem__)
                if score > self.scores[place]:
                    continue
            self.scores[place], places[place], self.failures = score, child, 0
            known.add(tuple(score))
        for target, source in zip(self.members, children, strict=True):
            self.run.copy_rows(target, source, np.array(list(places)), np.array(list(places.values())))
