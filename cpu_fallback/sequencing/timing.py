"""The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.

Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
prefix is then convex in that idle time, and a heap holds the kinks of its falling part.
"""

from gpu_sched.core.layouts import Ints, Time, Times
from gpu_sched.core.views import NEVER
from gpu_sched.dialect.common import inline
from gpu_sched.dialect.heap import pop, push
from gpu_sched.problems.sequencing.views import EARLINESS, TARDINESS, Kinks, SequencingData

from .costs import lead_time, released_end


@inline
def add_job(data: SequencingData, heap: Kinks, size: int, job: int, busy: Time, most_idle: Time) -> int:
    """Add the cost of a job that would end at `busy` without idle time. Returns the new size."""
    rising = data.weights[TARDINESS] * data.tardiness_weight[job]
    falling = data.weights[EARLINESS] * data.earliness_weight[job]
    on_time = data.due[job] - busy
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
    if data.has_deadline and size > 0 and heap.point[0] > most_idle:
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
    size, before = 0, predecessor
    for position in range(count):
        job = order[position]
        busy += lead_time(data, machine, before, job)
        if data.has_release:
            least_idle = max(least_idle, released_end(data, machine, job) - busy)
        size = add_job(data, heap, size, job, busy, max(least_idle, data.deadline[job] - busy))
        ends[position] = max(least_idle, heap.point[0]) if size > 0 else least_idle
        before = job
    idle = NEVER
    for position in range(count - 1, -1, -1):
        idle = min(idle, ends[position])
        ends[position] = busy + idle
        busy -= lead_time(data, machine, order[position - 1] if position > 0 else predecessor, order[position])
