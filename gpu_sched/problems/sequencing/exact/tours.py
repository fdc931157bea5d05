"""What every sequencing model has: a flag for each direct succession, the jobs' ends, and the costs of both."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import accumulate, chain
from math import gcd
from operator import floordiv, truediv
from typing import NamedTuple

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.views import NEVER
from gpu_sched.exact.model import Expression, Formulation, Model
from gpu_sched.problems.sequencing.exact.scope import Scope, arcs_of
from gpu_sched.problems.sequencing.exact.ticks import in_coarsest_ticks
from gpu_sched.problems.sequencing.lookups import latest_end, setup_costs, setup_times
from gpu_sched.problems.sequencing.views import (
    EARLINESS,
    FLOW_TIME,
    GAP,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    SETUP_COST,
    SETUP_TIME,
    TARDINESS,
    SequencingData,
)


class Arc(NamedTuple):
    machine: int
    before: int
    after: int
    setup: int
    lead: int  # the setup and the duration
    cost: float
    taken: Expression


class Tours(Formulation):
    """A subclass makes the arcs form one tour on each machine, and keeps each job's end after the one before."""

    joint_costs = False  # one variable for a job's earliness and tardiness

    def __init__(self, model: Model, data: SequencingData, scope: Scope) -> None:
        data, self.tick = in_coarsest_ticks(data)
        self.model, self.data, self.scope, self.jobs = model, data, scope, range(data.jobs)
        self.horizon, self.dummy = latest_end(data), data.jobs
        self.release, self.due = data.release.tolist(), data.due.tolist()
        # Where arcs on a machine that may not run the job are kept, it takes longer than there is time.
        duration = np.pad(np.where(data.duration < 0, self.horizon + 1, data.duration), [(0, 0), (0, 1)])
        self.duration, (machine, before, after) = duration.tolist(), scope.arcs.T
        setup, cost = setup_times(data, machine, before, after), setup_costs(data, machine, before, after)
        columns = machine, before, after, setup, setup + duration[machine, after], cost * scope.arc_factors
        rows = zip(*(column.tolist() for column in columns), strict=True)
        self.arcs = [Arc._make([*row, self.arc_variable(*row[1:3])]) for row in rows]
        self.steps = [arc for arc in self.arcs if arc.after != self.dummy]
        self.choices = [arc.taken for arc in self.steps]
        self.into, self.out_of = defaultdict[int, list[Arc]](list), defaultdict[int, list[Arc]](list)
        for arc in self.arcs:
            self.into[arc.after].append(arc)
            self.out_of[arc.before].append(arc)
        self.end = [*(self.end_variable(job) for job in self.jobs), 0]
        self.link()
        self._keep_dates()
        if (data.no_idle and data.has_release) or (data.has_earliness and not data.best_timing):
            self.forbid_waiting()
        if scope.ranks:
            self._keep_ranks()

    @abstractmethod
    def link(self) -> None: ...

    def arc_variable(self, before: int, after: int) -> Expression:
        return self.model.flag()

    def end_variable(self, job: int) -> Expression:
        return self.model.number(0, self.horizon)

    def flow(self, arcs: Iterable[Arc], machine: int | None = None) -> Expression:
        return self.model.total(arc.taken for arc in arcs if machine in (None, arc.machine))

    def follow_on(self, arc: Arc, before: Expression, after: Expression) -> None:
        self.model.at_least(after, before + arc.lead, [arc.taken], self.horizon + arc.lead)

    def cost(self, level: int) -> Expression:
        weights, total = self.data.weights[level].tolist(), self.model.total
        terms: dict[int, Callable[[], Expression]] = {
            MAKESPAN: lambda: self.makespan,
            SETUP_COST: lambda: total(arc.cost * arc.taken for arc in self.steps if arc.cost),
            SETUP_TIME: lambda: total(arc.setup * arc.taken for arc in self.steps if arc.setup),
            GAP: lambda: self._gap,
            MAX_TARDINESS: lambda: self._max_tardiness,
        }
        factors = np.broadcast_to(self.scope.job_factors, self.data.jobs).tolist()
        dates = (factors[job] * cost for job in self.jobs for cost in self._date_costs(job, weights))
        return total([*dates, *(weights[term] * value() for term, value in terms.items() if weights[term])])

    def solution(self) -> Array:
        following = {(arc.machine, arc.before): arc.after for arc in self.steps if self.model.value(arc.taken)}
        lists = []
        for machine in range(self.data.machines):
            tour = [self.dummy]
            while (machine, tour[-1]) in following:
                tour.append(following.pop((machine, tour[-1])))
            lists.append(tour[1:])
        for (machine, _), job in following.items():  # a loop that slipped through the solver's tolerances
            lists[machine].append(job)
        return np.array([*chain(*lists), *accumulate(map(len, lists))], np.int32)

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        used = arcs_of(self.data, solution)
        return ((arc.taken, arc[:3] in used) for arc in self.arcs)

    @cached_property
    def length(self) -> list[Expression]:
        """Each job's duration on the machine that it is given."""
        lengths = []
        for job in self.jobs:
            options = {self.duration[arc.machine][job] for arc in self.into[job]}
            by_arc = (self.duration[arc.machine][job] * arc.taken for arc in self.into[job])
            lengths.append(options.pop() if len(options) == 1 else self.model.total(by_arc))
        return lengths

    def _keep_dates(self) -> None:
        for job, deadline in enumerate(self.data.deadline.tolist()):
            if self.release[job]:
                self.model.at_least(self.end[job], self.release[job] + self.length[job])
            if deadline < self.horizon:
                self.model.at_least(deadline, self.end[job])
        for job, end in self.scope.fixed_ends.items():
            self.model.equal(self.end[job], end // self.tick)

    def forbid_waiting(self) -> None:
        """But for a release, where the timing allows that."""
        model = self.model
        for job in self.jobs:
            follows_at_once = []
            if self.release[job] and not self.data.no_idle:
                waits = model.flag()
                model.at_least(self.release[job] + self.length[job], self.end[job], [waits], self.horizon)
                follows_at_once = [model.negated(waits)]
            for arc in self.into[job]:
                model.at_least(
                    self.end[arc.before] + arc.lead, self.end[job], [arc.taken, *follows_at_once], self.horizon
                )

    def _keep_ranks(self) -> None:
        rank = [*(self.model.number(places[0], places[-1]) for _, places in sorted(self.scope.ranks.items())), -1]
        for arc in self.steps:
            self.model.at_least(rank[arc.after], rank[arc.before] + 1, [arc.taken], self.dummy)
            self.model.at_least(rank[arc.before] + 1, rank[arc.after], [arc.taken], self.dummy)

    def _date_costs(self, job: int, weights: list[float]) -> Iterator[Expression]:
        model, data, late = self.model, self.data, self.end[job] - self.due[job]
        most_late, most_early = max(0, self.horizon - self.due[job]), max(0, self.due[job])
        sides = [
            (weights[TARDINESS], data.tardiness_weight, data.tardiness_squared_weight, late, most_late),
            (weights[EARLINESS], data.earliness_weight, data.earliness_squared_weight, -late, most_early),
        ]
        ramps = []
        for weight, rates, curves, excess, most in sides:
            rate, curve = weight * rates[job].item(), weight * curves[job].item()
            if rate and self.joint_costs:
                ramps.append((rate, excess, most))
                rate = 0
            if rate or curve:
                model.at_least(amount := model.number(0, most), excess)
                yield rate * amount + (curve * model.square(amount, most) if curve else 0)
        if ramps:
            rates = [rate for rate, _, _ in ramps]
            unit, divide = (max(rates), truediv) if data.float_costs else (gcd(*rates), floordiv)
            yield unit * (joint := model.number(0, max(divide(rate, unit) * most for rate, _, most in ramps)))
            for rate, excess, _ in ramps:
                model.at_least(joint, divide(rate, unit) * excess)
        if rate := weights[FLOW_TIME] * data.flow_weight[job].item():
            yield rate * (self.end[job] - data.arrival[job].item())
        if fee := weights[TARDINESS] * data.late_fee[job].item() + weights[LATE_JOBS] * bool(
            data.late_after[job] < NEVER
        ):
            model.at_least(0, late, [model.negated(is_late := model.flag())], most_late)
            yield fee * is_late

    @cached_property
    def makespan(self) -> Expression:
        model, closing = self.model, self.into[self.dummy]
        makespan = model.number(0, self.horizon + max((arc.setup for arc in closing), default=0))
        for machine in range(self.data.machines):
            model.at_least(makespan, model.total(arc.lead * arc.taken for arc in self.arcs if arc.machine == machine))
        for job in self.jobs if self.data.waits else ():
            clearing = model.total(arc.setup * arc.taken for arc in self.out_of[job] if arc.after == self.dummy)
            model.at_least(makespan, self.end[job] + clearing)
        return makespan

    @cached_property
    def _max_tardiness(self) -> Expression:
        longest = self.model.number(0, self.horizon - min(0, *self.due, 0))
        for job in np.flatnonzero(self.data.late_after < NEVER).tolist():
            self.model.at_least(longest, self.end[job] - self.due[job])
        return longest

    def worked_by_horizon(self, job: int) -> Expression:
        """Its machine's working time from the job's start to the horizon of the term `gap`."""
        return int(self.data.gap_horizon) - self.end[job] + self.length[job]

    @cached_property
    def _gap(self) -> Expression:
        model, horizon, worked = self.model, int(self.data.gap_horizon), []
        for job in self.jobs:
            begun, before_horizon = model.flag(), model.number(0, horizon)
            model.at_least(self.length[job], before_horizon)
            model.at_least(horizon * begun, before_horizon)
            model.at_least(self.worked_by_horizon(job), before_horizon, [begun], self.horizon)
            worked.append(before_horizon)
        return self.data.machines * horizon - model.total(worked)


def is_quadratic(data: SequencingData) -> bool:
    return bool(np.any(data.tardiness_squared_weight) or np.any(data.earliness_squared_weight))
