"""Builds a solution from jobs that are placed one at a time, and repairs it where machines may not wait."""

from gpu_sched.core.layouts import Ints, Time
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.heap import pop, push
from gpu_sched.problems.sequencing.views import SequencingData, Workspace

from .clocks import earliest_end
from .costs import machine_count, released_end
from .totals import machine_begin


@inline
def clear_machines(data: SequencingData, work: Workspace) -> None:
    for machine in range(machine_count(data)):
        work.clock[machine] = 0
        work.last_job[machine] = data.jobs


@inline
def place(data: SequencingData, work: Workspace, step: int, job: int, machine: int) -> None:
    work.clock[machine] = earliest_end(data, machine, work.last_job[machine], job, work.clock[machine])
    work.last_job[machine] = job
    work.placed[step] = job
    work.machine_of[step] = machine


@inline
def group_by_machine(data: SequencingData, work: Workspace, solution: Ints) -> None:
    """Write out the placed jobs, by a counting sort."""
    ends = solution + data.jobs
    for machine in range(data.machines):
        ends[machine] = 0
    for step in range(data.jobs):
        ends[work.machine_of[step]] += 1
    begin = 0
    for machine in range(data.machines):
        count = ends[machine]
        ends[machine] = begin
        begin += count
    for step in range(data.jobs):
        solution[ends[work.machine_of[step]]] = work.placed[step]
        ends[work.machine_of[step]] += 1


@inline
def has_arrived(data: SequencingData, machine: int, before: int, job: int, clock: Time) -> bool:
    return earliest_end(data, machine, before, job, clock) >= released_end(data, machine, job)


@inline
def defer_unreleased(data: SequencingData, machine: int, order: Ints, count: int, work: Workspace) -> None:
    """Pass over jobs that have not arrived, and run each as soon as it has.

    An order that is already feasible stays as it is. Jobs that were passed over wait in a heap by release.
    """
    clock: Time = 0
    before, unread, deferred = data.jobs, 0, 0
    for position in range(count):
        job = -1
        while job < 0:
            if deferred > 0 and (unread == count or has_arrived(data, machine, before, work.deferred[0], clock)):
                job = work.deferred[0]
                deferred = pop(work.priority, work.deferred, deferred)
            elif has_arrived(data, machine, before, order[unread], clock):
                job = order[unread]
                unread += 1
            else:
                deferred = push(work.priority, work.deferred, deferred, -data.release[order[unread]], order[unread])
                unread += 1
        order[position] = job
        clock = earliest_end(data, machine, before, job, clock)
        before = job


@inline
def repair(data: SequencingData, solution: Ints, work: Workspace) -> None:
    if data.no_idle and data.has_release:
        for machine in range(machine_count(data)):
            begin = machine_begin(data, solution, machine)
            defer_unreleased(data, machine, solution + begin, solution[data.jobs + machine] - begin, work)
