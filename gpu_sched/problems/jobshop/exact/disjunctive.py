"""The disjunctive model of a shop, with or without buffers: a flag for the order of each two options on a machine."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array, common_divisor
from gpu_sched.core.views import NEVER
from gpu_sched.exact.model import Expression, Formulation, Model
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions, Turn
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.views import JobShopData


class Disjunctive(Formulation):
    """It has no setups."""

    def __init__(self, model: Model, space: ShopSpace) -> None:
        self.model, self.space, self.data, self.tick = model, space, space.data, coarsest_tick(space.data)
        graph, data = Disjunctions(space.packed, self.tick), space.data
        self.graph, self.start = (
            graph,
            [
                model.number(release, release if node in graph.pinned else graph.horizon)
                for node, release in enumerate(graph.release)
            ],
        )
        # Ranks that rise along every arc of no length rule out swaps, which the times alone allow.
        self.rank = [model.number(0, data.nodes) for _ in range(data.nodes)] if forbids_swaps(data) else []
        self.runs: dict[int, Expression] = {}  # for each option of an operation that has several
        for options in map(graph.options.of, range(data.operations * data.flexible)):
            if len(options) > 1:
                self.runs |= {option: model.flag() for option in options}
                model.equal(model.total(self.runs[option] for option in options), 1)
        for tail, head, _ in graph.fixed:
            self._follow(tail, head)
        self.in_order: dict[tuple[int, int], Expression] = {}
        self.choices = []
        self.order_machines()
        self.scored = [
            self.end_of(node) if job < data.real_jobs else self.start[node]
            for job, node in enumerate(graph.network.scored)
        ]
        for job, time, _, _ in self.kinks(0):
            model.at_least(time, self.scored[job])

    def end_of(self, node: int) -> Expression:
        return self.start[node] + self._chosen(node, self.graph.duration)

    def order_machines(self) -> None:
        self.order_pairs(self.graph.pairs())
        self.choices = [*self.runs.values(), *self.in_order.values()]

    def order_pairs(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Under `same_order`, two jobs have one flag for all machines."""
        shared, job_of = dict[tuple[int, int], Expression](), self.data.job_of.tolist()
        for one, other in pairs:
            jobs = (job_of[one], job_of[other]) if self.space.instance.same_order else (one, other)
            if jobs not in shared:
                shared[jobs] = self.in_order[one, other] = self.model.flag()
            flag = shared[jobs]
            for order, is_so in (((one, other), flag), ((other, one), self.model.negated(flag))):
                for arc in self.graph.arcs(*order):
                    self.add_arc(*arc, is_so, *self.if_run(one), *self.if_run(other))

    def pairs_of_jobs(self) -> Iterator[tuple[int, int]]:
        real = self.data.first_operation[self.data.real_jobs]
        for own in self.graph.on_machine:
            yield from combinations((option for option in own if option < real), 2)

    def if_run(self, option: int) -> list[Expression]:
        return [self.runs[option]] if option in self.runs else []

    def add_arc(self, tail: int, head: int, length: int, *when: Expression) -> None:
        self.model.at_least(self.start[head], self.start[tail] + length, when, self.graph.horizon + length)
        if self.rank and not length:
            self.model.at_least(self.rank[head], self.rank[tail] + 1, when, len(self.rank) + 1)

    def _follow(self, tail: int, head: int) -> None:
        if tail not in self.runs:
            self.add_arc(tail, head, self.graph.lag[tail])
            return
        self.model.at_least(self.start[head], self.start[tail] + self._chosen(tail, self.graph.lag))
        for option in self.graph.options.of(tail):
            self.add_arc(tail, head, self.graph.lag[option], self.runs[option])

    def _chosen(self, node: int, values: list[int]) -> Expression:
        """The value of its option."""
        if node not in self.runs:
            return values[node]
        return self.model.total(values[option] * self.runs[option] for option in self.graph.options.of(node))

    def kinks(self, column: int) -> Iterator[tuple[int, int, Any, Any]]:
        """The job, time, slope and jump of each that matters to a column of the score."""
        data = self.data
        jobs = np.repeat(np.arange(data.jobs), np.diff(data.kink_from))
        slopes, jumps = (np.asarray(table)[:, column] for table in (data.kink_slope, data.kink_jump))
        columns = jobs, data.kink_at // self.tick, slopes * self.tick, jumps
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return (row for row in rows if row[2] or row[3])

    def cost(self, level: int) -> Expression:
        model, horizon, costs = self.model, self.graph.horizon, []
        for job, time, slope, jump in self.kinks(level + 1):
            most = max(0, horizon - time)
            model.at_least(past := model.number(0, most), self.scored[job] - time)
            costs.append(slope * past)
            if jump:
                model.at_least(0, past, [model.negated(late := model.flag())], most)
                costs.append(jump * late)
        if weight := self.data.makespan_weight[level + 1].item():
            costs.append(weight * self.tick * (makespan := model.number(0, horizon)))
            for time in self.scored[: self.data.real_jobs]:
                model.at_least(makespan, time)
        if weight := self.data.max_tardiness_weight[level + 1].item():
            dues = {job: due // self.tick for job, due in enumerate(self.data.due.tolist()) if due < NEVER}
            costs.append(weight * self.tick * (longest := model.number(0, horizon - min([0, *dues.values()]))))
            for job, due in dues.items():
                model.at_least(longest, self.scored[job] - due)
        return model.total(costs)

    def solution(self) -> Array:
        starts, ranks = ([self.model.value(each) for each in own] for own in (self.start, self.rank))
        if self.space.instance.same_order and not ranks:  # where operations take no time, the later ones tell
            first, place = self.graph.network.first, np.argsort(self.data.job_order)
            ahead = sorted(range(self.data.jobs), key=lambda job: (starts[first[job] : first[job + 1]], place[job]))
            ranks = np.argsort(ahead)[self.data.job_of].tolist()
        return self.space.solution_with(self.graph.solution(starts, ranks, self.turns()))

    def turns(self) -> dict[int, Turn]:
        """Of the options that run."""
        return {
            option: Turn() for option in self.data.options.tolist() if all(map(self.model.value, self.if_run(option)))
        }

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        place = {option: index for index, option in enumerate(self.space.options_in(solution).tolist())}
        yield from zip(self.start, (self.space.starts(solution) // self.tick).tolist(), strict=True)
        yield from ((flag, option in place) for option, flag in self.runs.items())
        yield from ((flag, place.get(one, 0) < place.get(other, 0)) for (one, other), flag in self.in_order.items())


def coarsest_tick(data: JobShopData) -> int:
    dates = data.release, data.free_from, data.kink_at, data.due[data.due < NEVER] * data.counts_max_tardiness
    breaks = (times[(times > 0) & (times < NEVER)] for times in (data.gap_opens, data.gap_closes))
    return common_divisor(data.duration, data.lag, data.setup_time, *dates, *breaks)


def forbids_swaps(data: JobShopData) -> bool:
    return data.blocking and not data.swaps
