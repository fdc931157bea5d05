"""A job shop as choices: for each two operations on one machine, the arcs that either order adds."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.space import JobShopSpace


class Arc(NamedTuple):
    tail: int
    head: int
    length: int


class Disjunctions:
    """Its times count steps of `tick`, which divides them all."""

    def __init__(self, space: JobShopSpace, tick: int = 1) -> None:
        self.data, self.network = space.data, space.packed.network
        self.duration, self.release, self._delay = (
            (times // tick).tolist() for times in (self.data.duration, self.data.release, self.data.exit_delay)
        )
        self.horizon = max(self.release, default=0) + sum(self.duration)
        self.pinned = set(self.data.pinned.tolist())
        self.machine_of = np.array(self.network.machine_of, int)
        self.on_machine = [np.flatnonzero(self.machine_of == number).tolist() for number in range(self.data.machines)]
        self.count = sum(len(own) * (len(own) - 1) // 2 for own in self.on_machine)
        self.fixed = [
            Arc(tail, head, self.duration[tail]) for head, tails in enumerate(self.network.follows) for tail in tails
        ]

    def pairs(self) -> Iterator[tuple[int, int]]:
        for own in self.on_machine:
            yield from combinations(own, 2)

    def exits(self, operation: int) -> list[int]:
        return self.network.exits[operation] or [operation]

    def arcs(self, first: int, second: int) -> list[Arc]:
        ends = product(self.exits(first), self.network.entries[second])
        return [Arc(tail, head, self._delay[first]) for tail, head in ends if tail != head]

    def nodes_in_order(self) -> list[int]:
        """Each after those that it always follows."""
        first, scored = self.network.first, self.network.scored
        jobs = ([*range(first[job], first[job + 1]), scored[job]] for job in self.network.job_order())
        return list(dict.fromkeys(node for nodes in jobs for node in nodes))

    def solution(self, starts: list[int], ranks: list[int] | None = None) -> Array:
        """The machine orders of a valid timing. `ranks` settle what happens at one instant."""
        ranks = ranks or np.argsort(self.nodes_in_order()).tolist()

        def when(operation: int) -> tuple[int, ...]:
            entries = self.network.entries[operation]
            leaves = max(starts[node] for node in self.exits(operation)) + self._delay[operation]
            return min(starts[node] for node in entries), leaves, min(ranks[node] for node in entries)

        return np.array([operation for own in self.on_machine for operation in sorted(own, key=when)], np.int32)
