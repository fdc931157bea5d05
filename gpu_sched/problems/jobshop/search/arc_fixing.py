"""Greedy rules that settle one pair of operations at a time, by what each order would add to the lower bound."""

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.numbers import Array
from gpu_sched.core.stopping import Stop
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.run import Run

RULES = ("amcc", "smcp", "smsp", "random-arcs", "cheaper-arcs")
MOST_OPERATIONS = 500


class ArcFixing:
    """Keeps the longest path between every two nodes, so that all free pairs are valued at once."""

    def __init__(self, run: Run[JobShopSpace]) -> None:
        self.run, space = run, run.space
        data, network = self.data, self.network = space.data, space.packed.network
        if data.operations > MOST_OPERATIONS:
            raise InputError(f"the arc-fixing rules take at most {MOST_OPERATIONS} operations; use the variant 'rules'")
        self.exits = _padded([own or [operation] for operation, own in enumerate(network.exits)])
        self.entries, self.exit_delay = _padded(list(network.entries)), data.exit_delay[: data.operations]
        self.longest = np.full((data.nodes, data.nodes), -np.inf)  # over paths of at least one arc
        for node, tails in enumerate(network.follows):
            for tail in tails:
                self._add_arc(tail, node, data.lag[tail])
        self.machine_of = data.machine_of[: data.operations]
        self.free = np.argwhere(np.triu(self.machine_of[:, None] == self.machine_of, 1))
        self.predecessors = np.zeros(data.operations, int)
        for pair in self.free[
            np.isfinite(self.longest[tuple(self.free.T)]) | np.isfinite(self.longest.T[tuple(self.free.T)])
        ]:
            self._fix(*(pair if np.isfinite(self.longest[tuple(pair)]) else pair[::-1]))

    def solution(self, rule: str) -> Array:
        """Raises `Stop` at a dead end, which no rule is safe from."""
        while len(self.free):
            self.run.stop_if_due()
            pairs = self.free[:1] if rule.endswith("-arcs") else self.free
            rises = np.column_stack([self._rises(*pairs.T), self._rises(*pairs.T[::-1])])
            low, high = rises.min(axis=1), rises.max(axis=1)
            if np.isinf(low).any():
                raise Stop("dead-end")
            index = np.lexsort({"smcp": (-high, -low), "smsp": (low, -low - high)}.get(rule, (low, -high)))[0]
            at_random = rule == "random-arcs" and np.isfinite(high[index])
            side = self.run.random.integers(2) if at_random else rises[index].argmin()
            self._fix(pairs[index, side], pairs[index, 1 - side])
        return np.lexsort((self.predecessors, self.machine_of)).astype(np.int32)

    def _rises(self, first: Array, second: Array) -> Array:
        data, reach = self.data, np.maximum(self.longest, np.where(np.eye(self.data.nodes), 0, -np.inf))
        start = (data.release[:, None] + reach).max(axis=0)
        scored, delay = data.scored, data.scored_delay
        leaves, onward = start[self.exits].max(axis=1) + self.exit_delay, reach[:, scored][self.entries].max(axis=1)
        times = np.maximum(start[scored], leaves[first, None] + onward[second]) + delay
        loop = self.longest[self.entries[second][:, :, None], self.exits[first][:, None, :]].max(axis=(1, 2))
        loop += self.exit_delay[first]
        return np.where(
            loop > 0 if data.swaps else loop >= 0, np.inf, self._cost(times) - self._cost((start[scored] + delay)[None])
        )

    def _cost(self, times: Array) -> Array:
        data, column_weight = self.data, self.data.column_weight
        past = np.repeat(times, np.diff(data.kink_from), axis=1) - data.kink_at
        ramps = np.maximum(past, 0) * (data.kink_slope @ column_weight) + (past > 0) * (data.kink_jump @ column_weight)
        return ramps.sum(axis=1) + times[:, : data.real_jobs].max(axis=1, initial=0) * (
            data.makespan_weight @ column_weight
        )

    def _fix(self, first: int, second: int) -> None:
        self.free = self.free[(self.free != sorted((first, second))).any(axis=1)]
        self.predecessors[second] += 1
        for tail in set(self.exits[first]):
            for head in set(self.entries[second]) - {tail}:
                self._add_arc(tail, head, self.exit_delay[first])

    def _add_arc(self, tail: int, head: int, length: int) -> None:
        if self.longest[tail, head] < length:
            into, onward = self.longest[:, tail].copy(), self.longest[head].copy()
            into[tail], onward[head] = 0, 0
            np.maximum(self.longest, into[:, None] + length + onward, out=self.longest)


def _padded(lists: list[list[int]]) -> Array:
    """Short rows repeat their first entry."""
    width = max(map(len, lists), default=1)
    return np.array([row + row[:1] * (width - len(row)) for row in lists], int).reshape(-1, width)
