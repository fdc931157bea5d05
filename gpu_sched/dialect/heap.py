"""A binary heap of items, with the latest time on top. Both functions return its new size."""

from typing import Any

from gpu_sched.core.layouts import Items, Time, Times
from gpu_sched.dialect.common import inline


@inline
def push(times: Times, items: Items, size: int, time: Time, item: Any) -> int:
    hole = size
    while hole > 0 and times[(hole - 1) >> 1] < time:
        parent = (hole - 1) >> 1
        times[hole], items[hole], hole = times[parent], items[parent], parent
    times[hole], items[hole] = time, item
    return size + 1


@inline
def pop(times: Times, items: Items, size: int) -> int:
    size, hole, child = size - 1, 0, 1
    while child < size:
        if child + 1 < size and times[child + 1] > times[child]:
            child += 1
        if times[child] <= times[size]:
            break
        times[hole], items[hole] = times[child], items[child]
        hole, child = child, 2 * child + 1
    times[hole], items[hole] = times[size], items[size]
    return size
