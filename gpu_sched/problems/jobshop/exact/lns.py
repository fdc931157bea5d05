"""Large neighbourhood search for job shops: keep most of a schedule's orders, and branch and bound on the rest."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.jobshop.exact.propagation import Graph
from gpu_sched.problems.jobshop.exact.searchers import Searchers
from gpu_sched.problems.jobshop.exact.tree import PROBES
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.state import State, Stateful

WINDOW, GROUPS = 0, 1
FIRST_SHARE = 0.25  # of the operations, those that are freed
GROWTH = 1.03
LAUNCHES = 4  # whole ones, that a neighbourhood may take


class NeighbourhoodSearch(Stateful):
    """Each searcher has a neighbourhood of the one current solution. Their size settles where half are exhausted."""

    on_host = ("solution", "score", "starts", "shares", "kinds", "launches", "failures")
    parts = ("searchers",)

    def __init__(self, searchers: Searchers, space: JobShopSpace, graph: Graph, probes: int) -> None:
        self.searchers, self.run, self.space, self.probes = searchers, searchers.run, space, probes
        one, other = graph.operations.T
        self._literal = np.zeros((space.size, space.size), np.int32)
        self._literal[one, other] = 2 * np.arange(len(one))
        self._literal[other, one] = self._literal[one, other] + 1
        self.shares = [FIRST_SHARE, FIRST_SHARE]
        self.kinds, self.launches = np.zeros(len(searchers.heights), int), np.zeros(len(searchers.heights))
        self.go_to(self.run.best_solution, self.run.best_score)

    def restore(self, state: State) -> None:
        if len(state["kinds"]) == len(self.kinds):
            super().restore(state)

    def go_to(self, solution: Array, score: Array) -> None:
        self.solution, self.score, self.failures = solution, score, 0
        self.starts = self.space.starts(solution)[: self.space.size]

    def step(self) -> None:
        searchers = self.searchers
        for row in np.flatnonzero(self.launches == 0).tolist():
            self.kinds[row] = self.run.random.integers(2)
            searchers.start_at_root(row, self._kept(self._freed(self.kinds[row])))
        for _, solution in searchers.explore(None if self.score[0] else self.score, self.probes // LAUNCHES):
            solutions, scores = self.run.score(solution[None])
            self.run.offer(solutions, scores)
            if scores[0].tolist() < self.score.tolist():
                self.go_to(solutions[0], scores[0])
        self.launches = self.launches + np.minimum(1, searchers.counters[:, PROBES] * LAUNCHES / self.probes)
        for row in np.flatnonzero((self.launches >= LAUNCHES) | (searchers.heights == 0)).tolist():
            factor = 1 / GROWTH if searchers.heights[row] else GROWTH
            self.shares[self.kinds[row]] = min(1.0, self.shares[self.kinds[row]] * factor)
            self.launches[row] = 0
            self.failures += 1

    def _freed(self, kind: int) -> Array:
        """The operations of a stretch of time, or whole groups that run at about the same time."""
        random, size, starts = self.run.random, self.space.size, self.starts
        count = int(np.clip(self.shares[kind] * size, 1, size))
        if kind == WINDOW:
            first = np.clip(random.integers(size) - count // 2, 0, size - count)
            rank = np.argsort(np.argsort(starts, kind="stable"), kind="stable")
            return (first <= rank) & (rank < first + count)
        group = self.space.data.group_of
        distance = np.abs(np.bincount(group, starts) / np.bincount(group) - random.choice(starts))
        keys = ((distance + starts.max() / 4) * random.random(len(distance)))[group]
        return keys <= np.sort(keys)[count - 1]

    def _kept(self, freed: Array) -> Array:
        """The orders of neighbours on a machine imply the rest. Earliest first, each moves only what follows it."""
        kept, machine = self.solution[~freed[self.solution]], self.searchers.graph.machine_of
        firsts, seconds = (side[machine[kept[:-1]] == machine[kept[1:]]] for side in (kept[:-1], kept[1:]))
        return self._literal[firsts, seconds][np.argsort(self.starts[seconds], kind="stable")]
