"""A job shop as choices: for each two options on one machine, the arcs that either order adds."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.packing import Packed


class Arc(NamedTuple):
    tail: int
    head: int
    length: int


class Turn(NamedTuple):
    """What settles an option's place on its machine beside its times."""

    setup: int = 0
    position: int = 0


class Disjunctions:
    """Its times count steps of `tick`, which divides them all. `fixed` arcs are those of the first options."""

    def __init__(self, packed: Packed, tick: int = 1) -> None:
        data = self.data = packed.data
        self.network, self.options = packed.network, packed.options
        self.duration, self.lag, self.release, self._delay = (
            (times // tick).tolist() for times in (data.duration, data.lag, data.release, data.exit_delay)
        )
        work = packed.options.per_operation(np.maximum, data.lag).sum() + data.operations * data.setup_time.max()
        self.horizon = max(self.release, default=0) + int(work) // tick
        if data.has_breaks and packed.calendars:
            self.horizon = packed.calendars.horizon // tick
        self.pinned, self.operation_of = set(data.pinned.tolist()), data.operation_of.tolist()
        self._entries = list(self.network.entries)
        self._exits = [exits or [node] for node, exits in enumerate(self.network.exits)]
        self.machine_of = data.machine_of[: data.operations]
        self.on_machine = [np.flatnonzero(data.machine_of == number).tolist() for number in range(data.machines)]
        self.count = sum(len(own) * (len(own) - 1) // 2 for own in self.on_machine)
        self.fixed = [
            Arc(tail, head, self.lag[tail]) for head, tails in enumerate(self.network.follows) for tail in tails
        ]

    def pairs(self) -> Iterator[tuple[int, int]]:
        for own in self.on_machine:
            yield from combinations(own, 2)

    def exits(self, option: int) -> list[int]:
        return self._exits[self.operation_of[option]]

    def entries(self, option: int) -> list[int]:
        return self._entries[self.operation_of[option]]

    def arcs(self, first: int, second: int) -> list[Arc]:
        ends = product(self.exits(first), self.entries(second))
        return [Arc(tail, head, self._delay[first]) for tail, head in ends if tail != head]

    def nodes_in_order(self) -> list[int]:
        """Each after those that it always follows."""
        first, scored = self.network.first, self.network.scored
        jobs = ([*range(first[job], first[job + 1]), scored[job]] for job in self.data.job_order.tolist())
        return list(dict.fromkeys(node for nodes in jobs for node in nodes))

    def solution(
        self, starts: list[int], ranks: list[int] | None = None, turns: Mapping[int, Turn] | None = None
    ) -> Array:
        """The machine orders of a valid timing. `ranks` settle what happens at one instant.

        The options are those that have `turns`, or else the first ones.
        """
        ranks = ranks or np.argsort(self.nodes_in_order()).tolist()
        taken = dict.fromkeys(range(self.data.operations), Turn()) if turns is None else turns

        def when(option: int) -> tuple[int, ...]:
            entries, (setup, position) = self.entries(option), taken[option]
            leaves = max(map(starts.__getitem__, self.exits(option))) + self._delay[option]
            return min(map(starts.__getitem__, entries)) - setup, leaves, position, min(map(ranks.__getitem__, entries))

        return np.array(
            [option for own in self.on_machine for option in sorted(taken.keys() & own, key=when)], np.int32
        )
