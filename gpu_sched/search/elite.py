"""The pool of good and different solutions from which `auto` breeds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpu_sched.backends.cpu_compiler import run_on_host
from gpu_sched.core.layouts import Ints, Longs, View
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Population, Space
from gpu_sched.dialect.common import inline, row_of
from gpu_sched.search.ranking import best_first, better, grades
from gpu_sched.search.run import Run
from gpu_sched.search.state import Stateful


@dataclass(frozen=True)
class Pool(View):
    """The candidates are the children, best first, and then the old members."""

    members: Ints  # [place], the candidate that holds it
    size: int
    traits: Ints  # [candidate, trait]
    width: int
    grade: Longs  # [candidate]
    spacing: float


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
            hopeful = hopeful[better(scores[hopeful], np.array(max(self.scores)))]
        self.failures += len(scores)
        if not len(hopeful):
            return
        living, candidates = len(self), [*scores[hopeful].tolist(), *self.scores]
        offered, held = map(self.backend.download, (children.solutions, self.members.solutions))
        traits = traits_of(np.vstack([offered[hopeful], held[:living]])).astype(np.int32, order="C")
        newcomers = min(len(hopeful), self.size - living)
        rows = np.r_[len(hopeful) : len(candidates), :newcomers].astype(np.int32)
        pool = Pool(rows, len(rows), traits, traits.shape[1], grades(np.array(candidates)), spacing)
        run_on_host(admit, self.backend, len(hopeful) - newcomers, pool, newcomers)
        self.scores, places = [candidates[row] for row in rows], np.flatnonzero(rows < len(hopeful))
        self.failures *= not len(places)
        self.run.copy_population(self.members, children, places, hopeful[rows[places]])


@inline
def are_near(pool: Pool, one: int, other: int) -> bool:
    ours, theirs, differences = row_of(pool.traits, one, pool.width), row_of(pool.traits, other, pool.width), 0
    for trait in range(pool.width):
        differences += int(ours[trait] != theirs[trait])
    return differences < pool.spacing


def admit(first: int, last: int, pool: Pool, first_child: int) -> None:
    grade, members = pool.grade, pool.members
    for child in range(first_child + first, first_child + last):
        worst, worst_near, wins = 0, -1, True
        for place in range(pool.size):
            member = members[place]
            worst = place if grade[member] > grade[members[worst]] else worst
            if wins and are_near(pool, child, member):
                wins = grade[child] < grade[member]
                worst_near = place if worst_near < 0 or grade[member] > grade[members[worst_near]] else worst_near
        place = worst if worst_near < 0 else worst_near
        if wins and grade[child] < grade[members[place]]:
            members[place] = child
