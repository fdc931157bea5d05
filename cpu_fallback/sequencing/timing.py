"""The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.

Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
prefix is then convex in that idle time, and a heap holds the kinks of its falling part. With breaks, all this
is in working time.
"""

from gpu_sched.core.layouts import Ints, Time, Times
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.heap import pop, push
from gpu_sched.problems.sequencing.views import EARLINESS, TARDINESS, Kinks, SequencingData

from ..calendars import calendar_time, gap_in_working_time
from .clocks import earliest_end, fits_until, is_irregular, worked_by
from .costs import duration_on, lead_time, released_end


@inline
def due_end(data: SequencingData, machine: int, job: int) -> Time:
    return data.worked_by_due[machine * data.jobs + job] if data.has_breaks else data.due[job]


@inline
def last_end(data: SequencingData, machine: int, job: int) -> Time:
    return data.worked_by_limit[machine * data.jobs + job] if data.has_breaks else data.deadline[job]


@inline
def last_fitting_end(data: SequencingData, machine: int, job: int, end: Time) -> Time:
    """Up to `end`, where the job meets no break."""
    duration = duration_on(data, machine, job)
    while end - duration <= fits_until(data, machine, job):
        opens = gap_in_working_time(data, machine, end).start
        if opens <= end - duration:
            break
        end = opens
    return end


@inline
def add_job(data: SequencingData, heap: Kinks, size: int, job: int, on_time: Time, most_idle: Time) -> int:
    """Add the cost of a job that is `on_time` after so much idle time. Returns the new size."""
    rising = data.weights[TARDINESS] * data.tardiness_weight[job]
    falling = data.weights[EARLINESS] * data.earliness_weight[job]
    # Kinks later than the job's own hand it their slope, up to what its tardiness outweighs.
    while size > 0 and rising > 0 and heap.point[0] > on_time:
        taken = min(rising, heap.slope[0])
        rising -= taken
        falling += taken
        heap.slope[0] -= taken
        if heap.slope[0] <= 0:
            size = pop(heap.point, heap.slope, size)
    if falling > 0:
        size = push(heap.point, heap.slope, size, on_time, falling)
    if (data.has_deadline or data.has_breaks) and size > 0 and heap.point[0] > most_idle:
        cut_off = data.zero
        while size > 0 and heap.point[0] > most_idle:
            cut_off += heap.slope[0]
            size = pop(heap.point, heap.slope, size)
        size = push(heap.point, heap.slope, size, most_idle, cut_off)
    return size


@inline
def best_ends(
    data: SequencingData, machine: int, predecessor: int, order: Ints, count: int, ends: Times, heap: Kinks
) -> None:
    """Write when each of `order` ends, after `predecessor` at time 0. One that misses its deadline ends at once."""
    busy: Time = 0
    least_idle: Time = 0
    clock: Time = 0
    size, before = 0, predecessor
    for position in range(count):
        job = order[position]
        busy += lead_time(data, machine, before, job)
        if is_irregular(data):
            clock = earliest_end(data, machine, before, job, clock)
            least_idle = worked_by(data, machine, clock) - busy
        elif data.has_release:
            least_idle = max(least_idle, released_end(data, machine, job) - busy)
        most_idle = max(least_idle, last_end(data, machine, job) - busy)
        size = add_job(data, heap, size, job, due_end(data, machine, job) - busy, most_idle)
        ends[position] = max(least_idle, heap.point[0]) if size > 0 else least_idle
        before = job
    idle = NEVER
    for position in range(count - 1, -1, -1):
        idle = min(idle, ends[position])
        if data.has_unpausable:
            idle = last_fitting_end(data, machine, order[position], busy + idle) - busy
        ends[position] = busy + idle
        busy -= lead_time(data, machine, order[position - 1] if position > 0 else predecessor, order[position])
    clock, before = 0, predecessor
    for position in range(count if data.calendar_clock else 0):
        clock = max(
            earliest_end(data, machine, before, order[position], clock), calendar_time(data, machine, ends[position])
        )
        ends[position], before = clock, order[position]
