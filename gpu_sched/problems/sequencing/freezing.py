"""A sequencing instance from the time of a freeze on.

Time restarts at 0. Each machine's last frozen job stays as an anchor, in a family of its own, whose deadline and
setups keep it first. The next job thus pays the right setup, and all costs differ from the true ones by a constant.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Schedule
from gpu_sched.problems.freezing import Freeze, require_sound
from gpu_sched.problems.sequencing.checker import check
from gpu_sched.problems.sequencing.instance import Sequencing, SequencingJob
from gpu_sched.problems.setups import Setups


class FrozenSequencing(Freeze):
    def __init__(self, instance: Sequencing, start: Schedule, time: Number) -> None:
        self.original, self.time, self.jobs = instance, exact(time), {job.id: job for job in instance.jobs}
        begun = [row for row in start if row.job in self.jobs and row.begins < time]
        require_sound(check(instance, begun))
        self.frozen = sorted(completed(instance, begun), key=lambda row: (row.start, row.end))
        self.anchors = {row.machine or "": row for row in self.frozen}
        self.family_of = {machine: f"\0{machine}" for machine in self.anchors}
        done = {row.job for row in self.frozen}
        jobs = [*map(self._anchor, self.anchors), *(self._rest(job) for job in instance.jobs if job.id not in done)]
        gap_horizon = None if instance.gap_horizon is None else max(0, self._shifted(instance.gap_horizon))
        restated = replace(instance, jobs=jobs, setups=list(self._tables()), gap_horizon=gap_horizon)
        super().__init__(
            instance, restated, self.keeping_frozen([row for row in _moved(start, -self.time) if row.job not in done])
        )

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        anchors = {row.job for row in self.anchors.values()}
        firsts = {row.machine: row.job for row in reversed(schedule)}
        if not anchors <= set(firsts.values()):
            return None
        rows = [*self.frozen, *_moved([row for row in schedule if row.job not in anchors], self.time)]
        return sorted(rows, key=lambda row: self.original.machines.index(row.machine))

    def keeping_frozen(self, schedule: Schedule) -> Schedule:
        before_all = min((row.start for row in schedule), default=0) - 10**9
        anchors = {
            row.job: Assignment(job=row.job, machine=row.machine, start=before_all) for row in self.anchors.values()
        }
        return [*anchors.values(), *(row for row in schedule if row.job not in anchors)]

    def _shifted(self, time: Number | None) -> Any:
        return None if time is None else plain(exact(time) - self.time)

    def _anchor(self, machine: str) -> SequencingJob:
        row = self.anchors[machine]
        left = max(0, self._shifted(row.end))
        return SequencingJob(row.job, {machine: left}, self.family_of[machine], deadline=left)

    def _rest(self, job: SequencingJob) -> SequencingJob:
        deadline = None if job.deadline is None else max(0, self._shifted(job.deadline))
        family, duration = job.setup_family if self.original.setups else "any", job.duration
        if self.original.timing == "no-idle" and self.time > 0:  # a machine that has stopped cannot go on
            running = [machine for machine, row in self.anchors.items() if exact(row.end) >= self.time]
            duration = {m: length for m in running if (length := job.duration_on(m)) is not None} or duration
        dates = {"release": self._shifted(job.release), "due": self._shifted(job.due), "deadline": deadline}
        return replace(job, duration=duration, family=family, **dates)

    def _tables(self) -> Iterator[Setups]:
        original = self.original
        families = list(dict.fromkeys(job.setup_family for job in original.jobs)) if original.setups else ["any"]
        bare = [machine for machine in original.machines if machine not in original.setups_on]
        for table in [*original.setups, *[Setups(families, machines=bare)] * bool(bare)]:
            machines = original.machines if table.machines is None else table.machines
            yield self._with_anchors(table, [machine for machine in machines if machine in self.anchors])

    def _with_anchors(self, table: Setups, machines: list[str]) -> Setups:
        count = len(table.families)
        sources = [table.position.get(self.jobs[self.anchors[machine].job].setup_family, 0) for machine in machines]
        rows = np.array([*range(count), *sources], int)
        time, cost = (
            np.zeros((len(rows),) * 2, int) if part is None else part[rows][:, rows]
            for part in (table.time, table.cost)
        )
        first, last = ((np.zeros(count, int) if part is None else part).tolist() for part in (table.first, table.last))
        time[:, count:], cost[:, count:] = max(1, time.max(initial=0)), 0
        for machine, source in zip(machines, sources, strict=True):
            idle = min(0, exact(self._shifted(self.anchors[machine].end)))
            last.append(plain(max(0, exact(last[source]) + idle)))
        families = [*table.families, *(self.family_of[machine] for machine in machines)]
        return Setups(families, time, cost, first + [0] * len(machines), last, table.machines)


def completed(instance: Sequencing, schedule: Schedule) -> Iterator[Assignment]:
    """Sound rows, with their machines, ends and setups filled in."""
    jobs, before = {job.id: job for job in instance.jobs}, dict[str, SequencingJob]()
    for row in sorted(schedule, key=lambda row: (row.start, row.end or 0)):
        job, machine = jobs[row.job], row.machine or instance.machines[0]
        setup, before[machine] = instance.setup_between(machine, before.get(machine), job)[0], job
        setup_start = plain(exact(row.start) - setup) if row.setup_start is None else row.setup_start
        end = plain(exact(row.start) + exact(job.duration_on(machine)))
        yield replace(row, machine=machine, setup_start=setup_start, end=end)


def _moved(schedule: Schedule, by: Exact) -> Iterator[Assignment]:
    return (row.retimed(lambda time: plain(exact(time) + by)) for row in schedule)
