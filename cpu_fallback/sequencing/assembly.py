"""Builds a solution from jobs that are placed one at a time, and repairs it where machines may not wait."""

from gpu_sched.cpu_fallback.common import Ints, Time, inline
from gpu_sched.cpu_fallback.sequencing.shop import Shop, earliest_end, lead_time, machine_count, released_end
from gpu_sched.cpu_fallback.sequencing.tally import Workspace, machine_begin


@inline
def clear_machines(shop: Shop, work: Workspace) -> None:
    for machine in range(machine_count(shop)):
        work.clock[machine] = 0
        work.last_job[machine] = shop.jobs


@inline
def place(shop: Shop, work: Workspace, step: int, job: int, machine: int) -> None:
    work.clock[machine] = earliest_end(shop, machine, work.last_job[machine], job, work.clock[machine])
    work.last_job[machine] = job
    work.listed[step] = job
    work.machine_of[step] = machine


@inline
def group_by_machine(shop: Shop, work: Workspace, solution: Ints) -> None:
    """Write out the placed jobs, by a counting sort."""
    ends = solution + shop.jobs
    for machine in range(shop.machines):
        ends[machine] = 0
    for step in range(shop.jobs):
        ends[work.machine_of[step]] += 1
    begin = 0
    for machine in range(shop.machines):
        count = ends[machine]
        ends[machine] = begin
        begin += count
    for step in range(shop.jobs):
        solution[ends[work.machine_of[step]]] = work.listed[step]
        ends[work.machine_of[step]] += 1


@inline
def has_arrived(shop: Shop, machine: int, before: int, job: int, clock: Time) -> bool:
    return clock + lead_time(shop, machine, before, job) >= released_end(shop, machine, job)


@inline
def push_by_release(shop: Shop, heap: Ints, size: int, job: int) -> int:
    """Returns the new size."""
    hole = size
    while hole > 0 and shop.release[heap[(hole - 1) >> 1]] > shop.release[job]:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = job
    return size + 1


@inline
def pop_earliest(shop: Shop, heap: Ints, size: int) -> int:
    """Returns the new size."""
    size -= 1
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and shop.release[heap[child + 1]] < shop.release[heap[child]]:
            child += 1
        if shop.release[heap[child]] >= shop.release[heap[size]]:
            break
        heap[hole] = heap[child]
        hole = child
        child = 2 * hole + 1
    heap[hole] = heap[size]
    return size


@inline
def defer_unreleased(shop: Shop, machine: int, order: Ints, count: int, work: Workspace) -> None:
    """Pass over jobs that have not arrived, and run each as soon as it has.

    An order that is already feasible stays as it is. Jobs that were passed over wait in a heap by release.
    """
    clock: Time = 0
    before, unread, deferred = shop.jobs, 0, 0
    for position in range(count):
        job = -1
        while job < 0:
            if deferred > 0 and (unread == count or has_arrived(shop, machine, before, work.waiting[0], clock)):
                job = work.waiting[0]
                deferred = pop_earliest(shop, work.waiting, deferred)
            elif has_arrived(shop, machine, before, order[unread], clock):
                job = order[unread]
                unread += 1
            else:
                deferred = push_by_release(shop, work.waiting, deferred, order[unread])
                unread += 1
        order[position] = job
        clock += lead_time(shop, machine, before, job)
        before = job


@inline
def repair(shop: Shop, solution: Ints, work: Workspace) -> None:
    if shop.no_idle and shop.has_release:
        for machine in range(machine_count(shop)):
            begin = machine_begin(shop, solution, machine)
            defer_unreleased(shop, machine, solution + begin, solution[shop.jobs + machine] - begin, work)
