"""A relaxed decision diagram of the orders of one machine, whose shortest path is a lower bound.

An arc of layer `l` puts one job in position `l`. A node has at most one arc for each job, so a layer is a table
[node, job] of the nodes that its arcs lead to.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import date_costs, setup_costs, setup_times
from gpu_sched.problems.sequencing.views import MAKESPAN, SETUP_COST, SETUP_TIME, SequencingData

NO_ARC = -1
ROUNDING = 1 - 1e-12  # lengths are floats, and may not pass the cost that they bound


class JobSets(NamedTuple):
    """[node, job]: whether the job is on all paths, and on some, between the node and one end of the diagram."""

    always: Array
    sometimes: Array


class Diagram:
    def __init__(self, data: SequencingData, horizon: int, pause: Callable[[], None]) -> None:
        """One node to a layer. `pause` is called now and then."""
        self.data, self.count, self.pause = data, data.jobs, pause
        everyone, weights = np.arange(data.jobs + 1), data.weights[0].astype(float)
        self.jobs, self.duration = everyone[:-1], data.duration[0]
        times, costs = (table(data, 0, everyone[:, None], everyone) for table in (setup_times, setup_costs))
        itself = np.where(np.eye(data.jobs + 1, data.jobs), np.inf, 0)
        # [before, after], with a last row for the machine's start.
        self.lead = times[:, :-1] + self.duration + itself
        self.change_cost = (weights[SETUP_COST] * costs + weights[SETUP_TIME] * times)[:, :-1] + itself
        self.released = data.release + self.duration
        self.latest = np.minimum(data.deadline, horizon).astype(float)
        self.clearing, self.makespan_weight = times[:-1, -1], weights[MAKESPAN]
        self.heads = [np.zeros((1, data.jobs), np.int32) for _ in self.jobs]
        self.earliest_end: list[Array] = []
        self.latest_end: list[Array] = []
        self.rest: list[Array] = []  # the least cost of an arc's job and of all after it

    def refine(self, width: int) -> None:
        """Split nodes until they agree on whether each job is placed, the dearest jobs first."""
        priority = np.argsort(-(self.data.tardiness_weight + self.data.earliness_weight), kind="stable")
        down = JobSets(*np.zeros((2, 1, self.count), bool))
        for layer in range(self.count):
            self.pause()
            self.heads[layer][self._repeats(down, layer)] = NO_ARC
            tails, labels = np.nonzero(self.heads[layer] != NO_ARC)
            if layer + 1 == self.count:
                return
            heads, origin = self.heads[layer][tails, labels], np.arange(len(self.heads[layer + 1]))
            for job in priority:
                if len(origin) >= width:
                    break
                sure = down.always[tails, job] | (labels == job)
                mixed = np.intersect1d(heads[sure], heads[~sure])[: width - len(origin)]
                moving = sure & np.isin(heads, mixed)
                heads[moving] = len(origin) + np.searchsorted(mixed, heads[moving])
                origin = np.append(origin, origin[mixed])
            self.heads[layer][tails, labels], self.heads[layer + 1] = heads, self.heads[layer + 1][origin]
            down = self._sets(down, tails, labels, heads, len(origin))

    def filter(self, cutoff: float) -> None:
        """Drop the arcs that no order uses, or none that costs up to `cutoff`, and price the others."""
        downs, ups = self._sets_down(), self._sets_up()
        for layer, heads in enumerate(self.heads):
            self.pause()
            down, up = downs[layer], ups[layer]
            later = self._repeats(up, self.count - layer - 1)[heads, self.jobs]
            tails, labels = np.nonzero(heads != NO_ARC)
            reachable = down.sometimes[tails] | up.sometimes[heads[tails, labels]]
            reachable[np.arange(len(labels)), labels] = True
            too_few = ~reachable.all(axis=1)
            heads[tails[too_few], labels[too_few]] = NO_ARC
            heads[later | self._repeats(down, layer)] = NO_ARC
        self._time()
        self._price(cutoff)

    def bound(self) -> float:
        return ROUNDING * float((self.change_cost[-1] + self.rest[0][0]).min())

    def own_cost(self, layer: int, job: Array, earliest: Array, latest: Array) -> Array:
        cost = date_costs(self.data, 0, job, earliest, latest)
        return cost + self.makespan_weight * (earliest + self.clearing[job]) if layer + 1 == self.count else cost

    def onward_cost(self, layer: int, node: Array, job: Array) -> Array:
        """The least cost of all that follows `job`, once it has led from `layer` to `node`."""
        if layer + 1 == self.count:
            return np.zeros(len(job))
        return (self.change_cost[job] + self.rest[layer + 1][node]).min(axis=1)

    def _time(self) -> None:
        self.earliest_end, self.latest_end = [], []
        ends = np.maximum(self.lead[-1], self.released)[None]
        for layer, heads in enumerate(self.heads):
            self.earliest_end.append(ends := np.where(heads == NO_ARC, np.inf, ends))
            if layer + 1 < self.count:
                ends = np.maximum(self._least_sums(self._arriving(layer, ends), self.lead[:-1]), self.released)
        ends = self.latest[None]
        for layer, heads in reversed(list(enumerate(self.heads))):
            ends = ends[np.maximum(heads, 0), self.jobs]
            heads[ends < self.earliest_end[layer]] = NO_ARC
            self.latest_end.insert(0, ends := np.where(heads == NO_ARC, -np.inf, ends))
            ends = np.minimum(-self._least_sums(-ends, self.lead[:-1].T), self.latest)

    def _price(self, cutoff: float) -> None:
        self.rest, own = [], list[Array]()
        onward = np.zeros((1, self.count))
        for layer, heads in reversed(list(enumerate(self.heads))):
            times = (np.where(heads == NO_ARC, 0, each[layer]) for each in (self.earliest_end, self.latest_end))
            own.insert(0, np.where(heads == NO_ARC, np.inf, self.own_cost(layer, self.jobs, *times)))
            self.rest.insert(0, own[0] + onward[np.maximum(heads, 0), self.jobs])
            onward = self._least_sums(self.rest[0], self.change_cost[:-1].T)
        before = self.change_cost[-1][None]
        for layer, heads in enumerate(self.heads):
            total = before + self.rest[layer]
            heads[(ROUNDING * total > cutoff) | np.isinf(total)] = NO_ARC
            if layer + 1 < self.count:
                before = self._least_sums(self._arriving(layer, before + own[layer]), self.change_cost[:-1])

    def _arriving(self, layer: int, values: Array) -> Array:
        """[node of the next layer, job]: the least value among the job's arcs into the node."""
        tails, labels = np.nonzero(self.heads[layer] != NO_ARC)
        least = np.full(self.heads[layer + 1].shape, np.inf)
        np.minimum.at(least, (self.heads[layer][tails, labels], labels), values[tails, labels])
        return least

    def _least_sums(self, left: Array, right: Array) -> Array:
        """The product of two matrices, with minimum and sum for sum and product."""
        least = np.full(left.shape, np.inf)
        for column, row in zip(left.T, right, strict=True):
            self.pause()
            np.minimum(least, column[:, None] + row, out=least)
        return least

    def _sets(self, source: JobSets, sources: Array, labels: Array, targets: Array, nodes: int) -> JobSets:
        """Those of the nodes at the far end of some arcs."""
        order = np.argsort(targets, kind="stable")
        reached, first = np.unique(targets[order], return_index=True)
        sets = JobSets(*np.zeros((2, nodes, self.count), bool))
        for target, known, join in zip(sets, source, (np.bitwise_and, np.bitwise_or), strict=True):
            along = known[sources[order]]
            along[np.arange(len(order)), labels[order]] = True
            if len(order):
                target[reached] = np.unpackbits(
                    join.reduceat(np.packbits(along, axis=1), first), axis=1, count=self.count
                )
        return sets

    def _sets_down(self) -> list[JobSets]:
        """For the tails of each layer."""
        sets = [JobSets(*np.zeros((2, 1, self.count), bool))]
        for heads, following in zip(self.heads, self.heads[1:], strict=False):
            self.pause()
            tails, labels = np.nonzero(heads != NO_ARC)
            sets.append(self._sets(sets[-1], tails, labels, heads[tails, labels], len(following)))
        return sets

    def _sets_up(self) -> list[JobSets]:
        """For the heads of each layer."""
        sets = [JobSets(*np.zeros((2, 1, self.count), bool))]
        for heads in self.heads[:0:-1]:
            self.pause()
            tails, labels = np.nonzero(heads != NO_ARC)
            sets.insert(0, self._sets(sets[0], heads[tails, labels], labels, tails, len(heads)))
        return sets

    @staticmethod
    def _repeats(sets: JobSets, placed: int) -> Array:
        """[node, job]: whether the job is surely among the `placed` on that side."""
        return sets.always | (sets.sometimes & (sets.sometimes.sum(axis=1, keepdims=True) == placed))
