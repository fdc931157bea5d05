"""What every problem needs to write a solution back into keys or a trail."""

from typing import Any

from numpy import float32

from gpu_sched.core.layouts import Ints, Times
from gpu_sched.dialect.common import inline


@inline
def key_at(position: int, count: int) -> Any:
    """Evenly spaced keys, which fall from 1 to 0."""
    return (float32(count - position) - float32(0.5)) / float32(count)


@inline
def trail_cell(row: int, column: int, columns: int) -> int:
    """Of a pheromone table. Choices share columns if a full table is too big."""
    return row * columns + (column & (columns - 1))


@inline
def sort_by_time(items: Ints, count: int, times: Times) -> None:
    """List the numbers below `count` by their `times`, ties by number. Shellsort needs no room."""
    for item in range(count):
        items[item] = item
    gap = count
    while gap > 1:
        gap = (gap // 3) | 1
        for position in range(gap, count):
            item, hole = items[position], position
            while hole >= gap:
                other = items[hole - gap]
                if times[other] < times[item] or (times[other] == times[item] and other < item):
                    break
                items[hole] = other
                hole -= gap
            items[hole] = item
