"""`mip` and `cp` for job shops: the disjunctive model, with or without buffers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array, common_divisor
from gpu_sched.exact.constraint import BYTES_PER_LITERAL, ConstraintModel, require_constraint
from gpu_sched.exact.linear import BYTES_PER_ROW, LinearModel, require_linear, solver_setting
from gpu_sched.exact.method import ExactSettings, require_memory
from gpu_sched.exact.model import Expression, Formulation, Model
from gpu_sched.exact.proof import Proof
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.space import JobShopSpace


class Disjunctive(Formulation):
    def __init__(self, model: Model, space: JobShopSpace) -> None:
        self.model, self.space, self.data, self.tick = model, space, space.data, coarsest_tick(space)
        graph = self.graph = Disjunctions(space, self.tick)
        nodes = space.data.nodes
        self.start = [
            model.number(release, release if node in graph.pinned else graph.horizon)
            for node, release in enumerate(graph.release)
        ]
        # Ranks that rise along every arc of no length rule out swaps, which the times alone allow.
        self.rank = [model.number(0, nodes) for _ in range(nodes)] if forbids_swaps(space) else []
        for arc in graph.fixed:
            self.add_arc(*arc)
        self.in_order: dict[tuple[int, int], Expression] = {}
        self.order_machines()
        self.choices = list(self.in_order.values())
        delays = (self.data.scored_delay // self.tick).tolist()
        self.scored = [self.start[node] + delay for node, delay in zip(graph.network.scored, delays, strict=True)]
        for job, time, _, _ in self.kinks(0):
            model.at_least(time, self.scored[job])

    def order_machines(self) -> None:
        for one, other in self.graph.pairs():
            flag = self.in_order[one, other] = self.model.flag()
            for order, when in (((one, other), flag), ((other, one), self.model.negated(flag))):
                for arc in self.graph.arcs(*order):
                    self.add_arc(*arc, when)

    def add_arc(self, tail: int, head: int, length: int, *when: Expression) -> None:
        self.model.at_least(self.start[head], self.start[tail] + length, when, self.graph.horizon + length)
        if self.rank and not length:
            self.model.at_least(self.rank[head], self.rank[tail] + 1, when, len(self.rank) + 1)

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
        return model.total(costs)

    def solution(self) -> Array:
        return self.graph.solution(*([self.model.value(each) for each in own] for own in (self.start, self.rank)))

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        place = np.argsort(solution).tolist()
        yield from zip(self.start, (self.space.starts(solution) // self.tick).tolist(), strict=True)
        yield from ((flag, place[one] < place[other]) for (one, other), flag in self.in_order.items())


class Intervals(Disjunctive):
    """Each operation's hold on its machine is an interval. Only ruling out swaps takes flags."""

    model: ConstraintModel

    def order_machines(self) -> None:
        for own in self.graph.on_machine:
            self.model.native.add_no_overlap([self._hold(operation) for operation in own])
        if self.rank:
            super().order_machines()

    def _hold(self, operation: int) -> Expression:
        native, network, duration = self.model.native, self.graph.network, self.graph.duration[operation]
        entries, exits = network.entries[operation], network.exits[operation]
        if not exits and entries == [operation]:
            return native.new_fixed_size_interval_var(self.start[operation], duration, "")
        leaves = self._extreme(exits, native.add_max_equality) if exits else self.start[operation] + duration
        size = self.model.number(duration, self.graph.horizon)
        return native.new_interval_var(self._extreme(entries, native.add_min_equality), size, leaves, "")

    def _extreme(self, nodes: list[int], bind: Any) -> Expression:
        if len(nodes) == 1:
            return self.start[nodes[0]]
        bind(time := self.model.number(0, self.graph.horizon), [self.start[node] for node in nodes])
        return time


@dataclass(frozen=True)
class MipSettings(ExactSettings):
    solver: str = solver_setting()


class Mip(Proof[JobShopSpace, MipSettings]):
    """The disjunctive mixed-integer model."""

    def admit(self) -> None:
        graph = Disjunctions(self.space, coarsest_tick(self.space))
        require_linear(graph.horizon, "'cp' or 'bnb'")
        require_memory("mip", 4 * BYTES_PER_ROW * graph.count)

    def formulate(self) -> Formulation:
        return Disjunctive(LinearModel(self.run, self.settings.solver), self.space)


class Cp(Proof[JobShopSpace, ExactSettings]):
    """Constraint programming, by CP-SAT."""

    def admit(self) -> None:
        require_constraint(self.space)
        require_memory("cp", 4 * BYTES_PER_LITERAL * Disjunctions(self.space).count * forbids_swaps(self.space))

    def formulate(self) -> Formulation:
        return Intervals(ConstraintModel(self.run), self.space)


def coarsest_tick(space: JobShopSpace) -> int:
    return common_divisor(space.data.duration, space.data.release, space.data.kink_at)


def forbids_swaps(space: JobShopSpace) -> bool:
    return space.data.blocking and not space.data.swaps
