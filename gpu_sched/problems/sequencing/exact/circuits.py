"""The CP models of sequencing: a circuit and intervals for each machine."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import cast

from gpu_sched.core.numbers import Array
from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.exact.model import Expression
from gpu_sched.problems.calendar_models import CalendarModel
from gpu_sched.problems.sequencing.exact.scope import machine_lists
from gpu_sched.problems.sequencing.exact.tours import Arc, Tours
from gpu_sched.problems.sequencing.space import SequencingSpace


class Circuits(Tours):
    """Setups bind direct successors only, since a table need not obey the triangle inequality."""

    model: ConstraintModel

    def link(self) -> None:
        model, native = self.model, self.model.native
        self.runs_on = {pair: model.flag() for pair in dict.fromkeys((arc.machine, arc.after) for arc in self.steps)}
        for job in self.jobs:
            native.add_exactly_one(self.runs_on[machine, job] for machine in {arc.machine for arc in self.into[job]})
        for machine in sorted({machine for machine, _ in self.runs_on}):
            own = {job: flag for (other, job), flag in self.runs_on.items() if other == machine}
            unused = model.flag()
            native.add_bool_and(~flag for flag in own.values()).only_enforce_if(unused)
            arcs = [(arc.before, arc.after, arc.taken) for arc in self.arcs if arc.machine == machine]
            native.add_circuit([*arcs, (self.dummy, self.dummy, unused), *((j, j, ~flag) for j, flag in own.items())])
            lengths = self.duration[machine]
            native.add_no_overlap(
                native.new_optional_fixed_size_interval_var(self.end[job] - lengths[job], lengths[job], flag, "")
                for job, flag in own.items()
            )
        for arc in self.steps:
            self.follow_on(arc, self.end[arc.before], self.end[arc.after])

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        yield from super().values_in(solution)
        ends = cast(SequencingSpace, self.model.run.space).ends(solution) // self.tick
        yield from zip((self.end[job] for job in solution[: self.dummy]), ends.tolist(), strict=True)
        lists = [set(jobs) for jobs in machine_lists(self.data, solution)]
        yield from ((flag, job in lists[machine]) for (machine, job), flag in self.runs_on.items())


class PausingCircuits(Circuits):
    """With breaks. What `Circuits` states in calendar time still holds, and here it is stated in working time too."""

    def link(self) -> None:
        super().link()
        model, space = self.model, cast(SequencingSpace, self.model.run.space)
        assert space.packed.calendars
        self.calendars = CalendarModel(model, space.packed.calendars, self.horizon)
        self.start = [model.number(release, self.horizon) for release in self.release]
        self.pausable = [job.pausable for job in space.instance.jobs]
        held = defaultdict[int, list[Expression]](list)
        for (machine, job), runs in self.runs_on.items():
            length = self.duration[machine][job]
            self.calendars.run(machine, self.start[job], self.end[job], length, self.pausable[job], [runs])
            held[machine].append(
                model.native.new_optional_fixed_size_interval_var(self._begun(machine, job), length, runs, "")
            )
        for intervals in held.values():
            model.native.add_no_overlap(intervals)
        for arc in self.steps:
            model.at_least(self.start[arc.after], self.end[arc.before], [arc.taken])
            model.at_least(self._begun(arc.machine, arc.after), self._prepared(arc), [arc.taken])
        if self.data.best_timing:  # which may not find the best times of an order, so no order can be ruled out
            self.choices = []

    def forbid_waiting(self) -> None:
        """As far as working time tells, and not for a job that may have to wait for a gap."""
        model, released = self.model, self.data.released_end.tolist()
        for job in filter(self.pausable.__getitem__, self.jobs):
            waits = model.flag()
            for arc in self.into[job]:
                begun, release = self._begun(arc.machine, job), released[arc.machine][job] - arc.lead + arc.setup
                model.at_least(self._prepared(arc), begun, [arc.taken, ~waits])
                model.at_least(-1 if self.data.no_idle else release, begun, [arc.taken, waits])

    def worked_by_horizon(self, job: int) -> Expression:
        left = self.model.number(-self.horizon, int(self.data.gap_horizon))
        for machine in {arc.machine for arc in self.into[job]}:
            worked = self.data.worked_by_horizon[machine, 0].item() - self._begun(machine, job)
            self.model.at_least(worked, left, [self.runs_on[machine, job]])
        return left

    @cached_property
    def makespan(self) -> Expression:
        makespan = self.model.number(0, self.horizon)
        for job in self.jobs:
            self.model.at_least(makespan, self.end[job])
        for arc in self.into[self.dummy]:
            self.model.at_least(self.calendars.worked(arc.machine, makespan), self._prepared(arc), [arc.taken])
        return makespan

    def _begun(self, machine: int, job: int) -> Expression:
        return self.calendars.worked(machine, self.start[job])

    def _prepared(self, arc: Arc) -> Expression:
        """The working time at which its setup ends."""
        if arc.before == self.dummy:
            return arc.setup
        return self._begun(arc.machine, arc.before) + self.duration[arc.machine][arc.before] + arc.setup


class Makespan(Circuits):
    """CP_cmax: the same constraints, and the latest end as the cost."""

    bounds = False

    def cost(self, level: int) -> Expression:
        latest = self.model.number(0, self.horizon)
        for job in self.jobs:
            self.model.at_least(latest, self.end[job])
        return latest

    def improve_on(self, solution: Array, score: Array, level: int) -> Expression:
        self.model.beat(cost := self.cost(level), self.horizon, self.values_in(solution))
        return cost
