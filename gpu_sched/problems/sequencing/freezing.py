"""A sequencing instance from the time of a freeze on.

Time restarts at 0. Each machine's last job stays as an anchor, in a family of its own, whose deadline and
setups keep it first. The next job thus pays the right setup, and all costs differ from the true ones by a constant.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from gpu_sched.core.numbers import Exact, Number, exact, plain
from gpu_sched.core.schedule import Assignment, Key, Schedule
from gpu_sched.problems.calendars import Calendar
from gpu_sched.problems.replanning.freeze import PastFreeze
from gpu_sched.problems.replanning.memory import Memory, family_on, memories, remembering
from gpu_sched.problems.replanning.past import Past
from gpu_sched.problems.replanning.pieces import Piece
from gpu_sched.problems.sequencing.instance import Sequencing, SequencingJob
from gpu_sched.problems.setups import Setups


@dataclass(frozen=True, kw_only=True)
class RestOfSequencing(Sequencing):
    own_calendars: dict[str, Calendar]

    @cached_property
    def calendars(self) -> dict[str, Calendar]:
        return self.own_calendars


def pieces_of(instance: Sequencing) -> dict[Key, Piece]:
    def only_machine(job: SequencingJob) -> str | None:
        machines = list(job.duration) if isinstance(job.duration, dict) else instance.machines
        return machines[0] if len(machines) == 1 else None

    return {
        (job.id, 1): Piece(job.duration_on, only_machine(job), job.setup_family, job.pausable, job.release)
        for job in instance.jobs
    }


class FrozenSequencing(PastFreeze):
    def __init__(self, instance: Sequencing, start: Schedule, time: Number) -> None:
        pieces, self.original = pieces_of(instance), instance
        self.past = past = Past(instance, pieces, start, time)
        self.ahead, self.memories = -past.now, memories(instance, pieces, past)
        self.ends = dict.fromkeys((machine for machine in past.last if machine in instance.calendars), past.now)
        for machine in self.ends:
            own = [past.end_of(key) for key, row in past.begun.items() if row.machine == machine]
            self.ends[machine] = max(own) if past.last[machine].key in pieces else max([*own, past.now])
        dues = {job.id: job.due for job in instance.jobs if job.due is not None}
        self.longest_late = max([0, *(past.end_of(key) - exact(dues[key[0]]) for key in past.begun if key[0] in dues)])
        jobs = [
            *map(self._anchor, self.ends),
            *(self._rest(job) for job in instance.jobs if (job.id, 1) not in past.begun),
        ]
        gap_horizon = None if instance.gap_horizon is None else max(0, self.shifted(instance.gap_horizon))
        given = {entry.name: getattr(instance, entry.name) for entry in fields(instance)}
        given |= {"jobs": jobs, "setups": list(self._tables()), "gap_horizon": gap_horizon}
        restated, plan = (
            RestOfSequencing(**given, own_calendars=self.restated_calendars(instance.calendars)),
            self.open_plan(),
        )
        super().__init__(instance, restated, self.keeping_frozen(plan))
        self.plan = plan

    def in_original(self, schedule: Schedule) -> list[Assignment] | None:
        firsts = {row.machine: row.job for row in reversed(schedule)}
        if any(firsts.get(machine) != family_on(machine) for machine in self.ends):
            return None
        jobs, anchors = {job.id: job for job in self.original.jobs}, set(map(family_on, self.ends))
        begun = (replace(row, setup_start=row.begins, state=None) for row in self._with_setups())
        rows = [*begun, *(self.unshifted(row) for row in schedule if row.job not in anchors)]
        rows = [replace(row, family=jobs[row.job].family if self.original.setups else None) for row in rows]
        place = {machine: number for number, machine in enumerate(self.original.machines)}
        return sorted(rows, key=lambda row: place.get(row.machine or "", len(place)))

    def keeping_frozen(self, schedule: Schedule) -> Schedule:
        anchors = self.in_past_order([Assignment(job=family_on(each), machine=each, start=0) for each in self.ends])
        return [*anchors, *(row for row in schedule if row.job != family_on(row.machine or ""))]

    def _with_setups(self) -> Iterator[Assignment]:
        """The rows that have begun. One that lacks its setup gets what there was room for."""
        jobs, before = {job.id: job for job in self.original.jobs}, dict[str | None, Assignment]()
        for row in self.past.begun.values():
            last, before[row.machine], table = (
                before.get(row.machine),
                row,
                self.original.setups_on.get(row.machine or ""),
            )
            families = [jobs[each.job].setup_family for each in (last, row) if each]
            if row.setup_start is None and table and all(family in table.position for family in families):
                setup = table.entry("time" if last else "first", *families)
                free = min(
                    exact(row.start), exact(last.end) if last else exact(row.start) - setup if row.start < 0 else 0
                )
                begins = self.original.calendars[row.machine or ""].latest_start(free, setup, exact(row.start))
                row = replace(row, setup_start=plain(min(exact(row.start), max(free, begins))))
            yield row

    def _anchor(self, machine: str) -> SequencingJob:
        """It is as late as the latest job so far, at no price."""
        left = max(0, self.ends[machine] + self.ahead)
        due = plain(left - self.longest_late) if self.original.counts("max_tardiness") else None
        return SequencingJob(
            family_on(machine), {machine: plain(left)}, due=due, deadline=plain(left), tardiness_weight=0
        )

    def _rest(self, job: SequencingJob) -> SequencingJob:
        deadline = None if job.deadline is None else max(0, self.shifted(job.deadline))
        family, duration, now = job.setup_family if self.original.setups else "any", job.duration, self.past.now
        if self.original.timing == "no-idle" and now > 0:  # a machine that has stopped cannot go on
            running = [m for m, end in self.ends.items() if self.original.calendars[m].work_between(end, now) <= 0]
            duration = {m: length for m in running if (length := job.duration_on(m)) is not None} or duration
        dates = {"release": self.shifted(job.release), "due": self.shifted(job.due), "deadline": deadline}
        return replace(job, duration=duration, family=family, **dates)

    def _tables(self) -> Iterator[Setups]:
        original = self.original
        families = list(dict.fromkeys(job.setup_family for job in original.jobs)) if original.setups else ["any"]
        bare = [machine for machine in original.machines if machine not in original.setups_on]
        nothing = Memory(np.zeros(len(families), int), np.zeros(len(families), int), 0)
        for table in [*original.setups, *[Setups(families, machines=bare)] * bool(bare)]:
            machines = original.machines if table.machines is None else table.machines
            own = {
                each: self._clearing(each, self.memories.get(each, nothing)) for each in machines if each in self.ends
            }
            yield remembering(table, own, time_into=max(1, np.max(0 if table.time is None else table.time, initial=0)))

    def _clearing(self, machine: str, memory: Memory) -> Memory:
        """It began when the machine fell idle."""
        idle = max(0, self.original.calendars[machine].work_between(self.ends[machine], self.past.now))
        return memory._replace(last=plain(max(0, exact(memory.last) - idle)))


def completed(instance: Sequencing, schedule: Schedule) -> Iterator[Assignment]:
    """Sound rows, with their machines, ends and setups filled in."""
    jobs, before = {job.id: job for job in instance.jobs}, dict[str, SequencingJob]()
    free = dict[str, Exact]()
    for row in sorted(schedule, key=lambda row: (row.start, row.end or 0)):
        job, machine = jobs[row.job], row.machine or instance.machines[0]
        setup, before[machine] = instance.setup_between(machine, before.get(machine), job)[0], job
        calendar, start = instance.calendars[machine], exact(row.start)
        setup_start = plain(calendar.latest_start(free.get(machine, 0), setup, start))
        free[machine] = calendar.end_of(start, exact(job.duration_on(machine)))
        yield replace(
            row,
            machine=machine,
            setup_start=row.begins if row.setup_start is not None else setup_start,
            end=plain(free[machine]),
        )
