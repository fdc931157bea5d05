"""The best timing of one machine's jobs: the earliest with least weighted earliness and tardiness.

Each job's cost is a V in the idle time before it, and idle time only accumulates. The least cost of a
prefix is then convex in that idle time, and a heap holds the points where its falling part bends.
"""

from typing import NamedTuple

from gpu_sched.cpu_fallback.common import NEVER, Cost, Costs, Ints, Time, Times, inline
from gpu_sched.cpu_fallback.sequencing.shop import EARLINESS, TARDINESS, Shop, lead_time, released_end


class Bends(NamedTuple):
    """A binary heap with the latest point on top."""

    point: Times
    slope: Costs


@inline
def push_bend(heap: Bends, size: int, point: Time, slope: Cost) -> int:
    """Returns the new size."""
    hole = size
    while hole > 0 and heap.point[(hole - 1) >> 1] < point:
        parent = (hole - 1) >> 1
        heap.point[hole] = heap.point[parent]
        heap.slope[hole] = heap.slope[parent]
        hole = parent
    heap.point[hole] = point
    heap.slope[hole] = slope
    return size + 1


@inline
def pop_bend(heap: Bends, size: int) -> int:
    """Returns the new size."""
    size -= 1
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and heap.point[child + 1] > heap.point[child]:
            child += 1
        if heap.point[child] <= heap.point[size]:
            break
        heap.point[hole] = heap.point[child]
        heap.slope[hole] = heap.slope[child]
        hole = child
        child = 2 * hole + 1
    heap.point[hole] = heap.point[size]
    heap.slope[hole] = heap.slope[size]
    return size


@inline
def add_job(shop: Shop, heap: Bends, size: int, job: int, busy: Time, most_idle: Time) -> int:
    """Add the cost of a job that would end at `busy` without idle time. Returns the new size."""
    rising = shop.weights[TARDINESS] * shop.tardiness_weight[job]
    falling = shop.weights[EARLINESS] * shop.earliness_weight[job]
    on_time = shop.due[job] - busy
    # Bends later than the job's own hand it their slope, up to what its tardiness outweighs.
    while size > 0 and rising > 0 and heap.point[0] > on_time:
        taken = min(rising, heap.slope[0])
        rising -= taken
        falling += taken
        heap.slope[0] -= taken
        if heap.slope[0] <= 0:
            size = pop_bend(heap, size)
    if falling > 0:
        size = push_bend(heap, size, on_time, falling)
    if shop.has_deadline and size > 0 and heap.point[0] > most_idle:
        cut_off = shop.zero
        while size > 0 and heap.point[0] > most_idle:
            cut_off += heap.slope[0]
            size = pop_bend(heap, size)
        size = push_bend(heap, size, most_idle, cut_off)
    return size


@inline
def best_ends(shop: Shop, machine: int, opener: int, order: Ints, count: int, ends: Times, heap: Bends) -> None:
    """Write when each job of `order` ends, after `opener` at time 0. One that must miss its deadline ends at once."""
    busy: Time = 0
    least_idle: Time = 0
    size, before = 0, opener
    for position in range(count):
        job = order[position]
        busy += lead_time(shop, machine, before, job)
        if shop.has_release:
            least_idle = max(least_idle, released_end(shop, machine, job) - busy)
        size = add_job(shop, heap, size, job, busy, max(least_idle, shop.deadline[job] - busy))
        ends[position] = max(least_idle, heap.point[0]) if size > 0 else least_idle
        before = job
    idle = NEVER
    for position in range(count - 1, -1, -1):
        idle = min(idle, ends[position])
        ends[position] = busy + idle
        busy -= lead_time(shop, machine, order[position - 1] if position > 0 else opener, order[position])
